package audit_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/portsetup"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// firm is a desk with a drop copy named "hedge", and a 2-for-1 split of ACME on its second day.
type firm struct {
	*engine.Engine
	t        *testing.T
	config   *agent.Config
	now      market.Now
	exchange *sim.Exchange
	submit   func(sim.Request)
}

func newFirm(t *testing.T, easyToBorrow ...market.Symbol) (*firm, *journaltest.Disk) {
	f := &firm{t: t}
	d, err := desk.Load(desk.Source{Purpose: desk.ToSimulate})
	f.must(err)
	f.config = &agent.Config{Rulebook: d.Config.Rulebook, Quoting: d.Config.Quoting, Policy: *desktest.Policy()}
	policy := &f.config.Policy
	policy.Securities, policy.DropCopies = policy.Securities[:1], []string{"hedge"}
	policy.CorporateActions = []risk.CorporateAction{{Symbol: "ACME", Date: desktest.Date + 1, NewShares: 2, OldShares: 1}}
	policy.ShortSales.EasyToBorrow = easyToBorrow
	disk := journaltest.New()
	f.Engine, err = engine.Open(disk, f.config, engine.Options{Durability: engine.DryRun})
	f.must(err)
	return f, disk
}

func hedge() market.Report {
	return market.Report{Kind: market.Filled, ID: "H1", OrderID: "X1", ExecID: "E1", Symbol: "ACME", Side: market.Sell, LastPrice: 100 * market.Dollar, LastShares: 450}
}

func (f *firm) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *firm) open(date market.Date, file []risk.Holding) {
	f.now = market.Now{Market: date.At(market.Clock(10, 0)), Elapsed: f.now.Elapsed + 24*time.Hour}
	_, err := f.StartDay(engine.Morning{Day: journal.Day{Date: date}, Config: f.config, Positions: engine.PositionsFile{Rows: file}}, f.now)
	f.must(err)
	f.exchange = sim.New(f.config.Rulebook, date, f.config.Policy.Securities, "")
	f.exchange.Publish = f.Agent.Market
	seq := 0
	port := f.exchange.Join("DESK").Open(portsetup.Options{}, func(r *sim.Report) { seq++; f.Report(0, seq, &r.Report) })
	f.submit = func(r sim.Request) { port.Submit(r) }
	f.SetPort(0, true)
	f.SetDrop("hedge", true)
}

// quote keeps ACME at a price for a second, and returns the id of the last offer sent.
func (f *firm) quote(price market.Price) (offer market.ClientOrderID) {
	for range 10 {
		f.now = market.Now{Market: f.now.Market.Add(100 * time.Millisecond), Elapsed: f.now.Elapsed + 100*time.Millisecond}
		f.exchange.Advance(f.now)
		f.Advance(f.now)
		f.Agent.Heartbeat(0)
		f.exchange.Market(&market.Event{Kind: market.Quote, Symbol: "ACME", NBBO: market.NBBO{Bid: price, Ask: price + market.Cent, BidSize: 500, AskSize: 500}})
		for _, approved := range f.Commit() {
			order := approved.Order()
			if f.submit(sim.Request{Order: order, PostOnly: true}); order.Side != market.Buy && order.Action != market.Cancel {
				offer = order.ID
			}
		}
	}
	return offer
}

// twoDays returns a journal, and an offer from after a hedge, one from during a doubt, and one from after it was settled.
func twoDays(t *testing.T) (disk *journaltest.Disk, hedged, doubted, settled market.ClientOrderID) {
	f, disk := newFirm(t, "ACME")
	f.open(desktest.Date, []risk.Holding{risk.Opening("ACME", 500, 0)})
	f.quote(100 * market.Dollar)
	sale := hedge()
	f.DropReport("hedge", 2, &sale)
	f.DropReport("hedge", 3, &sale) // a repeat counts for nothing
	hedged = f.quote(100 * market.Dollar)
	correction := sale
	correction.Kind, correction.ExecID, correction.RefExecID, correction.LastShares = market.Corrected, "E2", "E1", 440
	f.DropReport("hedge", 4, &correction)
	f.now = market.Now{Market: desktest.Date.At(market.Clock(16, 0)), Elapsed: f.now.Elapsed + 6*time.Hour}
	f.quote(100 * market.Dollar) // the close ends the day's orders

	file := []risk.Holding{risk.Opening("ACME", 90, 0)}
	f.open(desktest.Date+1, file)
	doubted = f.quote(50 * market.Dollar)
	_, _, err := f.TakeFiles(&journal.Control{Operator: "risk", Reason: "clearing confirms", AcceptPositions: true}, engine.PositionsFile{Rows: file})
	f.must(err)
	f.must(f.Control(journal.Control{Action: journal.SetPosition, Symbol: "ACME", Operator: "risk", Reason: hostileReason, Position: &journal.StatedPosition{Shares: 300}}))
	settled = f.quote(60 * market.Dollar) // the market jumps through the offer, and takes it
	f.must(f.Close())
	return disk, hedged, doubted, settled
}

