package sim

import "github.com/quotekeeper/quotekeeper/market"

// offMarket marks prints that say nothing of where the market is now: late,
// averaged, contingent or specially settled trades, and official prices.
var offMarket, _ = market.ParseConditions("BCGHMNPQRUVWZ479")

// fillAgainstPrint fills resting orders that a print went at or through, at
// their own price and up to the print's size.
func (x *Exchange) fillAgainstPrint(b *book, trade *market.Event) {
	if !x.trading(b) || trade.Conditions&offMarket != 0 {
		return
	}
	size := trade.Size
	for _, side := range [...]market.Side{market.Buy, market.Sell} {
		for o := b.best(side); o != nil && size > 0 && atOrBetter(side, o.price, trade.Price); o = b.best(side) {
			shares := min(size, o.leaves)
			size -= shares
			x.fill(o, o.price, shares)
		}
	}
}

// fillAgainstQuote fills resting orders that the opposite quote has reached.
func (x *Exchange) fillAgainstQuote(b *book) {
	if !x.trading(b) {
		return
	}
	for _, side := range [...]market.Side{market.Buy, market.Sell} {
		contra := b.away.Contra(side)
		for o := b.best(side); o != nil && contra != 0 && atOrBetter(side, o.price, contra); o = b.best(side) {
			x.fill(o, o.price, o.leaves)
		}
	}
}

// take trades an arriving order with the book, never through the away market,
// and then routes what can still trade there.
func (x *Exchange) take(o *order) {
	b := o.book
	if !x.trading(b) || o.PostOnly {
		return
	}
	away := b.away.Contra(o.Side)
	for o.leaves > 0 {
		resting := b.best(o.Side.Opposite())
		if resting == nil || !atOrBetter(o.Side, o.price, resting.price) || away != 0 && !atOrBetter(o.Side, away, resting.price) {
			break
		}
		shares := min(o.leaves, resting.leaves)
		x.fill(resting, resting.price, shares)
		x.fill(o, resting.price, shares)
	}
	if o.leaves > 0 && away != 0 && atOrBetter(o.Side, o.price, away) {
		x.fill(o, away, o.leaves)
	}
}

func (x *Exchange) fill(o *order, price market.Price, shares market.Shares) {
	if o.leaves -= shares; o.leaves == 0 {
		o.finish()
	}
	o.filled += shares
	o.cost += price.Times(shares)
	o.book.watches[o.port.member.index].trade(o.Side, price, shares)
	x.tell(o, market.Report{Kind: market.Filled, LastPrice: price, LastShares: shares})
}
