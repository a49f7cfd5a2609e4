// Package price says what the market in a security is, how sure that is, and what a position in it is worth.
//
// Invariants:
//   - The quote, the last sale and the prior close are three sources, and any one may be wrong.
//   - A price is confirmed only by a second message. Quotes alone never confirm a sale's price, however many come.
//   - The desk's own quotes and fills confirm nothing, and nor does a message that the feed only restates.
//   - One message moves a mark by at most [AgreeWithin], and lets no order go further than [Reach] through the price before it.
package price

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

const (
	// AgreeWithin is how far apart two prices may be and still confirm each other.
	AgreeWithin = 5 * market.Point
	// Reach is how far through the last supported price an order may go on the word of one message.
	Reach = 10 * market.Point
)

// Agree reports whether two prices confirm each other. Zero agrees with nothing.
func Agree(a, b market.Price) bool {
	return a != 0 && max(a-b, b-a)*market.Price(market.Whole) <= min(a, b)*market.Price(AgreeWithin)
}

// median lets no one outlier through.
func median(a, b, c market.Price) market.Price { return max(min(a, b), min(max(a, b), c)) }

// Further returns the higher price for a buy and the lower for a sale, of those that are set.
func Further(side market.Side, a, b market.Price) market.Price {
	if side == market.Buy || a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

// Market holds each message in one security against the others.
type Market struct {
	LastSale, PrevClose market.Price
	// Confirmed is the last sale, or the close, as far as a second message has agreed with it.
	Confirmed market.Price
	// LeaptFrom is the last quote's price, if the present one went right over it and nothing has followed.
	LeaptFrom market.Price
	Halted    bool
	// BeforeHalt says that no price has come since a halt began.
	BeforeHalt bool
	// waits says that nothing has yet shown whether the close is adjusted, and watching that a side is watched.
	// They are here since most messages read no further.
	waits, watching bool

	// Quote is the NBBO, which the caller keeps.
	Quote *market.NBBO
	// MayBeOwn reports whether a side of it may be nobody's but the desk's.
	MayBeOwn func(market.Side) bool

	sides [2]quoteSide
	priorClose
}

// quoteSide follows one side of the NBBO while it is empty, the desk's own, or has just jumped.
type quoteSide struct {
	watched bool
	// supported is the others' last price that was no lone jump, and lone the jump.
	supported, lone market.Price
}

// Reference is the price that the quote is held against: the confirmed one, or the prior close.
func (m *Market) Reference() market.Price { return cmp.Or(m.Confirmed, m.PrevClose) }

// Unsettled reports whether something waits for the next quote, so that [Market.TakeQuote] must see it.
func (m *Market) Unsettled() bool { return m.LeaptFrom != 0 || m.waits || m.awaitsOthers() }

// awaitsOthers reports whether something waits for a quote that is not the desk's own.
func (m *Market) awaitsOthers() bool {
	unconfirmed := cmp.Or(m.LastSale, m.PrevClose) != m.Confirmed
	return unconfirmed || m.BeforeHalt || m.watching
}

// Jumped reports whether a quote is too far from the one before to pass without a look.
func Jumped(earlier, later *market.NBBO) bool {
	return !Agree(earlier.Bid, later.Bid) || !Agree(earlier.Ask, later.Ask)
}

// Leap returns the side of the earlier quote that the later one has gone right over, if there is one.
func Leap(earlier, later *market.NBBO) market.Price {
	switch {
	case earlier.Ask != 0 && earlier.Bid > earlier.Ask && earlier.Bid > earlier.Ask.Away(market.Sell, AgreeWithin):
		// It contradicted itself, and says nothing against the next.
	case earlier.Ask != 0 && later.Bid > earlier.Ask:
		return earlier.Ask
	case later.Ask != 0 && later.Ask < earlier.Bid:
		return earlier.Bid
	}
	return 0
}

// others returns the NBBO without what may be the desk's own.
func (m *Market) others() market.NBBO {
	others := *m.Quote
	if others.Bid != 0 && m.MayBeOwn(market.Buy) {
		others.Bid, others.BidSize = 0, 0
	}
	if others.Ask != 0 && m.MayBeOwn(market.Sell) {
		others.Ask, others.AskSize = 0, 0
	}
	return others
}

// quoteConfirms reports whether the others' quote is near a price, or lies around it with neither side a stub.
func (m *Market) quoteConfirms(price market.Price) bool {
	q := m.others()
	around := q.Bid <= price && price <= q.Ask && q.Ask <= 2*q.Bid
	return Agree(price, q.Bid) || Agree(price, q.Ask) || price != 0 && around
}

// TakeQuote follows a change to Quote. Restated says that the feed is giving its state, having been lost.
func (m *Market) TakeQuote(before *market.NBBO, restated bool) {
	if restated && *before == *m.Quote {
		return
	}
	// A small step settles nothing but a leap, and to ask whose quote it is would cost more than all the rest.
	if !m.awaitsOthers() && !Jumped(before, m.Quote) {
		m.takeLeap(before, Agree(m.LeaptFrom, m.Quote.Bid) || Agree(m.LeaptFrom, m.Quote.Ask))
		return
	}
	m.takeLeap(before, m.quoteConfirms(m.LeaptFrom))
	others := m.others()
	moved := m.Quote.Bid != before.Bid || m.Quote.Ask != before.Ask
	m.BeforeHalt = m.BeforeHalt && (!moved || others.Bid == 0 || others.Ask == 0)
	// A quote that differs only by the desk's own orders is no second message.
	othersAlone := others.Bid != 0 && others.Ask != 0 || *before == *m.Quote
	opposite := [...]market.Price{m.sides[1].lone, m.sides[0].lone}
	for i, side := range [...]market.Side{market.Buy, market.Sell} {
		was, wasSize := before.Best(side)
		now, size := others.Best(side)
		m.sides[i].take(was, now, opposite[i], othersAlone || now != was || size != wasSize, m.Reference())
	}
	m.watching = m.sides[0].watched || m.sides[1].watched
	m.confirmByQuote()
}

func (m *Market) takeLeap(before *market.NBBO, cameBack bool) {
	if m.LeaptFrom = 0; !cameBack {
		m.LeaptFrom = Leap(before, m.Quote)
	}
}

// take is given the other side's lone jump too, since that is also an earlier message.
func (s *quoteSide) take(was, now, opposite market.Price, isNews bool, reference market.Price) {
	if !s.watched {
		s.supported = was
	}
	from := cmp.Or(s.supported, reference, now)
	switch {
	case now == 0:
		s.lone = 0
	case Agree(now, from), isNews && Agree(now, opposite):
		s.supported, s.lone = now, 0
	case s.lone == 0:
		s.lone = now
	case isNews && Agree(now, s.lone):
		s.supported, s.lone = now, 0
	case isNews:
		s.supported, s.lone = median(from, s.lone, now), now
	}
	s.watched = now == 0 || s.lone != 0
}

// confirmByQuote confirms the last sale, or else the close, once the quote agrees with it.
func (m *Market) confirmByQuote() {
	if waiting := cmp.Or(m.LastSale, m.PrevClose); waiting != m.Confirmed && m.quoteConfirms(waiting) {
		m.confirm(waiting)
	}
}

// confirm also outdates what an empty side last showed.
func (m *Market) confirm(price market.Price) {
	if m.Confirmed = price; m.watching {
		m.sides[0].supported, m.sides[1].supported = 0, 0
	}
}

// Sale is a print that sets the last sale.
type Sale struct {
	Price market.Price
	// Restated says that it is the feed's state and no new trade.
	Restated bool
	// MayBeOwn says that it may be the desk's own fill.
	MayBeOwn bool
}

// TakeSale reports whether the sale is a message of its own, which can move a mark.
func (m *Market) TakeSale(sale Sale) (isNews bool) {
	price, reference := sale.Price, m.Reference()
	isNews = !sale.MayBeOwn && (!sale.Restated || price != m.LastSale)
	switch {
	case reference == 0:
		m.confirm(m.firstPrice(price))
	case Agree(price, reference):
		m.confirm(price)
	case isNews && m.LastSale != 0 && median(reference, m.LastSale, price) != reference:
		m.confirm(median(reference, m.LastSale, price))
	}
	m.LastSale = price
	// A restated sale may be from before the halt.
	nobodyQuotes := m.Quote.Bid == 0 && m.Quote.Ask == 0
	if (m.LeaptFrom != 0 || m.BeforeHalt) && !m.Halted && (m.quoteConfirms(price) || nobodyQuotes && !sale.Restated) {
		m.LeaptFrom, m.BeforeHalt = 0, false
	}
	m.confirmByQuote()
	return isNews
}

// firstPrice holds the first sale of a day with no close against what others quote, or last did.
func (m *Market) firstPrice(sale market.Price) market.Price {
	q := m.others()
	q.Bid, q.Ask = cmp.Or(q.Bid, m.sides[0].supported), cmp.Or(q.Ask, m.sides[1].supported)
	if quoted := within(&q, sale); !Agree(sale, quoted) {
		return quoted
	}
	return sale
}

// Halt follows the listing market.
func (m *Market) Halt() { m.BeforeHalt, m.Halted = m.BeforeHalt || !m.Halted, true }

// Resume ends a halt.
func (m *Market) Resume() { m.Halted = false }

// Bound returns the furthest that an order on a side may be priced, if the price
// that it would be quoted from rests on one message alone. Otherwise it is zero.
func (m *Market) Bound(side market.Side, from market.Price) market.Price {
	supported := Further(side, m.Reference(), m.supported(side))
	if m.Reference() == 0 {
		supported = Further(side, supported, m.supported(side.Opposite()))
	}
	bound := supported.Away(side, -Reach)
	if supported == 0 || from == 0 || Further(side, from, bound) == bound {
		return 0
	}
	return bound
}

func (m *Market) supported(side market.Side) market.Price {
	if s := &m.sides[min(side-market.Buy, 1)]; s.watched {
		return s.supported
	}
	best, _ := m.Quote.Best(side)
	return best
}

// within returns the nearest price that a quote does not exclude. A crossed one excludes none.
func within(q *market.NBBO, price market.Price) market.Price {
	bid, ask := q.Bid, cmp.Or(q.Ask, market.MaxPrice)
	if bid > ask {
		return price
	}
	return min(max(price, bid), ask)
}

// withinOthers is within for the others' quote. A small step is taken on any quote, since asking whose it is costs more than it could matter.
func (m *Market) withinOthers(price market.Price) market.Price {
	if quoted := within(m.Quote, price); Agree(price, quoted) {
		return quoted
	}
	return within(new(m.others()), price)
}

// midpoint is zero for a quote that is crossed, or has a side missing or a stub.
func (m *Market) midpoint() market.Price {
	q := m.Quote
	if q.Bid > q.Ask || q.Ask > 2*q.Bid {
		return 0
	}
	return (q.Bid + q.Ask) / 2
}
