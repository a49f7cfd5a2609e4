package agent_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// TestScenarios plays testdata/ through the agent, the gate and the journal,
// against the simulator. The desk is the starter desk, with ACME in Tier 1 and
// TINY in Tier 2, both listed on N. Before the first timed line, "set KEY = VALUE"
// changes a setting, "file NAME ROW | ROW" writes a file, "date D" picks the day,
// "with a drop copy" adds one, and "the venue cancels on disconnect" belies the desk file.
// A step that starts with "quietly" shows only fills, self-halts, doubts and discrepancies.
func TestScenarios(t *testing.T) {
	transcript.Run(t, "testdata/*.txt", func(t *testing.T) transcript.Step {
		s := &scene{t: t, folder: t.TempDir(), disk: journaltest.New(), date: market.NewDate(2026, time.March, 10), settings: map[string]string{}}
		s.write("symbols.csv", "symbol,tier,listing,round_lot | ACME,1,N,100 | TINY,2,N,100")
		return s.step
	})
}

type scene struct {
	t             *testing.T
	folder        string
	settings      map[string]string
	date          market.Date
	disk          *journaltest.Disk
	desk          *desk.Desk
	engine        *engine.Engine
	now           market.Now
	skew          time.Duration // of the desk's wall clock
	said          []string
	cancelsAnyway bool

	exchange   *sim.Exchange
	venueRules rulebook.Rulebook
	port       *sim.Port
	wires
	onDrop []market.Report
}

func (s *scene) step(words []string) []string {
	s.said = nil
	var at market.TimeOfDay
	if at.UnmarshalText([]byte(words[0])) != nil {
		s.prepare(words)
		return nil
	}
	if s.engine == nil {
		s.open(s.date.At(at))
	}
	for until := s.date.At(at); s.now.Market < until; {
		s.tick(min(until.Sub(s.now.Market), 100*time.Millisecond, max(s.engine.Agent.Wake(), 1)))
	}
	quietly := words[1] == "quietly"
	if quietly {
		words = words[1:]
	}
	if e, ok := transcript.Event(s.t, words[1:]); ok {
		e.Time = s.now.Market
		s.exchange.Market(&e)
	} else if !s.disturb(words[1:]) && !s.drop(words[1:]) {
		s.act(words[1:])
	}
	if s.settle(); quietly {
		return slices.DeleteFunc(s.said, func(line string) bool { return !weighty.MatchString(line) })
	}
	return s.said
}

var weighty = regexp.MustCompile(`^(venue: filled|self_halt|doubt_|discrepancy)`)

func (s *scene) prepare(words []string) {
	switch words[0] {
	case "set":
		s.settings[words[1]] = strings.Join(words[3:], " ")
	case "file":
		s.write(words[1], strings.Join(words[2:], " "))
	case "with":
		s.settings["drop_copy.BROKER"] = `{ address = "127.0.0.1:9884", sender_comp_id = "DESK", target_comp_id = "DROP" }`
	case "the":
		s.cancelsAnyway = true
	case "date":
		s.date = transcript.Parse[market.Date](s.t, words[1])
	default:
		s.t.Fatalf("unknown step %q", words)
	}
}

func (s *scene) write(name, rows string) {
	s.must(os.WriteFile(filepath.Join(s.folder, name), []byte(strings.ReplaceAll(rows, " | ", "\n")+"\n"), 0o600))
}

func (s *scene) must(err error) {
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *scene) load() {
	var lines []string
	for key, value := range s.settings {
		lines = append(lines, key+" = "+value)
	}
	slices.Sort(lines)
	s.write(desk.FileName, strings.Join(lines, " | "))
	var err error
	s.desk, err = desk.Load(desk.Source{File: filepath.Join(s.folder, desk.FileName), Purpose: desk.ToSimulate})
	s.must(err)
}

func (s *scene) open(at market.Time) {
	s.load()
	s.now = market.Now{Market: at, Elapsed: s.now.Elapsed + time.Hour}
	s.venueRules = *s.desk.Config.Rulebook
	s.exchange = sim.New(&s.venueRules, s.date, s.desk.Config.Policy.Securities, s.date.String())
	s.exchange.Advance(s.now)
	s.wires = wires{lastFill: s.lastFill}
	s.exchange.Publish = s.publish
	s.desk.Simulator.CancelOnDisconnect = s.desk.Simulator.CancelOnDisconnect || s.cancelsAnyway
	s.port = s.exchange.Join("DESK").Open(s.desk.Simulator.Options, func(r *sim.Report) { s.report(r.Report) })
	s.start()
}

// start recovers from the journal, as a new process would.
func (s *scene) start() {
	var err error
	s.engine, err = engine.Open(s.disk, s.desk.Config, engine.Options{Observe: s.observe})
	s.must(err)
	findings, err := s.engine.StartDay(engine.Morning{Day: journal.Day{Date: s.date}, Config: s.desk.Config, Positions: s.desk.PositionsFile()}, s.now)
	s.must(err)
	s.said = append(s.said, findings...)
	s.connect()
	for _, name := range s.desk.Config.Policy.DropCopies {
		s.engine.SetDrop(name, true)
	}
	if !s.feedSilent {
		s.feedBack()
	}
}

func (s *scene) tick(d time.Duration) {
	s.now = market.Now{Market: s.now.Market.Add(d), Elapsed: s.now.Elapsed + d}
	s.exchange.Advance(s.now)
	s.engine.Advance(market.Now{Market: s.now.Market.Add(s.skew), Elapsed: s.now.Elapsed})
	if !s.feedSilent {
		s.engine.Agent.Heartbeat(s.feedLag)
	}
	s.settle()
}

