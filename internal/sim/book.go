package sim

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// book is one security: the away market from the tape, and the members' orders.
type book struct {
	steady    [2]steady
	away      market.NBBO
	published market.NBBO
	lastSale  market.Price
	*depth
}

// depth is what an event that changes nothing does not touch. It is kept apart
// so that a whole market's books lie close together.
type depth struct {
	// sides holds the bids and the offers, each in price-time order.
	sides   [2][]*order
	watches []watch // one for each member
	pegs    int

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
		b.away = e.NBBO
	case market.Trade:
		if e.Conditions.SetsLastSale() {
			b.lastSale, b.firstSale = e.Price, cmp.Or(b.firstSale, e.Price)
		}
		if e.Time >= open && !b.halted && e.Exchange.Is(b.security.Listing) && e.Conditions.RegularWay() {
			b.priceTest = true
		}
	case market.Halt:
		b.halted, b.everHalted, b.priceTest = true, true, false
	case market.Resume:
		b.halted = false
	case market.SSROn, market.SSROff:
		b.restriction = e.Kind
	case market.LULD:
		b.bands, b.everBanded = market.NBBO{Bid: e.Bid, Ask: e.Ask}, true
	case market.PrevClose:
		b.prevClose = e.Price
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

// best returns the first order in line on a side, if one has a price.
func (b *book) best(side market.Side) *order {
	if orders := b.sides[sideIndex(side)]; len(orders) > 0 && orders[0].price != 0 {
		return orders[0]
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

// consolidate adds the members' round lots to the away market.
func (x *Exchange) consolidate(b *book) market.NBBO {
	nbbo := b.away
	if x.trading(b) {
		nbbo.Bid, nbbo.BidSize = b.top(market.Buy)
		nbbo.Ask, nbbo.AskSize = b.top(market.Sell)
	}
	return nbbo
}

func (b *book) top(side market.Side) (market.Price, market.Shares) {
	price, size := b.away.Best(side)
	for _, o := range b.sides[sideIndex(side)] {
		switch {
		case o.price == 0 || price != 0 && !atOrBetter(side, o.price, price):
			return price, size
		case o.leaves < b.security.RoundLot:
		case o.price == price:
			size += o.leaves
		default:
			price, size = o.price, o.leaves
		}
	}
	return price, size
}
