package sim

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

// What the securities information processor makes of the tape and the book.

var (
	neverLast, _    = market.ParseConditions("CHIMNQRTUVW7")
	onlyIfFirst, _  = market.ParseConditions("GPZ4")
	averagePrice, _ = market.ParseConditions("B") // in a Nasdaq listing it means bunched
)

var letters = map[string]market.Exchange{"EDGA": 'J', "EDGX": 'K'}

// notePrint makes a print the last sale, if its conditions let it be.
func (b *book) notePrint(e *market.Event) {
	switch c := e.Conditions; {
	case c&neverLast != 0:
	case c&onlyIfFirst != 0 && b.lastSale != 0:
	case c&averagePrice != 0 && b.listing != 'Q' && b.listing != 'T':
	default:
		if b.lastSale == 0 {
			b.firstSale = e.Price
		}
		b.lastSale, b.staleSale = e.Price, b.staleSale && b.halted
	}
}

// quote is an NBBO, and the exchange whose size each side shows.
type quote struct {
	market.NBBO
	by [2]market.Exchange
}

// level is one exchange's best price on a side.
type level struct {
	price market.Price
	size  market.Shares
	by    market.Exchange
}

func (q *quote) level(side market.Side) level {
	price, size := q.Best(side)
	return level{price, size, q.by[sideIndex(side)]}
}

func (q *quote) event() market.Event {
	return market.Event{Kind: market.Quote, NBBO: q.NBBO, BidExchange: q.by[0], AskExchange: q.by[1]}
}

// quoteOf takes a side that names no exchange to be the listing market's.
func (b *book) quoteOf(e *market.Event) quote {
	q := quote{NBBO: e.NBBO}
	if e.Bid != 0 {
		q.by[0] = cmp.Or(e.BidExchange, b.listing)
	}
	if e.Ask != 0 {
		q.by[1] = cmp.Or(e.AskExchange, b.listing)
	}
	return q
}

func (b *book) noteQuote(e *market.Event) {
	next := b.quoteOf(e)
	for i, side := range [...]market.Side{market.Buy, market.Sell} {
		b.ownFirst[i] = b.ownFirst[i] || next.level(side) != b.away.level(side)
	}
	b.away, b.staleQuote = next, false
}

// consolidate sets the members' round lots beside the away market.
func (x *Exchange) consolidate(b *book) quote {
	if !x.trading(b) {
		return b.away
	}
	bid, ask := x.nationalBest(b, market.Buy), x.nationalBest(b, market.Sell)
	return quote{market.NBBO{Bid: bid.price, BidSize: bid.size, Ask: ask.price, AskSize: ask.size}, [2]market.Exchange{bid.by, ask.by}}
}

// nationalBest chooses one exchange's quote, by price, then size, then time.
func (x *Exchange) nationalBest(b *book, side market.Side) level {
	i, own, away := sideIndex(side), x.top(b, side), b.away.level(side)
	if own != b.own[i] {
		b.own[i], b.ownFirst[i] = own, false
	}
	switch {
	case own.price == 0 || away.price != 0 && !atOrBetter(side, own.price, away.price):
		return away
	case own.price != away.price:
	case own.by == away.by: // the tape's quote is other members' orders in this book
		own.size += away.size
	case own.size < away.size || own.size == away.size && !b.ownFirst[i]:
		return away
	}
	return own
}

// top is the exchange's own quote: the round lots at the best price that has any.
func (x *Exchange) top(b *book, side market.Side) level {
	top := level{by: x.letter}
	for _, o := range b.sides[sideIndex(side)] {
		if o.price == 0 || top.price != 0 && o.price != top.price {
			break
		}
		if o.leaves >= b.security.RoundLot {
			top.price, top.size = o.price, top.size+o.leaves
		}
	}
	return top
}