// listed returns some columns of each row of a list.
func listed(t *testing.T, disk journal.Disk, kind string, columns ...string) (lines []string) {
	t.Helper()
	var out strings.Builder
	if err := audit.List(t.Context(), disk, audit.Query{Kind: kind, Format: "csv"}, &out); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		var cells []string
		for _, column := range columns {
			cells = append(cells, row[slices.Index(rows[0], column)])
		}
		lines = append(lines, strings.TrimSpace(strings.Join(cells, " ")))
	}
	return lines
}

func TestEachChangeToAPositionIsListedWithItsSource(t *testing.T) {
	disk, _, _, _ := twoDays(t)
	if p := problem(t, disk, audit.VerifyOptions{}); p != "" {
		t.Fatal(p)
	}
	want := []string{
		"opening file 500 500",
		"hedge filled -450 50",
		"hedge corrected 10 60",
		"opening carried 0 60",
		"corporate_action applied 60 120",
		"file_accepted set -30 90 risk",
		"operator set 210 300 risk",
		"own filled -100 200",
	}
	if got := listed(t, disk, "positions", "source", "event", "change", "position", "operator"); !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	if got, want := listed(t, disk, "fills", "event", "quantity", "source"), []string{"filled 450 hedge", "corrected 440 hedge", "filled 100 own"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestExplainSaysWhereThePositionCameFrom(t *testing.T) {
	disk, hedged, doubted, settled := twoDays(t)
	for id, wants := range map[market.ClientOrderID][]string{
		hedged:  {"sell_short", " 500  at the day's opening, from the positions file", " -450  trades elsewhere, on the drop copy hedge"},
		doubted: {"sell_short", " 60  at the day's opening, carried from 2026-03-10", " +60  a corporate action: 2 for 1", "in doubt: the positions file differs (90 to 120 shares)"},
		settled: {" -30  the positions file, accepted by risk: clearing confirms", " +210  set by risk: "},
	} {
		var out strings.Builder
		if err := audit.Explain(t.Context(), disk, id, &out); err != nil {
			t.Fatal(err)
		}
		story := out.String()
		for _, want := range wants {
			if !strings.Contains(story, want) {
				t.Errorf("want %q in:\n%s", want, story)
			}
		}
		if strings.Contains(story, "in doubt") != (id == doubted) || strings.ContainsAny(story, "\x1b\u202e") {
			t.Errorf("a stray doubt or control character in:\n%q", story)
		}
	}
}

func TestTheReportShowsDoubtsAndAdjustments(t *testing.T) {
	disk, _, _, _ := twoDays(t)
	report, err := audit.ReadReport(t.Context(), disk, 0, audit.VerifyOptions{})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := report.Save(path, "", nil); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(path)
	for _, want := range []string{"Positions in doubt", "90 shares by the file and 120 by the journal", "2 for 1", "accepted by risk: clearing confirms"} {
		if !strings.Contains(string(page), want) {
			t.Errorf("want %q", want)
		}
	}
	for _, unwanted := range []string{"still in doubt", "<script>"} {
		if strings.Contains(string(page), unwanted) {
			t.Errorf("got %q", unwanted)
		}
	}
}

func TestAForgedPositionIsNotListed(t *testing.T) {
	disk, _, _, _ := twoDays(t)
	forge(t, disk, true, `("basis":"operator_set","shares":)300`, "${1}3000")
	var out strings.Builder
	if err := audit.List(t.Context(), disk, audit.Query{Kind: "positions", Format: "csv"}, &out); err == nil || strings.Contains(out.String(), ",3000,") {
		t.Errorf("%v\n%s", err, &out)
	}
}

func TestABreachKeepsItsFirstCause(t *testing.T) {
	f, disk := newFirm(t)
	f.open(desktest.Date, []risk.Holding{risk.Opening("ACME", 500, 0)})
	f.quote(100 * market.Dollar)
	f.DropReport("hedge", 2, new(hedge()))
	f.quote(100 * market.Dollar)
	f.must(f.Control(journal.Control{Action: journal.Kill, Operator: "trader", Reason: "no borrow"}))
	f.quote(100 * market.Dollar)
	f.must(f.Close())
	got := listed(t, disk, "breaches", "side", "cause", "first_cause")
	if !slices.Contains(got, "sell killed denied: locate") {
		t.Errorf("got %q", got)
	}
}
