// Package sim is the exchange: an order book over a tape of the rest of the
// market, and the surveillance that scores its market makers.
//
// It is a second opinion. It shares the rulebook's numbers with the agent, but
// none of its arithmetic. Like the core, it has no clock and no I/O.
package sim

import (
	"github.com/quotekeeper/quotekeeper/internal/base/symtab"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Tape is the rest of the market, in time order. Next returns io.EOF at the end.
type Tape interface {
	Next(*market.Event) error
}

// Exchange trades one day.
type Exchange struct {
	// Publish receives the feed: the tape, with members' quotes in the NBBO.
	Publish func(*market.Event)

	rules  *rulebook.Rulebook
	letter market.Exchange
	day    rulebook.Day
	now    market.Now
	edges  []market.Time

	books    []*book
	bySymbol symtab.Table[*book]
	members  []*Member
	// session makes order and execution ids unique to this exchange.
	session    string
	orders     int64
	executions int64
	priority   int64
	// scoredFrom is when surveillance starts, if later than the open.
	scoredFrom market.Time

	event   market.Event // reused for what the exchange itself publishes
	report  Report
	scratch []*order
	heardAt market.Time // the tape's last event
	// prefetched keeps the compiler from leaving out the reads of [Exchange.Prefetch].
	prefetched int64
}

// New returns an exchange for a date. The session starts each id that it gives out.
func New(rules *rulebook.Rulebook, date market.Date, securities []market.Security, session string) *Exchange {
	x := &Exchange{
		Publish: func(*market.Event) {},
		rules:   rules, letter: letters[rules.Venue], day: rules.Day(date), session: session,
	}
	x.edges = []market.Time{x.day.Open, x.day.TightFrom, x.day.TightUntil, x.day.Close}
	x.List(securities)
	return x
}

// List adds the securities that the exchange does not trade yet.
func (x *Exchange) List(securities []market.Security) {
	for _, security := range securities {
		if x.book(security.Symbol) == nil {
			b := &book{listing: security.Listing, depth: &depth{security: security, watches: make([]watch, len(x.members))}}
			x.books = append(x.books, b)
			symtab.Put(&x.bySymbol, security.Symbol, b)
		}
	}
}

// Day returns the exchange's hours.
func (x *Exchange) Day() rulebook.Day { return x.day }

// NextEdge returns when the clock alone next changes something, if it will.
func (x *Exchange) NextEdge() (market.Time, bool) {
	if len(x.edges) == 0 {
		return 0, false
	}
	return x.edges[0], true
}

// Advance moves the clocks on, through the open, the band changes and the close.
func (x *Exchange) Advance(now market.Now) {
	x.now.Elapsed = now.Elapsed
	for len(x.edges) > 0 && x.edges[0] <= now.Market {
		x.now.Market, x.edges = x.edges[0], x.edges[1:]
		for _, b := range x.books {
			if x.now.Market >= x.day.Close {
				x.expire(b)
			}
			x.fillAgainstQuote(b)
			x.repeg(b)
			x.settle(b)
		}
	}
	x.now.Market = max(x.now.Market, now.Market)
}

// Prefetch finds and then reads the books of up to 64 events that come next, so that the waits for memory overlap. It changes nothing.
func (x *Exchange) Prefetch(events []market.Event) {
	var books [64]*book
	for i := range min(len(events), len(books)) {
		books[i] = x.book(events[i].Symbol)
	}
	var sum int64
	for _, b := range books {
		if b != nil {
			sum += int64(b.steady[0].low) + int64(b.away.AskSize) + int64(b.published.AskSize) + int64(b.dataAt)
		}
	}
	x.prefetched = sum
}

// Market takes the tape's next event. Advance to its time first.
func (x *Exchange) Market(e *market.Event) {
	x.heardAt = e.Time
	b := x.book(e.Symbol)
	if b == nil || x.passes(b, e) {
		return
	}
	b.observe(e, x.day.Open)
	if e.Kind != market.Quote {
		x.Publish(e)
	}
	x.reopenPegs(b)
	switch e.Kind {
	case market.Trade:
		x.fillAgainstPrint(b, e)
	case market.Quote, market.Resume:
		x.fillAgainstQuote(b)
	default:
	}
	x.repeg(b)
	x.settle(b)
	x.findSteady(b)
}

// settle follows any change to a book: it scores the members and publishes the NBBO.
func (x *Exchange) settle(b *book) {
	b.steady = [2]steady{}
	x.surveil(b)
	if nbbo := x.consolidate(b); nbbo != b.published {
		b.published = nbbo
		x.publish(b, nbbo.event())
	}
}

func (x *Exchange) publish(b *book, e market.Event) {
	e.Time, e.Symbol = x.now.Market, b.security.Symbol
	x.event = e
	x.Publish(&x.event)
}

// Snapshot publishes the present state of every symbol, for a new subscriber.
func (x *Exchange) Snapshot() {
	for _, b := range x.books {
		if b.prevClose != 0 {
			x.publish(b, market.Event{Kind: market.PrevClose, Price: b.prevClose})
		}
		// The halt comes first even if it is over, to reset a subscriber's price test.
		if b.halted || b.everHalted {
			x.publish(b, market.Event{Kind: market.Halt})
		}
		if !b.halted && b.everHalted {
			x.publish(b, market.Event{Kind: market.Resume})
		}
		if b.restriction != 0 {
			x.publish(b, market.Event{Kind: b.restriction})
		}
		if b.everBanded {
			x.publish(b, market.Event{Kind: market.LULD, NBBO: b.bands})
		}
		if b.lastSale != 0 {
			last := market.Event{Kind: market.Trade, Price: b.lastSale}
			if b.priceTest {
				last.Exchange = b.security.Listing
			}
			x.publish(b, last)
		}
		x.publish(b, b.published.event())
	}
}

// trading reports whether orders in a book are displayed and can execute.
func (x *Exchange) trading(b *book) bool {
	return x.day.Open <= x.now.Market && x.now.Market < x.day.Close && !b.halted
}

func (x *Exchange) expire(b *book) {
	for _, o := range b.all() {
		x.remove(o, market.Report{Kind: market.Expired})
	}
}

func (x *Exchange) book(symbol market.Symbol) *book { return symtab.Get(&x.bySymbol, symbol) }
