package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
)

// Regulation SHO, Rules 200 to 204.

// MarkSale returns how Rule 200(g) marks a sale of that many shares, which
// takes the place of the order replaced, if any.
func (b *Book) MarkSale(shares market.Shares, replaced market.ClientOrderID) market.Side {
	switch restricted, inferred := b.shortSaleRestricted(); {
	case shares <= b.sellable()-b.interests(b.own.Named(replaced)).sells.shares:
		return market.Sell
	case b.gate.policy.ShortSales.ShortExempt && restricted && !inferred:
		return market.SellShortExempt
	}
	return market.SellShort
}

// offeredLong is the shares of the other open sales that are marked long.
func (b *Book) offeredLong(except *Working) (shares market.Shares) {
	for i := range b.own.Working {
		if w := &b.own.Working[i]; w != except && (w.Side == market.Sell || w.Next.Side == market.Sell) {
			shares += orders.AtRisk(w)
		}
	}
	return shares
}

// checkMarking applies Rule 200(g): a sale is long if, and only if, the
// firm's position less its other open sales covers all of it, under every figure.
func checkMarking(_ *terms, f *Facts) finding {
	if f.Side == market.Buy {
		return notApplicable
	}
	free := f.Doubt.owned(f.Position) - f.OtherOpen - f.OpenElsewhere
	return holds((f.Leaves <= free) == (f.Side == market.Sell), f.Leaves, free)
}

// checkPriceTest applies Rule 201: while the restriction is on, a short sale
// may be displayed only above the national best bid. The exemption of 201(c)
// asks the same of an order when it is submitted.
func checkPriceTest(t *terms, f *Facts) finding {
	if !f.Market.ShortSaleRestricted || !f.Side.IsShort() {
		return notApplicable
	}
	price := t.displayed(f)
	return holds(price > f.Market.Bid, price, f.Market.Bid)
}

func checkShortExempt(t *terms, f *Facts) finding {
	if f.Side != market.SellShortExempt {
		return notApplicable
	}
	return mustNot(!t.policy.ShortSales.ShortExempt || !f.Market.ShortSaleRestricted || f.Market.Inferred)
}

// checkLocate applies Rule 203(b)(1).
func checkLocate(t *terms, f *Facts) finding {
	switch {
	case !f.Side.IsShort():
		return notApplicable
	case t.easyToBorrowNow(f) || t.isBonaFide(f):
		return holds(true, f.Leaves, f.Leaves)
	}
	return atMost(f.Leaves, t.locatesLeft(f))
}

// checkThreshold allows neither the list nor the exception in a threshold security.
func checkThreshold(t *terms, f *Facts) finding {
	if !f.Side.IsShort() || !t.threshold {
		return notApplicable
	}
	return atMost(f.Leaves, t.locatesLeft(f))
}

// checkPreBorrow applies Rules 204(b) and 203(b)(3). Only pre-borrows are then among the locates.
func checkPreBorrow(t *terms, f *Facts) finding {
	if !f.Side.IsShort() || !t.preBorrow {
		return notApplicable
	}
	return atMost(f.Leaves, t.locatesLeft(f))
}

func (t *terms) locatesLeft(f *Facts) market.Shares { return max(t.located-f.LocatesTaken, 0) }

func (t *terms) easyToBorrowNow(f *Facts) bool {
	s := &t.policy.ShortSales
	const clockError = time.Minute // between the file's machine and this one
	age := f.Time.Sub(s.EasyToBorrowAt)
	return t.easyToBorrow && (s.EasyToBorrowAt == 0 || age >= -clockError && age <= time.Duration(s.MaxListAge))
}

// borrow returns an approved short sale's ground. It spares the locates where
// the list will do, and claims the exception last.
func (t *terms) borrow(f *Facts) (ground Borrow, lender string) {
	switch {
	case !f.Side.IsShort():
		return 0, ""
	case t.easyToBorrowNow(f) && !t.threshold && !t.preBorrow:
		return EasyToBorrow, ""
	case f.Leaves > t.locatesLeft(f):
		return BonaFide, ""
	}
	// The lender is the one whose shares the order's last share comes from.
	needed := f.LocatesTaken + f.Leaves
	for _, locate := range t.locates {
		if lender, needed = locate.Source, needed-locate.Shares; needed <= 0 {
			break
		}
	}
	return Located, lender
}

// locatesTaken is what fills have used up, and other open orders have reserved.
func (b *Book) locatesTaken(except *Working) market.Shares {
	taken := b.tally.Located
	for i := range b.own.Working {
		if w := &b.own.Working[i]; w != except && (w.Borrow == Located || w.Next.Borrow == Located) {
			taken += orders.AtRisk(w)
		}
	}
	return taken
}
