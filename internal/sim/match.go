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
	if !x.trading(b) || b.staleQuote {
		return
	}
	for _, side := range [...]market.Side{market.Buy, market.Sell} {
		contra := b.away.Contra(side)
		for o := b.best(side); o != nil && contra != 0 && atOrBetter(side, o.price, contra); o = b.best(side) {
			x.fill(o, o.price, o.leaves)
		}
	}
}

// collar is the worst price at which a market order may trade, by Rule
// 11.5(a)(2): the greater of $0.50 and 5% from the last sale at its arrival.
func collar(side market.Side, lastSale market.Price) market.Price {
	const twentieth = 20
	return max(lastSale+market.Price(side.Signed(market.Shares(max(50*market.Cent, lastSale/twentieth)))), 1)
}

// take trades an arriving order with the book, and routes what can still trade
// away. What may not rest is then cancelled.
func (x *Exchange) take(o *order) {
	b := o.book
	if x.trading(b) && !o.PostOnly {
		x.cross(o)
		away, size := b.away.Best(o.Side.Opposite())
		reaches := o.leaves > 0 && away != 0 && atOrBetter(o.Side, o.price, away)
		switch {
		case reaches && (o.BookOnly || o.Type == market.Peg):
			x.remove(o, market.Report{Kind: market.Canceled, Reason: market.ReasonLockOrCross, Text: "it would have to be routed"})
		case reaches && o.fleeting():
			x.fill(o, away, min(o.leaves, max(size, 1)))
		case reaches:
			x.fill(o, away, o.leaves)
		}
	}
	if o.leaves > 0 && o.fleeting() {
		x.remove(o, market.Report{Kind: market.Canceled, Text: "no more could trade at once"})
	}
}

// cross trades an order with the book, never through the away market.
func (x *Exchange) cross(o *order) {
	away := o.book.away.Contra(o.Side)
	for o.leaves > 0 && !o.stale {
		resting := o.book.best(o.Side.Opposite())
		if resting == nil || !atOrBetter(o.Side, o.price, resting.price) || away != 0 && !atOrBetter(o.Side, away, resting.price) {
			return
		}
		shares := min(o.leaves, resting.leaves)
		x.fill(resting, resting.price, shares)
		x.fill(o, resting.price, shares)
	}
}

func (r *Request) fleeting() bool { return r.Immediate || r.Type == market.AtMarket }

func (x *Exchange) fill(o *order, price market.Price, shares market.Shares) {
	if o.leaves -= shares; o.leaves == 0 {
		o.finish()
	}
	o.filled += shares
	o.port.fills++
	o.cost += price.Times(shares)
	x.tell(o, market.Report{Kind: market.Filled, LastPrice: price, LastShares: shares})
	if o.port.member.index < 0 {
		return
	}
	w := &o.book.watches[o.port.member.index]
	w.score.Fills++
	if w.trade(o.Side, price, shares); o.forMember {
		w.entered.executions--
	}
	fill := x.report.Report
	if turnOf(o.port.fills, o.port.options.BustEarlierEvery) {
		x.bustEarlier(o, w, fill)
	}
	if every := o.port.options.AmendEvery; turnOf(o.port.fills, every) {
		x.amend(o, w, fill, o.port.fills/every%2 == 1)
	}
}

// amend busts a fill, or corrects it to half its shares. Neither reopens the order.
func (x *Exchange) amend(o *order, w *watch, fill market.Report, bust bool) {
	w.trade(o.Side, fill.LastPrice, -fill.LastShares)
	r := market.Report{Kind: market.Busted, RefExecID: fill.ExecID, LastPrice: fill.LastPrice, LastShares: fill.LastShares}
	if !bust {
		r.Kind, r.LastShares = market.Corrected, (fill.LastShares+1)/2
		w.trade(o.Side, r.LastPrice, r.LastShares)
	}
	x.tell(o, r)
}
