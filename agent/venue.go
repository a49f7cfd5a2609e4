package agent

import (
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const (
	// A cancel is tried a few times quickly while its side waits, and then slowly.
	// A new connection or an operator's action starts the count again.
	quickCancels, maxCancels = 3, 6
	quickPause, slowPause    = 100 * time.Millisecond, 5 * time.Second

	firstBackOff = 2 * time.Millisecond
	// briefBackOff caps the wait after a reject that the market may undo at any
	// moment. It is well inside the grace period.
	briefBackOff = 500 * time.Millisecond
	longBackOff  = 10 * time.Second
)

// Report takes one report from the venue, or from a drop copy.
func (a *Agent) Report(r *market.Report) {
	outcome := a.gate.Apply(r)
	if r.Source != "" {
		a.reportElsewhere(r, &outcome)
		return
	}
	if r.Kind == market.Skipped {
		a.reviewPort(r.Port)
	}
	if outcome.Book == nil {
		return
	}
	a.adoptBooks()
	s := a.security(outcome.Book.Symbol())
	if outcome.Matched && outcome.Type != 0 {
		a.learn(s.side(outcome.Side), &outcome, r)
	}
	amended := r.Kind == market.Busted || r.Kind == market.Corrected
	traded := r.Kind == market.Filled || r.Cumulative != 0 || r.Status == market.StatusFilled
	a.moved = a.moved || amended || traded && !outcome.Matched
	if amended || traded || s.book.PositionDoubt().Cause != "" {
		s.recheck()
		a.touchBoth(s)
		return
	}
	this := s.side(outcome.Side)
	a.touch(this)
	if other := &s.sides[1-index(this.way)]; other.attempts[0].denied|other.attempts[1].denied != 0 {
		a.touch(other)
	}
}

// reportElsewhere follows a drop copy's report.
func (a *Agent) reportElsewhere(r *market.Report, outcome *risk.Outcome) {
	switch {
	case outcome.Book != nil:
		a.Remark(outcome.Book.Symbol())
	case !outcome.Matched && (r.Symbol == "" || a.security(r.Symbol) != nil): // word of a trade may have been lost
		a.Remark(r.Symbol)
	}
}

// Unsent says that an approved order may not have left. It stays in exposure
// until the venue has answered a cancel.
func (a *Agent) Unsent(order market.Order) {
	if s := a.security(order.Symbol); s != nil {
		s.book.Doubt(order.ID)
		a.touch(s.side(order.Side))
	}
}

// learn backs off after a refusal, so that retries cannot eat the message budget.
func (a *Agent) learn(s *side, outcome *risk.Outcome, r *market.Report) {
	t, p := outcome.Type, &a.ports[s.security.book.Port()]
	try := s.attempt(t)
	refuse := func(earlier int) {
		wait := backOff(earlier, t, r.Reason)
		switch {
		case t == market.Limit:
			a.retreat(s)
		case s.bound != 0 && earlier > 0:
			wait = longBackOff // the venue has the same price as the feed, so only a new one will help
		case s.bound != 0:
			wait = max(wait, briefBackOff)
		}
		try.retryAt = a.now.Elapsed + wait
	}
	unasked := r.Kind == market.Canceled && r.OrigID == "" && r.Reason != 0
	if !outcome.Dropped && (r.Kind == market.Replaced || r.Kind == market.Filled) {
		try.drops = 0 // this one lasted
	}
	switch {
	case outcome.Dropped:
		// An acknowledgement does not end this count, since each such order had one.
		if a.now.Elapsed > try.droppedAt+2*longBackOff {
			try.drops = 0
		}
		refuse(try.drops)
		try.drops, try.droppedAt = try.drops+1, a.now.Elapsed
		try.rejects++
	case r.Kind == market.Accepted || r.Kind == market.Replaced:
		if p.up && r.ID == try.sent {
			p.roundTrip, try.sent = a.now.Elapsed-try.sentAt, ""
			a.endSlowStart(p)
		}
		try.rejects, try.retryAt = 0, 0
		try.recheck = true // the position or a limit may have changed meanwhile
	case r.Kind == market.Rejected && r.Reason == market.ReasonHalted && t == market.Peg && a.mayProbe(s.security):
		a.probed(s)
	case r.Reason == market.ReasonTooLate || r.Reason == market.ReasonUnknownOrder:
	case r.Kind == market.Rejected || r.Kind == market.CancelRejected || unasked || r.Reason == market.ReasonRate:
		refuse(try.rejects)
		try.rejects++
	}
}

func backOff(earlier int, t market.OrderType, reason market.Reason) time.Duration {
	// A peg refused at its limit may have met a passing spike. If the refusals
	// go on, it is the reference that is wrong.
	const doublings, pegPatience = 16, 30
	wait := firstBackOff << min(earlier, doublings)
	if t == market.Peg && earlier < pegPatience {
		return min(wait, briefBackOff)
	}
	switch reason {
	case market.ReasonHalted, market.ReasonLockOrCross, market.ReasonWouldTake, market.ReasonLULD, market.ReasonShortSalePrice, market.ReasonReplaying:
		return min(wait, briefBackOff)
	case market.ReasonRate:
		return min(max(wait, pollInterval), briefBackOff)
	default:
		return min(wait, longBackOff)
	}
}

// PortUp says that a port is logged on, and that every report it missed has
// been passed to [Agent.Report].
func (a *Agent) PortUp(port int) { a.setPort(port, true) }

// PortDown says that a port is lost. Its orders stay in exposure, and those
// that the venue does not account for are cancelled when it is back. With
// [Config.KeepOrders], those that were at rest are checked again and kept.
func (a *Agent) PortDown(port int) { a.setPort(port, false) }

func (a *Agent) setPort(port int, up bool) {
	p := &a.ports[port]
	a.endSlowStart(p)
	p.up, p.slowStart.on = up, true
	a.adoptBooks()
	for _, s := range a.securities {
		switch {
		case s.book.Port() != port:
		case a.config.KeepOrders:
			s.book.DoubtUnsettled()
			s.recheck()
		default:
			s.book.DoubtAll()
		}
	}
	a.reviewPort(port)
}

func (a *Agent) reviewPort(port int) {
	a.adoptBooks()
	for _, s := range a.securities {
		if s.book.Port() == port {
			s.retryNow()
			a.touchBoth(s)
		}
	}
}

// patience stretches for a venue that answers late, or each order would be cancelled just before its answer came.
func (a *Agent) patience(s *side) time.Duration {
	const most = 4
	usual := time.Duration(a.config.Quoting.AnswerWithin)
	return min(max(2*a.ports[s.security.book.Port()].roundTrip, usual), most*usual)
}

// expireRequests gives up waiting for overdue answers, and says if there were any.
func (a *Agent) expireRequests(s *side) (overdue bool) {
	book := s.security.book
	for _, w := range book.Orders() {
		if !w.Side.SameWay(s.way) || w.Pending == 0 {
			continue
		}
		if due := w.SentAt + a.patience(s); due > a.now.Elapsed {
			a.setAlarm(s, due)
		} else {
			book.Doubt(w.ID)
			overdue = true
		}
	}
	return overdue
}

// settleDoubts cancels an order whose fate is unknown. The side waits for the
// answer, until the quick tries run out: then it quotes again beside that order.
func (a *Agent) settleDoubts(s *side) (next request, ok, wait bool) {
	orders := s.security.book.Orders()
	for i := range orders {
		w := &orders[i]
		if !w.Side.SameWay(s.way) || !w.Unknown {
			continue
		}
		pause, lost := quickPause, w.Cancels > quickCancels || w.Cancels == quickCancels && w.Pending == 0
		if wait = wait || !lost; lost {
			pause = slowPause
			a.noticeUnknown(s, w.ID)
		}
		switch {
		case w.Pending != 0 || w.Cancels >= maxCancels:
		case w.Cancels > 0 && a.now.Elapsed < w.SentAt+pause:
			a.setAlarm(s, w.SentAt+pause)
		default:
			return a.cancel(s, w, whyUnknown), true, false
		}
	}
	return request{}, false, wait && !a.withdrawing(s.security)
}

func (a *Agent) noticeUnknown(s *side, id market.ClientOrderID) {
	if !slices.Contains(s.givenUp, id) {
		s.givenUp = append(s.givenUp, id)
		a.out.Noticed(Notice{Kind: OrderUnknown, Symbol: s.security.book.Symbol(), Side: s.way, What: string(id)})
	}
}