func (s *scene) act(words []string) {
	switch words[0] {
	case "wait":
	case "status":
		s.status(market.Symbol(words[1]))
	case "position":
		book := s.engine.Agent.Gate().Book(market.Symbol(words[1]))
		s.sayf("%d shares, %d orders open", book.Position(), len(book.Orders()))
	case "doubt":
		s.doubt(market.Symbol(words[1]))
	case "causes":
		s.sayf("%s", cmp.Or(s.statusOf(market.Symbol(words[1])).Causes.String(), "none"))
	case "offers":
		for _, w := range s.engine.Agent.Gate().Book(market.Symbol(words[1])).Orders() {
			if w.Side != market.Buy {
				s.sayf("%s %s %s", w.Type, w.Side, w.Price)
			}
		}
	case "offered": // SYMBOL under PRICE, a peg's limit included
		floor := transcript.Parse[market.Price](s.t, words[3])
		s.sayf("%t", slices.ContainsFunc(s.engine.Agent.Gate().Book(market.Symbol(words[1])).Orders(), func(w risk.Working) bool {
			return w.Side != market.Buy && w.Price < floor
		}))
	case "reload":
		s.load()
		c := journal.Control{Action: journal.Reload, AcceptPositions: len(words) > 1}
		_, err := s.engine.Reconfigure(c, s.desk.Config)
		s.must(err)
		changes, _, err := s.engine.TakeFiles(&c, s.desk.PositionsFile())
		s.must(err)
		s.said = append(s.said, changes...)
	case "restricted":
		m := s.engine.Agent.Gate().Book(market.Symbol(words[1])).Snapshot()
		s.sayf("%t", m.ShortSaleRestricted)
	case "references":
		m := s.engine.Agent.Gate().Book(market.Symbol(words[1])).Snapshot()
		s.sayf("%s x %s", m.Reference(market.Buy), m.Reference(market.Sell))
	case "profit":
		s.sayf("%s", s.engine.Agent.Gate().Usage().Profit)
	case "ctl":
		c := journal.Control{Action: journal.Action(words[1]), Symbol: market.Symbol(append(words, "")[2]), Reason: "asked"}
		if c.Action == journal.SetPosition {
			c.Position = &journal.StatedPosition{Shares: transcript.Shares(s.t, words[3])}
		}
		s.must(s.engine.Control(c))
	case "clock":
		var err error
		s.skew, err = time.ParseDuration(words[1])
		s.must(err)
		s.tick(0)
	case "restart":
		s.port.Disconnect()
		s.requests = nil
		s.load()
		s.start()
	case "tomorrow", "die": // one that dies is started again the next day, with its journal left open
		if words[0] == "tomorrow" {
			s.must(s.engine.Close())
		}
		if s.date++; len(words) == 1 { // "tomorrow regardless" starts on a day with no trading too
			s.date = s.desk.Config.Rulebook.NextTradingDay(s.date - 1)
		}
		s.open(s.date.At(market.Clock(9, 0)))
	default:
		s.t.Fatalf("unknown step %q", words)
	}
}

func (s *scene) doubt(symbol market.Symbol) {
	switch d := s.engine.Agent.Gate().Book(symbol).PositionDoubt(); {
	case d.Cause == "":
		s.sayf("none")
	case d.Blind:
		s.sayf("no figure is trusted")
	default:
		s.sayf("%d to %d", d.Low, d.High)
	}
}

func (s *scene) statusOf(symbol market.Symbol) agent.SymbolStatus {
	all := s.engine.Agent.Status().Symbols
	return all[slices.IndexFunc(all, func(one agent.SymbolStatus) bool { return one.Symbol == symbol })]
}

func (s *scene) status(symbol market.Symbol) {
	status := s.statusOf(symbol)
	s.sayf("%s; bid: %s; offer: %s", status.State, cmp.Or(status.Bid.Breach, "no breach"), cmp.Or(status.Offer.Breach, "no breach"))
}

func (s *scene) sayf(format string, args ...any) {
	s.said = append(s.said, fmt.Sprintf(format, args...))
}

func (s *scene) observe(r *journal.Record) {
	switch c, n := r.Check, r.Notice; {
	case c != nil:
		order := strings.Replace(fmt.Sprint(c.Action, " ", c.Type, " ", c.Side, " ", c.Quantity, " ", c.Symbol, " ", c.Price), " limit", "", 1)
		if c.Verdict == journal.Denied {
			s.sayf("denied %s %s", order, strings.Join(c.Reasons, " "))
		} else {
			s.sayf("%s %s", order, c.Why)
		}
	case r.Control != nil && r.Control.Action == journal.Resume && len(r.Control.Changes) > 1:
		s.said = append(s.said, r.Control.Changes...)
	case n == nil || n.Kind == agent.FeedLive || n.Kind == agent.Sample || n.Kind == agent.BreachEnd:
	case (n.Kind == agent.NoData || n.Kind == agent.DataArrived) && n.Symbol != "VOID": // most scenarios leave a symbol idle
	case n.Kind != agent.BreachStart && n.Kind != agent.BreachCause:
		s.sayf("%s %s %s %s", n.Kind, n.Symbol, n.What, n.Cause)
	case strings.HasPrefix(n.Cause, "denied"), strings.Contains(n.Cause, "in a halt"):
		s.sayf("breach %s %s %s", n.Symbol, n.Side, n.Cause)
	}
}
