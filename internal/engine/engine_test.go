package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// rig is an engine at 10:00 with its port and its feed up, and no prices yet.
type rig struct {
	*testing.T
	*engine.Engine
	disk     *journaltest.Disk
	now      market.Now
	seq      int
	written  []journal.Record
	findings []string
}

func config(t *testing.T) *agent.Config {
	const point, second = market.Point, market.Duration(time.Second)
	return &agent.Config{Rulebook: desktest.Rules(t, "edgx-2012"), Policy: *desktest.Policy(), Quoting: agent.Quoting{
		Style:       agent.Style{Lots: 1, EntryCushion: 2 * point, RepriceCushion: point, Drift: 4 * point, PegLimit: 30 * point},
		FeedSilence: 3600 * second, FeedLag: second, AnswerWithin: 2 * second,
	}}
}

func newRig(t *testing.T, disk *journaltest.Disk, options engine.Options) *rig {
	r := &rig{T: t, disk: disk, now: market.Now{Market: desktest.Date.At(market.Clock(10, 0)), Elapsed: time.Hour}}
	r.reopen(options)
	r.must(r.start(sameDay))
	return r
}

// reopen recovers as a new process would, and keeps each record that it then writes.
func (r *rig) reopen(options engine.Options) {
	var err error
	r.written = nil
	options.Observe = func(record *journal.Record) { r.written = append(r.written, *record) }
	r.Engine, err = engine.Open(r.disk, config(r.T), options)
	r.must(err)
}

// start begins the usual day, but for a change.
func (r *rig) start(change func(*engine.Morning)) (err error) {
	m := engine.Morning{Day: journal.Day{Date: desktest.Date}, Venue: "simulator", Config: config(r.T)}
	change(&m)
	r.now.Market = m.Date.At(market.Clock(10, 0))
	if r.findings, err = r.StartDay(m, r.now); err == nil {
		r.SetPort(0, true)
		r.Agent.Heartbeat(0)
	}
	return err
}

// restart stops without closing the journal, and starts again.
func (r *rig) restart(change func(*engine.Morning)) error {
	r.Commit()
	r.reopen(engine.Options{})
	return r.start(change)
}

func sameDay(*engine.Morning) {}

func (r *rig) count(kind journal.Kind) (n int) {
	for _, record := range r.written {
		if record.Kind == kind {
			n++
		}
	}
	return n
}

func (r *rig) acme() *risk.Book { return r.Agent.Gate().Book("ACME") }

// buy has a bid in ACME entered and filled.
func (r *rig) buy() market.Report {
	r.bid("ACME")
	approved := r.sends("new ACME")[0]
	r.accept(approved)
	o := approved.Order()
	fill := market.Report{Kind: market.Filled, ID: o.ID, ExecID: "1", Symbol: o.Symbol, Side: o.Side, LastPrice: o.Price, LastShares: o.Quantity}
	r.seq++
	r.Report(0, r.seq, &fill)
	r.Agent.Withdraw("the test is over")
	return fill
}

func (r *rig) must(err error) {
	if r.Helper(); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) wait(d time.Duration) {
	r.now = market.Now{Market: r.now.Market.Add(d), Elapsed: r.now.Elapsed + d}
	r.Advance(r.now)
}

func (r *rig) bid(symbol market.Symbol) {
	r.Agent.Market(&market.Event{Kind: market.Quote, Symbol: symbol, NBBO: market.NBBO{Bid: 100 * market.Dollar, BidSize: 500}})
}

// sends commits, and holds what leaves against a list such as "new ACME, cancel BOLT".
func (r *rig) sends(want string) []risk.Approved {
	r.Helper()
	orders, got := slices.Clone(r.Commit()), []string{}
	for _, approved := range orders {
		got = append(got, fmt.Sprint(approved.Order().Action, " ", approved.Order().Symbol))
	}
	if strings.Join(got, ", ") != want {
		r.Fatalf("sent %q, want %q", got, want)
	}
	return orders
}

func (r *rig) accept(approved risk.Approved) {
	o := approved.Order()
	r.seq++
	r.Report(0, r.seq, &market.Report{Kind: market.Accepted, ID: o.ID, Symbol: o.Symbol, Side: o.Side, Type: o.Type, Price: o.Price, Leaves: o.Quantity})
}

func (r *rig) kill(symbol market.Symbol) {
	r.must(r.Control(journal.Control{Action: journal.Kill, Symbol: symbol, Reason: "asked"}))
}
