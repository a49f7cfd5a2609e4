package sim

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// book is one security: the away market from the tape, and the members' orders.
type book struct {
	steady    [2]steady
	away      quote
	published quote
	lastSale  market.Price
	listing   market.Exchange
	// staleQuote and staleSale say that the latest is from before a halt.
	staleQuote, staleSale bool
	*depth
	dataAt market.Time
}

// depth is what an event that changes nothing does not touch. It is kept apart
// so that a whole market's books lie close together.
type depth struct {
	// sides holds the bids and the offers, each in price-time order.
	sides   [2][]*order
	watches []watch // one for each member
	pegs    int
	// own is the exchange's quote, and ownFirst says that it is older than the away market's.
	own      [2]level
	ownFirst [2]bool

	halted, everHalted, everBanded, priceTest bool
	restriction                               market.EventKind // the latest of SSROn and SSROff
	prevClose, firstSale                      market.Price
	bands                                     market.NBBO
	security                                  market.Security
}

type order struct {
	// price is what is displayed: zero for a peg not yet priced.
	price  market.Price
	leaves market.Shares
	port   *Port
	// enteredInside says that it has been within the Designated Percentage at this price.
	enteredInside bool
	// stale marks a peg whose price is from before a halt. It is displayed, and cannot trade.
	stale bool

	Request  // as last entered or replaced
	book     *book
	orderID  string
	priority int64
	replaces int
	canceled bool
	filled   market.Shares
	cost     market.Money
}

func sideIndex(side market.Side) int {
	if side == market.Buy {
		return 0
	}
	return 1
}

// atOrBetter reports whether price a is at least as aggressive as b, for that side.
func atOrBetter(side market.Side, a, b market.Price) bool {
	if side == market.Buy {
		return a >= b
	}
	return a <= b
}

func (b *book) observe(e *market.Event, open market.Time) {
	switch e.Kind {
	case market.Quote:
		b.noteQuote(e)
	case market.Trade:
		b.notePrint(e)
		if e.Time >= open && !b.halted && e.Exchange.Is(b.security.Listing) && e.Conditions.RegularWay() {
			b.priceTest = true
		}
	case market.Halt:
		if !b.halted {
			b.staleQuote, b.staleSale = true, true
		}
		b.halted, b.everHalted, b.priceTest = true, true, false
		for _, o := range b.all() {
			o.stale = o.Type == market.Peg
		}
	case market.Resume:
		b.halted = false
	case market.SSROn, market.SSROff:
		b.restriction = e.Kind
	case market.LULD:
		b.bands, b.everBanded = market.NBBO{Bid: e.Bid, Ask: e.Ask}, true
	case market.PrevClose:
		b.prevClose = e.Price
	}
	if b.dataAt == 0 && (b.halted || max(b.away.Bid, b.away.Ask, b.lastSale) != 0) {
		b.dataAt = e.Time
	}
}

// reference is the tape's, without the members' own quotes.
func (b *book) reference(side market.Side) market.Price {
	if best, _ := b.away.Best(side); best != 0 {
		return best
	}
	return b.lastSale
}

func (b *book) all() []*order { return slices.Concat(b.sides[0], b.sides[1]) }

// best returns the first order in line on a side that can trade.
func (b *book) best(side market.Side) *order {
	for _, o := range b.sides[sideIndex(side)] {
		if o.price != 0 && !o.stale {
			return o
		}
	}
	return nil
}

func (b *book) unlink(o *order) {
	orders := &b.sides[sideIndex(o.Side)]
	*orders = slices.DeleteFunc(*orders, func(other *order) bool { return other == o })
}

// post puts an order at the back of the line at a price.
func (x *Exchange) post(o *order, price market.Price) {
	o.book.unlink(o)
	x.priority++
	o.enteredInside = o.enteredInside && price == o.price
	o.price, o.priority = price, x.priority
	orders := &o.book.sides[sideIndex(o.Side)]
	*orders = append(*orders, o)
	slices.SortFunc(*orders, func(a, b *order) int {
		switch {
		case a.price == b.price:
			return cmp.Compare(a.priority, b.priority)
		case b.price == 0 || a.price != 0 && atOrBetter(a.Side, a.price, b.price):
			return -1
		}
		return 1
	})
}
