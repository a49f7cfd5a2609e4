package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

// What a symbol's price is, and how sure that is. The quote, the last sale and
// the prior close are three witnesses, and any one may be wrong. Quotes alone
// never move the held price, however many come, since they are one witness.

// agreeWithin is how far apart two prices may be and still bear each other out.
const agreeWithin = 5 * market.Point

// stubFactor is how many times off the held price a lone quote must be to be a stub.
const stubFactor = 4

func agree(a, b market.Price) bool {
	return a != 0 && max(a-b, b-a)*market.Price(market.Whole) <= min(a, b)*market.Price(agreeWithin)
}

// median lets no one outlier through.
func median(a, b, c market.Price) market.Price { return max(min(a, b), min(max(a, b), c)) }

// Certainty says how far a [Snapshot] can be trusted to price a limit order.
type Certainty uint8

// The degrees.
const (
	Sure         Certainty = iota
	Untested               // there is only the prior close, or a price from before a halt
	Contradicted           // the witnesses disagree
)

// Certainty says how sure the price is, for orders that rest that far from their references.
func (s *Snapshot) Certainty(margin market.Percent) Certainty {
	margin = max(margin, agreeWithin)
	onCloseAlone := s.Held != 0 && !s.Confirmed && !s.brackets(s.Held)
	for _, side := range [...]market.Side{market.Buy, market.Sell} {
		reference := s.Reference(side)
		behind := onCloseAlone && reference != 0 && reference.Distance(side, s.Held) > margin
		if behind || !s.Allows(side, s.Anchor(side).Away(side, margin)) {
			return Contradicted
		}
	}
	if s.BeforeHalt || !s.Confirmed && s.Held != 0 && cmp.Or(s.Bid, s.Ask, s.LastSale) == 0 {
		return Untested
	}
	return Sure
}

// Allows reports whether an order at a price stays short of the held price, and
// of a quote that the present one has leapt over.
func (s *Snapshot) Allows(side market.Side, price market.Price) bool {
	shortOf := func(bound market.Price) bool { return bound == 0 || price.Distance(side, bound) > 0 }
	return price == 0 || shortOf(s.Held) && shortOf(s.LeaptFrom)
}

// Anchor is the price that a side is quoted from: the rule's reference, but the
// held price in place of a stub, and the prior close before there is either.
func (s *Snapshot) Anchor(side market.Side) market.Price {
	best, held := s.Others(side), s.Held
	if best == 0 {
		return cmp.Or(s.LastSale, s.PrevClose)
	}
	// A lone quote far from the prior close may be the market, and the close wrong.
	if held == 0 || s.TwoSided() || !s.Confirmed && !s.brackets(held) {
		return best
	}
	// A sale that the other side has since gone through is no guide.
	held = further(side.Opposite(), held, s.Others(side.Opposite()))
	if side == market.Buy && best*stubFactor < held || side != market.Buy && best > held*stubFactor {
		return held
	}
	return best
}

// Utmost is the highest price that any witness gives for a bid, or the lowest
// for an offer. A peg whose limit is through it can rest whichever is right.
func (s *Snapshot) Utmost(side market.Side) market.Price {
	price := s.Anchor(side)
	for _, other := range [...]market.Price{s.Held, s.LeaptFrom} {
		price = further(side, price, other)
	}
	return price
}

// further returns the higher price for a buy and the lower for a sale, of those that are set.
func further(side market.Side, a, b market.Price) market.Price {
	if side == market.Buy || a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

func (s *Snapshot) brackets(price market.Price) bool {
	return s.Bid != 0 && s.Bid <= price && price <= s.Ask
}

// witnesses is what a book remembers, to hold each message against the others.
type witnesses struct {
	// confirmed is the last sale, or the close, as far as a second message has borne it out.
	confirmed  market.Price
	leaptFrom  market.Price
	beforeHalt bool
}

func (b *Book) heldPrice() market.Price { return cmp.Or(b.confirmed, b.prevClose) }

// quoteBears reports whether the others' quote bears a price out.
func (b *Book) quoteBears(price market.Price) bool {
	s := Snapshot{Bid: b.quote.Bid, Ask: b.quote.Ask, OwnBid: b.ownIsBest(market.Buy), OwnAsk: b.ownIsBest(market.Sell)}
	others := Snapshot{Bid: s.Others(market.Buy), Ask: s.Others(market.Sell)}
	return agree(price, others.Bid) || agree(price, others.Ask) || others.TwoSided() && others.brackets(price)
}

// leap returns the side of the earlier quote that the later one has gone right over, if there is one.
func leap(earlier, later *market.NBBO) market.Price {
	switch {
	case earlier.Ask != 0 && earlier.Bid > earlier.Ask.Away(market.Sell, agreeWithin):
		// It contradicted itself, and is no witness against the next.
	case earlier.Ask != 0 && later.Bid > earlier.Ask:
		return earlier.Ask
	case later.Ask != 0 && later.Ask < earlier.Bid:
		return earlier.Bid
	}
	return 0
}

func (b *Book) weighQuote(before *market.NBBO) {
	q := &b.quote
	if b.leaptFrom != 0 && b.quoteBears(b.leaptFrom) {
		b.leaptFrom = 0 // it has come back
	} else {
		b.leaptFrom = leap(before, q)
	}
	if b.beforeHalt && (q.Bid != before.Bid || q.Ask != before.Ask) && b.quotedByOthers() {
		b.beforeHalt = false
	}
	b.weighWaiting()
}

// weighWaiting confirms the last sale, or else the close, once the quote bears it out.
func (b *Book) weighWaiting() {
	waiting := cmp.Or(b.lastSale, b.prevClose)
	if waiting != b.confirmed && b.quoteBears(waiting) {
		b.confirmed = waiting
	}
	b.unsettled = waiting != b.confirmed || b.leaptFrom != 0 || b.beforeHalt
}

func (b *Book) weighSale(sale *market.Event, repeated bool) {
	price := sale.Price
	switch held := b.heldPrice(); {
	case held == 0:
		b.confirmed = price
		if quoted := b.withinQuote(price); !agree(price, quoted) {
			b.confirmed = quoted
		}
	case agree(price, held):
		b.confirmed = price
	case b.lastSale != 0 && !repeated:
		if between := median(held, b.lastSale, price); between != held {
			b.confirmed = between
		}
	}
	b.lastSale = price
	// A restated sale may be from before the halt.
	if b.unsettled && !b.halted && (b.quoteBears(price) || sale.Size != 0 && b.quote.Bid == 0 && b.quote.Ask == 0) {
		b.leaptFrom, b.beforeHalt = 0, false
	}
	b.weighWaiting()
}

// withinQuote returns the nearest price that the quote does not exclude. A crossed one excludes none.
func (b *Book) withinQuote(price market.Price) market.Price {
	bid, ask := b.quote.Bid, cmp.Or(b.quote.Ask, market.MaxPrice)
	if bid > ask {
		return price
	}
	return min(max(price, bid), ask)
}

// midpoint is zero for a quote that is crossed, or has a side missing or a stub.
func (b *Book) midpoint() market.Price {
	q := &b.quote
	if q.Bid > q.Ask || q.Ask > 2*q.Bid {
		return 0
	}
	return (q.Bid + q.Ask) / 2
}
