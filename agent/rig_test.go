package agent

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const (
	ms = time.Millisecond
	// instant is the least that the clock can move.
	instant = time.Nanosecond
)

// rig is an agent whose clock and venue a test works by hand, for what turns on
// one instant or one report. What a whole desk does belongs in testdata/.
type rig struct {
	*Agent
	t          *testing.T
	unanswered []market.Order
	decided    []string
	why        Why // of the last request
	notices    []Notice
	reports    int
}

// newRig starts at 10:00 with the starter desk's style, a port that is up, and a
// feed that needs no heartbeats. ACME is in Tier 1, and BOLT in Tier 2.
func newRig(t *testing.T, settings ...func(*Config)) *rig {
	return newRigAt(t, market.Clock(10, 0), settings...)
}

func newRigAt(t *testing.T, at market.TimeOfDay, settings ...func(*Config)) *rig {
	config := &Config{Rulebook: desktest.Rules(t, "edgx-2012"), Policy: *desktest.Policy(), Quoting: Quoting{
		Style: Style{
			Lots: 1, EntryCushion: 2 * market.Point, RepriceCushion: 3 * market.Point / 2, Drift: 4 * market.Point,
			PegLimit: 30 * market.Point, Tolerance: market.Point / 4,
		},
		StageAt: market.Clock(9, 25), TightenAhead: market.Duration(time.Minute),
		FeedSilence: market.Duration(24 * time.Hour), FeedLag: market.Duration(400 * ms), HaltProbe: market.Duration(500 * ms),
		RecoverAfter: market.Duration(5 * time.Second), AnswerWithin: market.Duration(2 * time.Second),
	}}
	config.Policy.ProbeHalts = true
	for _, set := range settings {
		set(config)
	}
	r := &rig{t: t}
	r.Agent = New(config, desktest.Date, 1, r)
	r.Advance(market.Now{Market: desktest.Date.At(at), Elapsed: time.Hour})
	r.PortUp(0)
	r.Heartbeat(0)
	r.Decide()
	return r
}

func nearMode(c *Config)     { c.Quoting.Mode = Near }
func pegMode(c *Config)      { c.Quoting.Mode = PegsOnly }
func standingPegs(c *Config) { c.Quoting.Fallback = Standing }
func noFallback(c *Config)   { c.Quoting.Fallback = Off }

// symbols registers S0, S1 and so on, in place of ACME and BOLT.
func symbols(n int) func(*Config) {
	return func(c *Config) {
		c.Policy.Securities = nil
		for i := range n {
			c.Policy.Securities = append(c.Policy.Securities, market.Security{Symbol: market.Symbol(fmt.Sprint("S", i)), Tier: market.Tier1, Listing: 'N', RoundLot: 100})
		}
	}
}

func (r *rig) Noticed(n Notice) { r.notices = append(r.notices, n) }

func (r *rig) Decided(why Why, v *risk.Verdict, order risk.Approved) {
	line := strings.Replace(fmt.Sprint(v.Action, " ", v.Type, " ", v.Side, " ", v.Quantity, " ", v.Symbol, " ", v.Price), " limit", "", 1)
	if v.Failed != 0 {
		line = "denied " + line
	} else {
		r.unanswered = append(r.unanswered, order.Order())
	}
	r.decided, r.why = append(r.decided, line), why
}

func (r *rig) bid() *side   { return &r.securities[0].sides[0] }
func (r *rig) offer() *side { return &r.securities[0].sides[1] }

// hear passes in an event, written as in a scenario, and leaves the deciding to the test.
func (r *rig) hear(line string) {
	e, _ := transcript.Event(r.t, strings.Fields(line))
	e.Time = r.now.Market
	r.Market(&e)
}

func (r *rig) play(lines ...string) {
	for _, line := range lines {
		r.hear(line)
		r.Decide()
	}
}

// given plays events with a venue that agrees to everything, and forgets the requests.
func (r *rig) given(lines ...string) {
	for _, line := range lines {
		r.play(line)
		r.agree()
	}
	r.decided = nil
}

