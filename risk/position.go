package risk

import "github.com/quotekeeper/quotekeeper/market"

// book adds an execution to the position, or with sign -1 takes it out.
func (b *Book) book(x Execution, sign market.Shares) {
	shares := x.Side.Signed(x.Shares) * sign
	b.position += shares
	b.tally(x, sign)
	b.cash -= x.Price.Times(shares)
	b.markFill(&x)
}

// tally keeps the day's totals that Regulation SHO needs.
func (b *Book) tally(x Execution, sign market.Shares) {
	switch {
	case x.Earlier || x.OwnCopy:
		return
	case x.Source != "": // it is no part of the market making here
	case x.Side == market.Buy:
		b.meter.Bought += x.Shares * sign
	default:
		b.meter.Sold += x.Shares * sign
	}
	if x.Borrow == Located && x.Side.IsShort() {
		b.locatesUsed += x.Shares * sign
	}
}
