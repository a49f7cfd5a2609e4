package taq

import "github.com/quotekeeper/quotekeeper/market"

// reopening marks the prints that end a halt, whether or not a status said so.
var reopening, _ = market.ParseConditions("5O")

// book is one symbol on one day.
type book struct {
	quotes             []venueQuote
	nbbo               market.NBBO
	halted, restricted bool
}

type venueQuote struct {
	exchange market.Exchange
	prices   [2]market.Price
	sizes    [2]market.Shares
}

// apply emits what a row changes.
func (b *book) apply(r *row, symbol market.Symbol, emit func(market.Event)) {
	say := func(e market.Event) {
		e.Time, e.Symbol = r.time, symbol
		emit(e)
	}
	if r.restriction != 0 && b.restricted != (r.restriction == market.SSROn) && r.status == 0 {
		b.restricted = !b.restricted
		say(market.Event{Kind: r.restriction})
	}
	switch {
	case r.status == market.Halt && !b.halted:
		b.halted = true
		say(market.Event{Kind: market.Halt})
	case b.halted && (r.status == market.Resume || r.conditions&reopening != 0):
		b.halted = false
		say(market.Event{Kind: market.Resume})
	}
	switch {
	case r.kind == trade:
		say(market.Event{Kind: market.Trade, Price: r.prices[0], Size: r.sizes[0], Exchange: r.exchange, Conditions: r.conditions})
	case r.status == market.LULD && r.prices[0] <= r.prices[1]:
		say(market.Event{Kind: market.LULD, NBBO: market.NBBO{Bid: r.prices[0], Ask: r.prices[1]}})
	case r.status != 0: // its prices are an indication, or none
	default:
		if nbbo := b.consolidate(r); nbbo != b.nbbo {
			b.nbbo = nbbo
			say(market.Event{Kind: market.Quote, NBBO: nbbo})
		}
	}
}

// consolidate gives, as the SIP does, the best price and the largest single size at it.
func (b *book) consolidate(r *row) (nbbo market.NBBO) {
	next := venueQuote{r.exchange, r.prices, r.sizes}
	if r.kind == wholeNBBO {
		next.exchange = 0
	}
	at := 0
	for at < len(b.quotes) && !b.quotes[at].exchange.Is(next.exchange) {
		at++
	}
	if at == len(b.quotes) {
		b.quotes = append(b.quotes, next)
	}
	b.quotes[at] = next
	for i := range b.quotes {
		q := &b.quotes[i]
		if q.prices[0] > nbbo.Bid || q.prices[0] == nbbo.Bid && q.sizes[0] > nbbo.BidSize {
			nbbo.Bid, nbbo.BidSize = q.prices[0], q.sizes[0]
		}
		if ask := q.prices[1]; ask != 0 && (nbbo.Ask == 0 || ask < nbbo.Ask || ask == nbbo.Ask && q.sizes[1] > nbbo.AskSize) {
			nbbo.Ask, nbbo.AskSize = ask, q.sizes[1]
		}
	}
	return nbbo
}
