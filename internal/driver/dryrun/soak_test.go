package dryrun

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/market"
)

var seeds = flag.Int("seeds", 300, "how many seeds the fault simulation plays")

const (
	// A generated day is squeezed into this long, across the start of the tight band.
	stressLength = 30 * time.Second
	// coveredWithin is how soon after the last fault every side must be covered.
	coveredWithin = 5 * time.Second

	positionLimit, located = 700, 3000
	grossLimit             = 250_000
)

// TestFaultSimulation drives the real core, journal and recovery through
// seeded stress tests. Replay one with -run TestFaultSimulation/^SEED$ -seeds N,
// and add -artifacts to keep its journal.
func TestFaultSimulation(t *testing.T) {
	for seed := range seedCount() {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			newStressTest(t, uint64(seed)).judge(t)
		})
	}
}

func seedCount() int {
	if testing.Short() {
		return *seeds / 10
	}
	return *seeds
}

func (s *stressTest) judge(t *testing.T) {
	if err := s.blow(t); err != nil {
		for name, file := range s.disk.Files {
			_ = os.WriteFile(filepath.Join(t.ArtifactDir(), name), file.Data, 0o600)
		}
		t.Fatalf("%v\nthe venue: %+v", err, s.Desk.Simulator.Options)
	}
}

func TestASeedReplaysExactly(t *testing.T) {
	var heads [2]string
	for i := range heads {
		s := newStressTest(t, 7)
		if err := s.blow(t); err != nil {
			t.Fatal(err)
		}
		names, _ := s.disk.List()
		heads[i] = string(s.disk.Files[names[len(names)-1]].Data)
	}
	if heads[0] != heads[1] {
		t.Error("the journals differ")
	}
}

// stress test implements [meddler].
type stressTest struct {
	*run
	watcher
	random    *rand.Rand
	disk      *journaltest.Disk
	generated *generate.Tape
	from      market.Time

	calm     bool
	nextAt   market.Time
	endsAt   [fault.Kinds]market.Time
	diskFull bool
	crashAt  market.Time // when a desk whose disk has failed is restarted
	venueFaults
	badFeed
	firm
}

func newStressTest(t *testing.T, seed uint64) *stressTest {
	s := &stressTest{random: rand.New(rand.NewPCG(seed, 2)), disk: journaltest.New(), from: generate.DefaultDate.At(market.Clock(9, 44)).Add(45 * time.Second)}
	d := s.drawDesk(t, seed%5 < 2)
	if seed%10 == 1 { // the desk file is wrong about the ports
		d.Simulator.CancelOnDisconnect = true
	}
	s.generated = generate.New(generate.Options{Seed: seed, Date: generate.DefaultDate, Rules: d.Config.Rulebook, Securities: d.Config.Policy.Securities, Events: 900})
	s.run = &run{meddler: s, Options: Options{Desk: d, Tape: s, Disk: s.disk, Venue: s.saw, Crowd: func(x *sim.Exchange) func(*market.Event) { return generate.Crowd(x, seed) }}}
	s.settings = engine.Options{Durability: engine.Durability(s.random.IntN(2)), FileSize: 40_000, Observe: s.recorded}
	s.watcher, s.misled = newWatcher(s), map[market.Symbol]bool{}
	if s.drawFirm(t); seed%3 == 0 {
		s.Crowd = func(x *sim.Exchange) func(*market.Event) {
			crowd, corrupt := generate.Crowd(x, seed), s.corruptFeed(x)
			return func(e *market.Event) { crowd(e); corrupt(e) }
		}
	}
	return s
}

func (s *stressTest) pick(choices ...string) string { return choices[s.random.IntN(len(choices))] }

