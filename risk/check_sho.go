package risk

import (
	"github.com/quotekeeper/quotekeeper/internal/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// Borrow is the ground on which a short sale meets Rule 203(b).
type Borrow uint8

// The grounds. Zero is none: the order is no short sale, or is denied.
const (
	EasyToBorrow Borrow = iota + 1
	Located
	BonaFide // the market-making exception of 203(b)(2)(iii)
)

var borrows = word.List[Borrow]{"", "easy_to_borrow", "located", "bona_fide"}

func (b Borrow) String() string { return borrows.Name(b) }

// MarshalText implements [encoding.TextMarshaler].
func (b Borrow) MarshalText() ([]byte, error) { return borrows.Text(b) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Borrow) UnmarshalText(text []byte) error { return borrows.Parse(b, text) }

// MarkSale returns how Rule 200(g) marks a sale of that many shares, which
// takes the place of the order replaced, if any.
func (b *Book) MarkSale(shares market.Shares, replaced market.ClientOrderID) market.Side {
	if shares <= b.position-b.interests(b.working(replaced)).sells.shares {
		return market.Sell
	}
	return market.SellShort
}

// checkMarking applies Rule 200(g): a sale is long if, and only if, the
// position less the other open sales covers all of it.
func checkMarking(_ *terms, f *Facts) finding {
	if f.Side == market.Buy {
		return notApplicable
	}
	free := f.Position - f.OtherOpen
	return holds((f.Leaves <= free) == (f.Side == market.Sell), f.Leaves, free)
}

// checkLocate applies Rule 203(b)(1).
func checkLocate(t *terms, f *Facts) finding {
	if !f.Side.IsShort() {
		return notApplicable
	}
	if t.easyToBorrow {
		return holds(true, f.Leaves, f.Leaves)
	}
	return holds(false, f.Leaves, 0)
}

func (t *terms) borrow(f *Facts) (Borrow, string) {
	if f.Side.IsShort() && t.easyToBorrow {
		return EasyToBorrow, ""
	}
	return 0, ""
}
