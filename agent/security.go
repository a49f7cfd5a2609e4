package agent

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// security is the agent's state in one symbol. What a quote needing no action
// does not touch is kept apart, so that a whole market's lie close together.
type security struct {
	book *risk.Book
	// quiet holds, for the bid and the offer, the NBBO prices that are in the deadband and not worth a sample.
	quiet [2]span
	*quoting
}

type quoting struct {
	// deadband holds those that need no action. It is empty whenever anything about that side is unsettled.
	deadband, sampled [2]span
	// strayPrints counts those outside the quote since it last changed, and frozen says that they were enough.
	strayPrints int
	frozen      bool
	// priceTest is on from the listing market's first regular-way trade until a halt.
	priceTest       bool
	halted          bool
	unwinding       bool
	hadData, noData bool
	certainty       risk.Certainty
	style           *Style
	strayingSince   time.Duration
	sampler         sampler
	troubles        troubles
	sides           [2]side
}

type span struct{ low, high market.Price }

func (s span) holds(p market.Price) bool { return s.low < p && p < s.high }

func (s span) within(other span) span { return span{max(s.low, other.low), min(s.high, other.high)} }

// side is the bid or the offer.
type side struct {
	security *security
	way      market.Side // Buy or Sell, whatever an offer's marking

	// inside holds the displayed prices that have been within the Designated Percentage.
	inside   [3]market.Price
	owed     bool
	breach   breach
	attempts [2]attempt             // the limit order's, then the peg's
	givenUp  []market.ClientOrderID // orders that could not be cancelled

	// slack is how far the side is from a breach, and its place in the queue.
	slack     market.Percent
	queued    int // one more than its index in the queue, or zero
	alarmAt   time.Duration
	polled    bool
	held      bool // by its port's slow start
	wideUntil time.Duration
	// bound is the ceiling or the floor that it last planned under.
	bound market.Price
	// emptied says that its order was cancelled for a halt, and haltedUntil how long the venue's word of that halt holds.
	emptied     bool
	haltedUntil time.Duration
}

// attempt is what stands in the way of one type of order on one side.
type attempt struct {
	denied    risk.Codes   // why the gate would deny it now
	recorded  risk.Codes   // the reasons on record since the last approval
	last      market.Order // the order last put to the gate
	recheck   bool         // the resting order must be checked again
	resize    bool         // and be given its full size, if it can be
	remark    bool         // and be marked long, if it now is
	rejects   int          // in a row
	drops     int          // orders that the venue took and then dropped, each soon after the last
	droppedAt time.Duration
	retryAt   time.Duration
	sent      market.ClientOrderID // the last order or replace, until it is acknowledged
	sentAt    time.Duration
}

func newSecurity(book *risk.Book, config *Config) *security {
	s := &security{book: book, quoting: &quoting{}}
	s.sides = [2]side{{security: s, way: market.Buy}, {security: s, way: market.Sell}}
	s.configure(config)
	return s
}

func (s *security) configure(config *Config) {
	s.resize()
	s.style = cmp.Or(config.Styles[s.book.Symbol()], &config.Quoting.Style)
}

func (s *security) resize() {
	for i := range s.sides {
		s.sides[i].attempts[0].resize, s.sides[i].attempts[1].resize = true, true
	}
}

// remark has the offers marked again, either way, after word from outside the desk.
func (s *security) remark() {
	s.recheck()
	s.sides[1].attempts[0].remark, s.sides[1].attempts[1].remark = true, true
}

func (s *security) side(way market.Side) *side { return &s.sides[index(way)] }

func index(way market.Side) int {
	if way == market.Buy {
		return 0
	}
	return 1
}

func (s *side) attempt(t market.OrderType) *attempt {
	if t == market.Peg {
		return &s.attempts[1]
	}
	return &s.attempts[0]
}

// holds reports whether a side has an order of a type that is not on its way out.
func (s *side) holds(t market.OrderType) bool {
	orders := s.security.book.Orders()
	for i := range orders {
		if w := &orders[i]; w.Side.SameWay(s.way) && w.Type == t && w.Cancels == 0 && !w.Unknown {
			return true
		}
	}
	return false
}

func (s *security) recheck() {
	for i := range s.sides {
		s.sides[i].attempts[0].recheck, s.sides[i].attempts[1].recheck = true, true
	}
}

func (s *security) retryNow() {
	for i := range s.sides {
		s.sides[i].attempts[0].retryAt, s.sides[i].attempts[1].retryAt = 0, 0
	}
}

// quoted is the hot path: most quotes fall within both quiet spans.
func (a *Agent) quoted(s *security, e *market.Event) {
	if s.quiet[0].holds(e.Bid) && s.quiet[1].holds(e.Ask) {
		return
	}
	if s.strayPrints != 0 {
		a.thaw(s)
	}
	for i, price := range [...]market.Price{e.Bid, e.Ask} {
		if !s.deadband[i].holds(price) {
			a.touch(&s.sides[i])
		}
	}
	if !s.sampled[0].holds(e.Bid) || !s.sampled[1].holds(e.Ask) {
		a.sample(s)
	}
	for i := range s.quiet {
		s.quiet[i] = s.deadband[i].within(s.sampled[i])
	}
}

// observed handles every event but a quote.
func (a *Agent) observed(s *security, e *market.Event) {
	changed := e.Kind != market.Trade
	switch e.Kind {
	case market.Halt:
		s.halted, s.priceTest = true, false
	case market.Resume:
		a.reopen(s)
	case market.Trade:
		a.watchPrint(s, e)
		if !s.priceTest && !s.halted && e.Time >= a.day.Open && e.Exchange.Is(s.book.Security().Listing) && e.Conditions.RegularWay() {
			s.priceTest, changed = true, true
		}
	default:
	}
	for i := range s.sides {
		if changed || s.deadband[i] == (span{}) {
			a.touch(&s.sides[i])
		}
	}
	if changed || !s.sampled[0].holds(e.Price) && !s.sampled[1].holds(e.Price) {
		a.sample(s)
	}
}

func (a *Agent) touchBoth(s *security) {
	a.touch(&s.sides[0])
	a.touch(&s.sides[1])
}

// touch judges a side now, and queues it for [Agent.Decide].
func (a *Agent) touch(s *side) {
	s.security.deadband[index(s.way)], s.security.quiet = span{}, [2]span{}
	s.slack = a.judge(s)
	a.enqueue(s)
}