func (s *stressTest) drawDesk(t *testing.T, adopts bool) *desk.Desk {
	return loadDesk(t, fmt.Sprintf(`
		quoting = { mode = %q, fallback = %q, lots = %s%s, recover_after = "1s", tighten_ahead = "5s", answer_within = "1s" }
		limits = { max_position_shares = %d, max_gross_notional = %d }
		short_sales = { easy_to_borrow = "etb.csv", locates = "locates.csv" }
		self_halt.symbol.max_rejects = 1000
		simulator = { cancel_on_disconnect = %s, report_reprices = %s, amend_every = %s, report_amendments = true %s }
		venue = { cancel_on_disconnect = %t, ports = { %s } }`,
		s.pick("wide", "near", "near", "peg"), s.pick("on-demand", "standing", "off"), s.pick("1", "2"), s.pick("", "", ", unwind_at = 20"), positionLimit, grossLimit,
		s.pick("true", "false"), s.pick("true", "false"), s.pick("0", "0", "5"), s.drawQuirks(), !adopts,
		s.pick(`A.address = "127.0.0.1:1"`, `A.address = "127.0.0.1:1", B.address = "127.0.0.1:1"`)))
}

func loadDesk(t *testing.T, settings string) *desk.Desk {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"symbols.csv": "ACME,1,N,100\nBOLT,2,Q,100\nDIME,2,Q,100\n",
		"etb.csv":     "BOLT\n",
		"locates.csv": fmt.Sprintf("ACME,%d,LEND,%s\nDIME,%[1]d,LEND,%[2]s\n", located, generate.DefaultDate),
		desk.FileName: settings,
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	d, err := desk.Load(desk.Source{File: filepath.Join(folder, desk.FileName), Purpose: desk.ToSimulate, Day: generate.DefaultDate})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

var errTapeOver = errors.New("the tape is over")

// Next squeezes the generated day, and sweeps the book now and then.
func (s *stressTest) Next(e *market.Event) error {
	if s.generated.Next(e) != nil {
		return errTapeOver
	}
	e.Time = s.from.Add(e.Time.Sub(generate.DefaultDate.At(market.Clock(9, 0))) / (7 * time.Hour / stressLength))
	if e.Kind == market.Trade && s.random.IntN(6) == 0 {
		e.Price = e.Price.Away(market.Buy+market.Side(s.random.IntN(2)), 31*market.Point)
		e.Size = market.Shares(1 + s.random.IntN(150))
		e.Conditions, _ = market.ParseConditions("I")
	}
	return nil
}

func (s *stressTest) blow(t *testing.T) error {
	if err := s.play(t.Context()); !errors.Is(err, errTapeOver) {
		return err
	}
	if s.calm, s.disk.Room = true, nil; len(s.wronged) > 0 {
		s.resubscribe() // or a bad message might be the last word
	}
	for _, l := range s.lines {
		l.port.Behave()
	}
	if err := s.advance(s.now.Market.Add(3 * time.Second)); err != nil {
		return err
	}
	if err := errors.Join(s.makeRoom(), s.resumeReconciled()); err != nil {
		return err
	}
	if err := s.advance(s.now.Market.Add(coveredWithin)); err != nil {
		return err
	}
	if err := errors.Join(s.settled(), s.engine.Close()); err != nil {
		return err
	}
	return s.audited(t)
}

// makeRoom lifts the limits, which may rightly be keeping a side uncovered.
func (s *stressTest) makeRoom() error {
	config := *s.Desk.Config
	config.Policy.Limits.MaxPositionShares *= 100
	config.Policy.Limits.MaxGrossNotional *= 100
	config.Policy.ShortSales.EasyToBorrow = []market.Symbol{"ACME", "BOLT", "DIME"}
	s.lifted, s.wakeAt = true, s.now.Market
	_, err := s.engine.Reconfigure(journal.Control{Action: journal.Reload, Operator: "tester", Reason: "make room"}, &config)
	return err
}

func (s *stressTest) upTo(most time.Duration) time.Duration {
	return time.Duration(s.random.Int64N(int64(most)))
}

func (s *stressTest) latency() time.Duration {
	if s.random.IntN(300) == 0 && !s.calm {
		return s.upTo(1500 * time.Millisecond)
	}
	return s.upTo(20 * time.Millisecond)
}

func (s *stressTest) admit(r *request) bool {
	s.arrived(&r.order)
	s.keepsToTheMarket(&r.order)
	switch draw := s.random.IntN(40); {
	case s.calm || draw > 1:
		return true
	case draw == 0:
		refusal := market.Report{Kind: market.CancelRejected, ID: r.order.ID, OrigID: r.order.OrigID, Reason: market.ReasonMarketAccess}
		if r.order.Action == market.New {
			refusal.Kind, refusal.Symbol, refusal.Side, refusal.Type = market.Rejected, r.order.Symbol, r.order.Side, r.order.Type
		}
		s.report(r.line, &refusal)
	}
	return false
}

func (s *stressTest) stepped() error {
	now := s.now.Market
	if s.engine != nil && s.engine.Failure() != nil && s.crashAt == 0 {
		s.crashAt = now.Add(s.upTo(200*time.Millisecond) * time.Duration(s.random.IntN(2)))
	}
	if s.crashAt != 0 && now >= s.crashAt {
		s.begin(fault.Crash)
	}
	for kind := range fault.Kinds {
		if s.endsAt[kind] != 0 && now >= s.endsAt[kind] {
			s.end(kind)
		}
	}
	if !s.calm && now >= s.nextAt {
		s.nextAt = now.Add(s.upTo(3 * time.Second))
		s.strike()
		for i := 0; s.hasFirm && i < 2; i++ {
			s.stirFirm()
		}
		s.fail(s.resumeReconciled())
	}
	return s.invariants()
}

func (s *stressTest) strike() {
	switch draw := s.random.IntN(8); {
	case draw < int(fault.Kinds):
		s.begin(fault.Kind(draw))
	case draw == int(fault.Kinds): // the disk fails part-way through one of the next writes
		writes := s.random.IntN(6)
		s.disk.Room = func(size int) int {
			if writes--; writes >= 0 {
				return size
			}
			s.diskFull = true
			return s.random.IntN(size)
		}
	default:
		if l := s.lines[s.random.IntN(len(s.lines))]; len(l.kept) > 0 {
			again := l.kept[max(len(l.kept)-1-s.random.IntN(3), 0)]
			s.report(l, &again)
		}
	}
}

func (s *stressTest) begin(kind fault.Kind) {
	if s.endsAt[kind] != 0 {
		return
	}
	// What is already on the wire may still arrive.
	for kind != fault.FeedSilent && s.orders.due() != never && s.random.IntN(2) == 0 {
		s.arrive(s.orders.pop())
	}
	s.endsAt[kind] = s.now.Market.Add(1 + s.upTo(time.Second))
	s.fail(s.apply(change{kind: kind, by: 1}))
	if kind == fault.Crash {
		s.afterCrash()
	}
}

func (s *stressTest) afterCrash() {
	if s.crashAt = 0; s.diskFull {
		s.diskFull, s.disk.Room = false, nil
	}
	if s.settings.Durability == engine.Synced {
		s.disk.PowerCut(func(unsynced int) int { return s.random.IntN(unsynced + 1) })
	}
}

func (s *stressTest) end(kind fault.Kind) {
	s.endsAt[kind] = 0
	if err := s.apply(change{kind: kind, by: -1}); errors.Is(err, journaltest.ErrFull) {
		s.begin(fault.Crash) // it died while starting
	} else {
		s.fail(err)
	}
}

func (s *stressTest) recorded(r *journal.Record) {
	s.marked(r)
	switch n := r.Notice; {
	case n == nil || n.Kind != agent.SelfHalted || s.misled[n.Symbol] || s.wronged[n.Symbol]:
	case len(s.wronged) > 0:
		s.fail(fmt.Errorf("a bad message stops only its own symbol: %s halted: %s", cmp.Or(n.Symbol, "the desk"), n.What))
	default:
		s.fail(fmt.Errorf("the desk halted itself for nothing: %s", n.What))
	}
}
