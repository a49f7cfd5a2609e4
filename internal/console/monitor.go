package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// monitor follows the journal's records on the core's goroutine, and never waits.
type monitor struct {
	metrics *metrics
	alert   func(alert)
	roll    func(market.Time, agent.NoticeKind, market.Symbol)

	engine    *engine.Engine
	day       journal.Day
	histories *audit.Histories
	// pending is a report that the gate had yet to apply when it was seen.
	pending journal.Report
	record  journal.Record
	recent
}

// toldActions are those that the webhook tells of.
var toldActions = []journal.Action{journal.Kill, journal.Halt, journal.Handover, journal.AloneOn, journal.AloneOff, journal.Lead, journal.ListAlarm, journal.ListMended}

type recent struct {
	Denials  []line `json:"denials"`
	Fills    []line `json:"fills"`
	Breaches []line `json:"breaches"`
}

type line struct {
	Time   market.Time   `json:"time"`
	Symbol market.Symbol `json:"symbol"`
	Text   string        `json:"text"`
}

func push(lines *[]line, at market.Time, symbol market.Symbol, format string, args ...any) {
	const most = 12
	*lines = slices.Insert((*lines)[:min(len(*lines), most-1)], 0, line{at, symbol, fmt.Sprintf(format, args...)})
}

func (r *recent) clone() recent {
	return recent{slices.Clone(r.Denials), slices.Clone(r.Fills), slices.Clone(r.Breaches)}
}

func (m *monitor) see(r *journal.Record, e *engine.Engine) {
	m.catchUp(e)
	switch {
	case r.Check != nil:
		m.check(r.Time, r.Check)
	case r.Report != nil && r.Report.Source != "":
		m.fill(r.Time, r.Report)
	case r.Report != nil:
		m.pending = *r.Report
		m.record = journal.Record{Time: r.Time, Report: &m.pending}
		m.metrics.reports[r.Report.Kind].Inc()
		m.fill(r.Time, r.Report)
	case r.Notice != nil:
		m.histories.See(r, nil)
		m.notice(r.Time, r.Notice, time.Duration(e.Config().Rulebook.Grace))
	case r.Control != nil && slices.Contains(toldActions, r.Control.Action):
		m.alert(alert{Time: r.Time, Event: string(r.Control.Action), Symbol: r.Control.Symbol, Detail: r.Control.Operator + ": " + r.Control.Reason, urgent: true})
	}
}

// lately is what this engine has done, and not what one did before a change of role.
func (m *monitor) lately(e *engine.Engine) recent {
	if e != m.engine {
		return recent{}
	}
	return m.clone()
}

func (m *monitor) fill(at market.Time, r *journal.Report) {
	if !r.IsExecution() {
		return
	}
	var where string
	if source := audit.SourceOf(r); source != audit.Own {
		where = ", elsewhere (" + source + ")"
	}
	push(&m.Fills, at, r.Symbol, "%s %s %d at %s%s", r.Kind, r.Side, r.LastShares, r.LastPrice, where)
}

// catchUp starts afresh each day, and with the new engine that a change of role brings.
func (m *monitor) catchUp(e *engine.Engine) {
	if e != m.engine || e.Day() != m.day {
		m.engine, m.day, m.recent, m.record = e, e.Day(), recent{}, journal.Record{}
		m.histories = audit.NewHistories(len(e.Config().Policy.Securities))
	}
	if m.record.Report != nil && e.Agent != nil {
		m.histories.See(&m.record, e.Agent.Gate())
		m.record.Report = nil
	}
}

func (m *monitor) check(at market.Time, c *journal.Check) {
	if c.Verdict == journal.Approved {
		m.metrics.orders[c.Action].Inc()
		return
	}
	for _, reason := range c.Reasons {
		m.metrics.denials.WithLabelValues(reason).Inc()
	}
	push(&m.Denials, at, c.Symbol, "%s %d at %s: %s", c.Side, c.Quantity, c.Price, strings.Join(c.Reasons, ", "))
}

func (m *monitor) notice(at market.Time, n *agent.Notice, grace time.Duration) {
	side := "offer"
	if n.Side == market.Buy {
		side = "bid"
	}
	tell := alert{Time: at, Event: n.Kind.String(), Symbol: n.Symbol, Detail: strings.Trim(n.What+"; "+n.Cause, "; "), urgent: n.Symbol == "" || n.Kind == agent.SelfHalted}
	switch n.Kind {
	case agent.Sample, agent.FeedLive:
	case agent.PriceTest:
		if tell.Event, tell.Detail, tell.bulk = audit.InferredEvent, audit.DescribeInferred(n.Restriction), true; tell.Detail != "" {
			m.alert(tell)
		}
	case agent.NoData, agent.DataArrived:
		m.roll(at, n.Kind, n.Symbol)
	case agent.Discrepancy:
		m.metrics.discrepancies.Inc()
		tell.urgent = true
		m.alert(tell)
	case agent.DoubtStart, agent.DoubtEnd, agent.UnwindStart, agent.UnwindEnd:
		tell.bulk = true
		m.alert(tell)
	case agent.FallbackOn, agent.FallbackOff:
		tell.bulk = true
		m.alert(tell)
	case agent.BreachStart, agent.BreachCause:
		if n.Kind == agent.BreachStart {
			m.metrics.breaches.Inc()
		}
		// One with no cause is mended in a round trip, or told of when it ends.
		if tell.Event, tell.Detail = "breach", side+": "+tell.Detail; n.Cause != "" {
			m.alert(tell)
		}
	case agent.BreachEnd:
		length := at.Sub(n.Since)
		m.metrics.uncovered.Add(max(length.Seconds(), 0))
		m.histories.Breach(n.Symbol, n.Since, at, length > grace)
		push(&m.Breaches, n.Since, n.Symbol, "%s, %s: %s", side, length.Round(100*time.Microsecond), cmp.Or(n.Cause, n.What))
		if tell.Event, tell.Detail = "violation", fmt.Sprintf("%s, for %s: %s", side, length.Round(time.Millisecond), tell.Detail); length > grace {
			m.metrics.violations.Inc()
			m.alert(tell)
		}
	default:
		m.alert(tell)
	}
}

func (m *monitor) journalFailed(at market.Time, err error) {
	m.alert(alert{Time: at, Event: "journal_failed", Detail: err.Error(), urgent: true})
}

func (m *monitor) outdated(at market.Time, text string) {
	m.alert(alert{Time: at, Event: daemon.NewerFilesEvent, Detail: text, urgent: true})
}

func (m *monitor) refused(at market.Time, event, text string) {
	m.alert(alert{Time: at, Event: event, Detail: text, urgent: true})
}
