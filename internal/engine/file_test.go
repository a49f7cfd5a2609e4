package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// notices returns the kind and the symbol of each that is about a position.
func (r *rig) notices() string {
	r.Commit()
	var told []string
	for _, record := range r.written {
		if n := record.Notice; n != nil && (n.Kind == agent.DoubtStart || n.Kind == agent.Discrepancy) {
			told = append(told, strings.TrimSpace(fmt.Sprint(n.Kind, " ", n.Symbol)))
		}
	}
	return strings.Join(told, ", ")
}

// dawn restarts early on a day, with a file.
func (r *rig) dawn(date market.Date, file engine.PositionsFile, drops ...string) {
	r.Commit()
	r.reopen(engine.Options{})
	m := engine.Morning{Day: journal.Day{Date: date}, Venue: "simulator", Config: config(r.T), Positions: file}
	m.Config.Quoting.StageAt, m.Config.Policy.DropCopies, r.now.Market = market.Clock(9, 25), drops, date.At(0)
	_, err := r.StartDay(m, r.now)
	r.must(err)
}

func (r *rig) at(hour, minute int) {
	r.now.Market = r.Day().Date.At(market.Clock(hour, minute))
	r.Advance(r.now)
}

func (r *rig) deliver(file engine.PositionsFile) {
	_, _, err := r.TakeFiles(&journal.Control{}, file)
	r.must(err)
}

// traded returns a desk that has bought 100 on its second day, and that day's file.
func traded(t *testing.T, dated bool) (*rig, engine.PositionsFile) {
	r, file := newRig(t, journaltest.New(), engine.Options{}), engine.PositionsFile{Rows: filed(0)}
	if dated {
		file.Date = desktest.Date + 1
	}
	r.must(r.restart(func(m *morning) { m.Date++; m.Positions = file }))
	r.buy()
	return r, file
}

func TestYesterdaysFileRaisesNoDoubtUntilTodaysIsDue(t *testing.T) {
	for dated, want := range map[bool]string{false: "doubt_start ACME", true: "discrepancy"} {
		r, file := traded(t, dated)
		r.dawn(desktest.Date+2, file)
		if r.at(8, 29); r.notices() != "" {
			t.Errorf("dated %t, in the night: %s", dated, r.notices())
		}
		if r.at(8, 30); r.notices() != want {
			t.Errorf("dated %t, once it is due: %q, want %q", dated, r.notices(), want)
		}
		if r.deliver(engine.PositionsFile{Rows: filed(100)}); r.acme().PositionDoubt().Cause != "" {
			t.Errorf("dated %t, once it has come: %+v", dated, r.acme().PositionDoubt())
		}
	}
}

func TestAFileWaitsForTheDropCopiesToTellOfTheEvening(t *testing.T) {
	r, _ := traded(t, false)
	r.dawn(desktest.Date+2, engine.PositionsFile{Rows: filed(170)}, "BROKER")
	if r.at(4, 0); r.notices() != "" {
		t.Errorf("before the logon: %s", r.notices())
	}
	r.DropReport("BROKER", 1, &market.Report{
		Kind: market.Filled, ID: "h", OrderID: "h", ExecID: "h", Symbol: "ACME", Side: market.Buy, LastShares: 60, LastPrice: 100 * market.Dollar, Time: (desktest.Date + 1).At(market.Clock(20, 30)),
	})
	r.SetDrop("BROKER", true)
	if got, doubt := r.notices(), r.acme().PositionDoubt(); got != "doubt_start ACME" || doubt.Low != 160 {
		t.Errorf("ten shares are unexplained, and there is %q and %+v", got, doubt)
	}
}

func TestAnOldFileOpensAJournalInDoubt(t *testing.T) {
	r := &rig{T: t, disk: journaltest.New()}
	r.reopen(engine.Options{})
	r.must(r.start(func(m *morning) { m.Positions = engine.PositionsFile{Rows: filed(500), Date: m.Date - 41} }))
	r.must(r.restart(sameDay))
	if doubt := r.acme().PositionDoubt(); !doubt.Blind || !strings.Contains(doubt.Cause, "too old") || r.acme().MarkSale(100, "") == market.Sell {
		t.Errorf("the doubt is %+v", doubt)
	}
	r.deliver(engine.PositionsFile{Rows: filed(200), Date: desktest.Date - 1})
	if book := r.acme(); book.Position() != 200 || book.PositionDoubt().Cause != "" {
		t.Errorf("with today's file: %d, and %+v", book.Position(), book.PositionDoubt())
	}
}

func TestFridaysFileIsFreshOnMondayForADeskThatRanAllWeekend(t *testing.T) {
	friday := desktest.Date + 3
	r := newRig(t, journaltest.New(), engine.Options{})
	r.must(r.restart(func(m *morning) { m.Date = friday }))
	r.bid("ACME")
	for date := friday + 1; date <= friday+3; date++ {
		r.must(r.restart(func(m *morning) { m.Date, m.Positions = date, engine.PositionsFile{Rows: filed(0), Date: friday} }))
	}
	if doubt := r.acme().PositionDoubt(); doubt.Cause != "" {
		t.Errorf("%+v", doubt)
	}
}

func TestAPositionInASecurityThatHasGoneCallsForOneNotice(t *testing.T) {
	for listed, want := range map[bool]string{false: "discrepancy GONE", true: "doubt_start GONE"} {
		r := &rig{T: t, disk: journaltest.New()}
		r.reopen(engine.Options{})
		r.must(r.start(func(m *morning) { m.Positions.Rows = append(filed(0), risk.Opening("GONE", 300, 0)) }))
		file := engine.PositionsFile{Rows: filed(0), Listed: func(market.Symbol) bool { return listed }}
		r.must(r.restart(func(m *morning) { m.Date++; m.Positions = file }))
		if r.deliver(file); r.notices() != want {
			t.Errorf("listed %t: %q, want %q", listed, r.notices(), want)
		}
		r.must(r.restart(func(m *morning) { m.Date += 2; m.Positions = file }))
		if book := r.Agent.Gate().Book("GONE"); !listed && (book.Position() != 0 || r.notices() != "") {
			t.Errorf("the next day: %d shares, and %q", book.Position(), r.notices())
		}
	}
}

func TestAPositionThatAFileLackedComesBackWithTheNext(t *testing.T) {
	r := &rig{T: t, disk: journaltest.New()}
	r.reopen(engine.Options{})
	whole := append(filed(0), risk.Opening("ELSE", -9000, 0))
	r.must(r.start(func(m *morning) { m.Positions.Rows = whole }))
	r.must(r.restart(func(m *morning) { m.Date++; m.Positions.Rows = filed(0) }))
	book := r.Agent.Gate().Book("ELSE")
	if r.deliver(engine.PositionsFile{Rows: filed(0)}); book.Position() != 0 {
		t.Fatalf("it was not closed: %d", book.Position())
	}
	if r.deliver(engine.PositionsFile{Rows: whole}); book.Position() != -9000 || book.PositionDoubt().Cause != "" {
		t.Errorf("%d shares, and %+v", book.Position(), book.PositionDoubt())
	}
}
