package risk

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// Basis says what an [Adjustment] rests on.
type Basis uint8

// The bases.
const (
	FileStates    Basis = iota + 1 // the positions file gives Shares for the start of the day, to be compared
	FileAccepted                   // a risk officer takes what it last gave, which keeps today's fills
	OperatorSet                    // a risk officer says that the position is now Shares
	ActionApplied                  // Action takes the place of any for its symbol and date; with none, those since the last day are taken back
	FileRenewed                    // the file is no longer yesterday's, and gives Shares; that ends an inherited doubt
	FileSettles                    // as FileRenewed, and Shares is taken if that doubt allows for it
	Marked                         // for a replay: the mark was Price
	Recorded                       // for an upgrade: an earlier edition had Shares more than the entries add up to
	FileOutdated                   // the day has opened on a file of long before, so no figure is trusted until a fresh one comes
)

var bases = word.List[Basis]{"", "file_states", "file_accepted", "operator_set", "action_applied", "file_renewed", "file_settles", "marked", "recorded", "file_outdated"}

func (b Basis) String() string { return bases.Name(b) }

// MarshalText implements [encoding.TextMarshaler].
func (b Basis) MarshalText() ([]byte, error) { return bases.Text(b) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Basis) UnmarshalText(text []byte) error { return bases.Parse(b, text) }

// Adjustment is word on a position that is no fill. It creates no profit or loss.
type Adjustment struct {
	Symbol market.Symbol `json:"symbol"`
	Basis  Basis         `json:"basis"`
	Shares market.Shares `json:"shares,omitempty"`
	// Price is what the shares added or taken away are worth. With none, they wait for the prior close.
	Price  market.Price    `json:"price,omitempty"`
	Action CorporateAction `json:"action,omitzero"`
	// A risk officer's figure includes every trade that has been heard of, and those before AsOf
	// that have not. With no AsOf, it is ten seconds ago.
	AsOf market.Time `json:"as_of,omitempty"`
}

// inFlight is how long before it is heard of a trade that gives no time may have happened.
const inFlight = 10 * time.Second

var fileWeights = map[Basis]position.Weight{FileStates: position.Compared, FileRenewed: position.Renews, FileSettles: position.Settles}

// Adjust applies an adjustment. Record it first, so that a replay can.
// For the engine.
func (g *Gate) Adjust(a *Adjustment) {
	b := g.open(a.Symbol)
	defer b.recount()
	switch a.Basis {
	case ActionApplied:
		g.applyAction(a.Symbol, security.Action(a.Action))
		return
	case Marked:
		g.recalling = true
		b.recallMark(a.Price)
		g.recalling = false
		return
	}
	b.recallMark(a.Price)                                                                  // a stated price may be the day's first
	b.value.Opened = b.value.Opened || b.value.Opening == 0 && a.Price != 0 && g.trading() // nothing was carried, so there is no gap
	hadGap := b.doubt.Causes.Has(cause.OpeningGap)
	switch a.Basis {
	case FileAccepted:
		g.positions.Accept(b.name())
	case OperatorSet:
		g.positions.State(b.name(), a.Shares, g.clock(), min(cmp.Or(a.AsOf, g.clock().Add(-inFlight)), g.clock()))
	case Recorded:
		b.doubtBy(a.Shares, cause.Upgrade)
	case FileOutdated:
		g.positions.Backdate(b.name())
	default:
		g.positions.File(b.name(), a.Shares, fileWeights[a.Basis])
	}
	moved := b.refigure()
	if gapEnded := hadGap && !b.doubt.Causes.Has(cause.OpeningGap); moved != 0 || gapEnded || a.Basis == OperatorSet {
		b.value.Restate(moved, a.Price)
	}
}

// Worth returns the price for an adjustment to a symbol: its mark, if it has one from today, or else the one stated.
// For the engine.
func (g *Gate) Worth(symbol market.Symbol, stated market.Price) market.Price {
	b := g.Book(symbol)
	if b == nil {
		return stated
	}
	price := b.value.Mark
	if b.Position() == 0 || b.value.Unvalued != 0 {
		price = b.value.Fair()
	}
	if price != 0 && price == b.prices.PrevClose && b.prices.LastSale == 0 {
		return 0 // a corporate action may yet restate the close, and these shares' value with it
	}
	return cmp.Or(price, stated)
}
