// Package agent keeps a compliant bid and offer in each registered security
// (EDGX and EDGA Rule 11.21(d)).
//
// An [Agent] is a deterministic state machine with no clock, I/O or locks. One
// goroutine owns it and repeats three steps: [Agent.Advance] to the present,
// pass in what has happened, and [Agent.Decide].
package agent

import (
	"strconv"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/symtab"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Output receives what the agent decides. It must not call back into the agent.
type Output interface {
	// Decided gives a verdict, valid only during the call. If nothing failed,
	// the caller must make the verdict durable and only then send the order.
	Decided(why Why, verdict *risk.Verdict, order risk.Approved)
	// Noticed gives anything else that belongs on the record.
	Noticed(Notice)
}

// Agent quotes for one trading day.
type Agent struct {
	config *Config
	day    rulebook.Day
	gate   *risk.Gate
	out    Output
	now    market.Now

	securities []*security
	bySymbol   symtab.Table[*security]
	ports      []port
	ids        idSource
	feed       feedHealth

	// edges are the instants ahead at which the clock alone changes what is wanted.
	edges     []market.Time
	stageAt   market.Time
	tightenAt market.Time
	flattenAt market.Time
	dataDue   market.Time
	alarms    alarms
	denied    deniedSides

	// moved says that exposure has changed other than through the desk's own orders.
	moved     bool
	forced    bool   // an operator has asked for pegs
	withdrawn string // why every order is being taken down, if it is
	// prefetched keeps the compiler from leaving out the reads of [Agent.Prefetch].
	prefetched int64
}

// New returns an agent for a date. Its ports and its feed start out down.
//
// Client order ids hold the date and run, so run must differ from that of any
// earlier agent on the same date.
func New(config *Config, date market.Date, run int, out Output) *Agent {
	a := &Agent{
		config: config,
		day:    config.Rulebook.Day(date),
		gate:   risk.New(&config.Policy, config.Rulebook, date),
		out:    out,
		ports:  make([]port, max(config.Policy.Ports, 1)),
	}
	a.ids.prefix = a.gate.IDPrefix() + strconv.Itoa(run) + "-"
	a.adoptBooks()
	a.planDay()
	return a
}

// Gate returns the agent's gate, for reading and for recovery. After changing
// its ledger or its stops, call [Agent.Review].
func (a *Agent) Gate() *risk.Gate { return a.gate }

// Advance tells the agent the time. Elapsed must never step back.
func (a *Agent) Advance(now market.Now) {
	steppedBack := now.Market < a.now.Market
	before := a.now.Market
	a.now = now
	a.gate.Advance(now)
	if steppedBack || now.Market >= a.edges[0] {
		a.passEdges(before)
	}
	a.watchFeed()
	a.watchData()
	for len(a.alarms) > 0 && a.alarms[0].at <= now.Elapsed {
		a.ring()
	}
	a.retryDenied()
}

// Wake returns how soon [Agent.Advance] is next needed if nothing happens.
func (a *Agent) Wake() time.Duration {
	soonest := min(a.edges[0].Sub(a.now.Market), a.feedDeadline())
	if until := a.feed.lapses; until != 0 {
		soonest = min(soonest, until-a.now.Elapsed)
	}
	if len(a.alarms) > 0 {
		soonest = min(soonest, a.alarms[0].at-a.now.Elapsed)
	}
	if len(a.denied.sides) > 0 || a.Waiting() > 0 {
		soonest = min(soonest, pollInterval)
	}
	return soonest
}

// Market takes one event. It ignores one that [market.Event.Validate] refuses.
func (a *Agent) Market(e *market.Event) {
	s := a.security(e.Symbol)
	if s == nil || e.Validate() != nil {
		return
	}
	s.book.Observe(e)
	if e.Kind == market.Quote {
		a.quoted(s, e)
	} else {
		a.observed(s, e)
	}
}

// Reconfigure applies new limits, lists and quoting settings, and checks the
// resting orders against them. The rulebook and the ports must be as they were.
func (a *Agent) Reconfigure(config *Config) {
	a.config = config
	a.gate.SetPolicy(&config.Policy)
	for _, s := range a.securities {
		s.configure(config)
	}
	a.planDay()
	a.expectData()
	a.Review()
}

// Withdraw cancels every order and enters no more, for good.
func (a *Agent) Withdraw(why string) {
	a.withdrawn = why
	a.Review()
}

// Review looks at every quote afresh.
func (a *Agent) Review() {
	a.adoptBooks()
	for _, s := range a.securities {
		s.recheck()
		s.book.ForgiveCancels()
		a.touchBoth(s)
	}
}

// Remark looks at a symbol's quotes and their marking afresh, or with no symbol at
// all of them. Call it after adjusting a position, or a drop copy's state, at the gate.
func (a *Agent) Remark(symbol market.Symbol) {
	a.adoptBooks()
	securities := a.securities
	if s := a.security(symbol); s != nil {
		securities = []*security{s}
	}
	for _, s := range securities {
		s.remark()
		a.touchBoth(s)
	}
	a.moved = true
}

// adoptBooks follows every symbol that the gate knows, registered or not,
// since an order in any of them may need cancelling.
func (a *Agent) adoptBooks() {
	for _, book := range a.gate.Books()[len(a.securities):] {
		s := newSecurity(book, a.config)
		a.securities = append(a.securities, s)
		symtab.Put(&a.bySymbol, book.Symbol(), s)
	}
}

func (a *Agent) security(symbol market.Symbol) *security { return symtab.Get(&a.bySymbol, symbol) }