// bidAll gives some of the numbered symbols a best bid.
func (r *rig) bidAll(from, to int) {
	for i := from; i < to; i++ {
		r.play(fmt.Sprintf("quote S%d 100.00 x -", i))
	}
}

// jump moves the clock, and leaves the deciding to the test.
func (r *rig) jump(d time.Duration) {
	r.Advance(market.Now{Market: r.now.Market.Add(d), Elapsed: r.now.Elapsed + d})
}

// pass lets time go by as a driver would, waking only when asked to.
func (r *rig) pass(d time.Duration) {
	for until := r.now.Elapsed + d; r.now.Elapsed < until; {
		r.jump(min(until-r.now.Elapsed, max(r.Wake(), instant)))
		r.Decide()
	}
}

// answer reports on the oldest request that has had no answer.
func (r *rig) answer(kinds map[market.Action]market.ReportKind, reason market.Reason) {
	o := r.unanswered[0]
	r.unanswered = r.unanswered[1:]
	report := market.Report{Kind: kinds[o.Action], ID: o.ID, OrigID: o.OrigID, Symbol: o.Symbol, Side: o.Side, Type: o.Type, Reason: reason}
	if o.Type == market.Limit {
		report.Price = o.Price
	}
	r.Report(&report)
	r.Decide()
}

func (r *rig) accept() {
	r.answer(map[market.Action]market.ReportKind{market.New: market.Accepted, market.Replace: market.Replaced, market.Cancel: market.Canceled}, 0)
}

func (r *rig) refuse(reason market.Reason) {
	r.answer(map[market.Action]market.ReportKind{market.New: market.Rejected, market.Replace: market.CancelRejected, market.Cancel: market.CancelRejected}, reason)
}

// agree accepts every request, and those that follow from it.
func (r *rig) agree() {
	for r.Decide(); len(r.unanswered) > 0; {
		r.accept()
	}
}

// about makes a report on a side's oldest order.
func (r *rig) about(s *side, report market.Report) *market.Report {
	orders := s.security.book.Orders()
	w := orders[slices.IndexFunc(orders, func(w risk.Working) bool { return w.Side.SameWay(s.way) })]
	r.reports++
	report.ID, report.Symbol, report.Side, report.ExecID = w.ID, s.security.book.Symbol(), w.Side, market.ExecID(fmt.Sprint("E", r.reports))
	if report.LastShares != 0 {
		report.LastPrice, report.Leaves = w.Price, w.Leaves()-report.LastShares
	}
	return &report
}

func (r *rig) fill(s *side, shares market.Shares) {
	r.Report(r.about(s, market.Report{Kind: market.Filled, LastShares: shares}))
	r.Decide()
}

// want says what has been put to the gate since the last time that it was asked.
func (r *rig) want(requests ...string) {
	r.t.Helper()
	if r.Decide(); !slices.Equal(r.decided, requests) {
		r.t.Fatalf("at %s the requests are %q, want %q", r.now.Market, r.decided, requests)
	}
	r.decided = nil
}

// wantAfter says what is put to the gate after exactly that long, and not before.
func (r *rig) wantAfter(d time.Duration, requests ...string) {
	r.t.Helper()
	r.pass(d - instant)
	r.want()
	r.pass(instant)
	r.want(requests...)
}

func (r *rig) wantCount(n int) {
	r.t.Helper()
	equal(r.t, "the number of requests", len(r.decided), n)
	r.decided = nil
}

// told returns the notices of one kind so far.
func (r *rig) told(kind NoticeKind) []Notice {
	return slices.DeleteFunc(slices.Clone(r.notices), func(n Notice) bool { return n.Kind != kind })
}

func (r *rig) wantTold(kind NoticeKind, times int) {
	r.t.Helper()
	equal(r.t, "the count of "+kind.String(), len(r.told(kind)), times)
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %+v, want %+v", what, got, want)
	}
}

func price(t *testing.T, text string) market.Price { return transcript.Parse[market.Price](t, text) }
