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
	disk *journaltest.Disk
	now  market.Now
	seq  int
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
	var err error
	r.Engine, err = engine.Open(disk, config(t), options)
	r.must(err)
	_, err = r.StartDay(engine.Morning{Day: journal.Day{Date: desktest.Date}, Config: config(t)}, r.now)
	r.must(err)
	r.SetPort(0, true)
	r.Agent.Heartbeat(0)
	return r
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
