package sim

import "github.com/quotekeeper/quotekeeper/market"

// steady holds the prices on one side of the away market at which no order
// fills or moves, and no member's standing changes. Most events fall within it.
type steady struct{ low, high market.Price }

func (s steady) holds(p market.Price) bool { return s.low < p && p < s.high }

// passes takes an event that can change nothing but the market itself, and reports whether it was one.
func (x *Exchange) passes(b *book, e *market.Event) bool {
	bid, ask := b.steady[0], b.steady[1]
	switch {
	case e.Kind == market.Quote && bid.holds(e.Bid) && ask.holds(e.Ask) && e.Bid < e.Ask:
		if next := b.quoteOf(e); next != b.away {
			b.away, b.published = next, next
			x.event = *e
			x.event.BidExchange, x.event.AskExchange = next.by[0], next.by[1]
			x.Publish(&x.event)
		}
	case e.Kind == market.Trade && bid != (steady{}) && bid.low < e.Price && e.Price < ask.high:
		b.notePrint(e)
		x.Publish(e)
	default:
		return false
	}
	return true
}

// findSteady errs narrow: outside its ranges the exchange merely does all its work.
func (x *Exchange) findSteady(b *book) {
	if !x.trading(b) || !b.priceTest || b.staleQuote || b.published != b.away || b.away.Bid == 0 || b.away.Bid >= b.away.Ask {
		return
	}
	var both [2]steady
	for i, side := range [...]market.Side{market.Buy, market.Sell} {
		reference, s := b.reference(side), steady{0, market.MaxPrice}
		band := x.band(b, reference)
		bound := func(edge market.Price) {
			if edge <= reference {
				s.low = max(s.low, edge+1)
			} else {
				s.high = min(s.high, edge-1)
			}
		}
		bound(market.Dollar)
		for _, o := range b.sides[i] {
			if o.price == 0 || atOrBetter(side, o.price, reference) {
				return
			}
			for _, away := range [...]market.Percent{0, band.DesignatedPercentage - x.rules.PegDrift, band.DesignatedPercentage, band.DefinedLimit} {
				bound(o.price * market.Price(market.Whole) / market.Price(market.Whole-market.Percent(side.Signed(market.Shares(away)))))
			}
		}
		both[i] = s
	}
	b.steady = both
}
