package taq

import "github.com/quotekeeper/quotekeeper/market"

// reopening marks the prints that end a halt, whether or not a status said so.
var reopening, _ = market.ParseConditions("5O")

// book is one symbol on one day.
type book struct {
	quotes             []venueQuote
	best               [2]side
	rows               int
	halted, restricted bool
}

type venueQuote struct {
	exchange market.Exchange
	sides    [2]side
	// since orders the sides by when they took their place in line.
	since [2]int
	// away says that the exchange is in a halt of its own.
	away bool
}

// side is a bid or an offer. The zero value is none.
type side struct {
	price    market.Price
	size     market.Shares
	exchange market.Exchange
}

func (r *row) side(i int) side {
	if r.prices[i] == 0 {
		return side{}
	}
	return side{r.prices[i], r.sizes[i], r.quoters[i]}
}

// apply emits what a row changes.
func (b *book) apply(r *row, symbol market.Symbol, emit func(market.Event)) {
	say := func(e market.Event) {
		e.Time, e.Symbol = r.time, symbol
		emit(e)
	}
	if r.restriction != 0 && b.restricted != (r.restriction == market.SSROn) {
		b.restricted = !b.restricted
		say(market.Event{Kind: r.restriction})
	}
	if kind := b.haltOrResume(r); kind != 0 {
		say(market.Event{Kind: kind})
	}
	best := b.best
	switch {
	case r.kind == trade:
		say(market.Event{Kind: market.Trade, Price: r.prices[0], Size: r.sizes[0], Exchange: r.exchange, Conditions: r.conditions})
	case r.status == luld && r.prices[0] <= r.prices[1]:
		say(market.Event{Kind: market.LULD, NBBO: market.NBBO{Bid: r.prices[0], Ask: r.prices[1]}})
	case r.status == ownHalt && r.kind == exchangeQuote:
		best = b.consolidate(r.exchange, [2]side{})
	case r.status != 0: // its prices are an indication, or none
	case r.kind == wholeNBBO:
		best = [2]side{r.side(0), r.side(1)}
	default:
		best = b.consolidate(r.exchange, [2]side{r.side(0), r.side(1)})
	}
	if bid, ask := best[0], best[1]; best != b.best {
		b.best = best
		say(market.Event{
			Kind: market.Quote, NBBO: market.NBBO{Bid: bid.price, BidSize: bid.size, Ask: ask.price, AskSize: ask.size},
			BidExchange: bid.exchange, AskExchange: ask.exchange,
		})
	}
}

// haltOrResume follows the security's halts. The end of an exchange's own does not end one.
func (b *book) haltOrResume(r *row) market.EventKind {
	switch {
	case r.status == ownHalt:
		b.venue(r.exchange).away = true
	case r.status == halt:
		if b.venue(r.exchange).away = false; !b.halted {
			b.halted = true
			return market.Halt
		}
	case r.status == resume || r.conditions&reopening != 0:
		if venue := b.venue(r.exchange); venue.away {
			venue.away = false
		} else if b.halted {
			b.halted = false
			return market.Resume
		}
	}
	return 0
}

func (b *book) venue(exchange market.Exchange) *venueQuote {
	for i := range b.quotes {
		if b.quotes[i].exchange.Is(exchange) {
			return &b.quotes[i]
		}
	}
	b.quotes = append(b.quotes, venueQuote{exchange: exchange})
	return &b.quotes[len(b.quotes)-1]
}

// consolidate takes an exchange's quote. As the SIP does, it gives on each side one
// exchange's: the best price, then the largest size, then the earliest.
func (b *book) consolidate(exchange market.Exchange, sides [2]side) (best [2]side) {
	b.rows++
	venue := b.venue(exchange)
	venue.away = venue.away && sides == [2]side{}
	for i, better := range [2]market.Price{1, -1} {
		if was := venue.sides[i]; sides[i].price != was.price || sides[i].size > was.size {
			venue.since[i] = b.rows
		}
		venue.sides[i] = sides[i]
		since := 0
		for j := range b.quotes {
			q := &b.quotes[j]
			s, lead := q.sides[i], best[i]
			ahead := (s.price-lead.price)*better > 0 || s.price == lead.price && (s.size > lead.size || s.size == lead.size && q.since[i] < since)
			if s.price != 0 && (lead.price == 0 || ahead) {
				best[i], since = s, q.since[i]
			}
		}
	}
	return best
}
