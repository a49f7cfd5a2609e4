package engine_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func (r *rig) lastFile() *journaltest.File {
	names, _ := r.disk.List()
	return r.disk.Files[names[len(names)-1]]
}

func (r *rig) started() *journal.Start {
	return r.written[slices.IndexFunc(r.written, func(record journal.Record) bool { return record.Start != nil })].Start
}

func TestAStartSaysHowTheLastRunEnded(t *testing.T) {
	for name, c := range map[string]struct {
		end     func(*rig)
		crashed bool
		finding string
	}{
		"closed":              {func(r *rig) { r.must(r.Close()) }, false, ""},
		"killed":              {func(r *rig) { r.Commit() }, true, ""},
		"killed after a seal": {func(r *rig) { r.wait(11e9); r.Commit() }, true, ""},
		"torn":                {func(r *rig) { r.must(r.Close()); r.lastFile().Data = append(r.lastFile().Data, `{"seq`...) }, true, "a torn last record"},
	} {
		r := newRig(t, journaltest.New(), engine.Options{})
		c.end(r)
		r.reopen(engine.Options{})
		r.must(r.start(sameDay))
		if findings := strings.Join(r.findings, ""); r.started().Crashed != c.crashed || r.started().Run != 2 || !strings.HasPrefix(findings, c.finding) || (findings == "") != (c.finding == "") {
			t.Errorf("%s: %+v", name, r.started())
		}
	}
}

func TestARestartKeepsWhatOperatorsAndSessionsLeft(t *testing.T) {
	r := newRig(t, journaltest.New(), engine.Options{})
	fill := r.buy()
	locate := journal.Amendment{Locate: &risk.LocateEntry{Symbol: "ACME", Shares: 100}}
	short, long := journal.Amendment{Limit: &journal.TemporaryLimit{Name: "short"}}, journal.Amendment{Limit: &journal.TemporaryLimit{Name: "long"}}
	for _, c := range []journal.Control{
		{Action: journal.AddLocate, Amendment: &locate},
		{Action: journal.SetLimit, Amendment: &short},
		{Action: journal.SetLimit, Amendment: &long},
		{Action: journal.LimitExpired, Amendment: &short},
		{Action: journal.FallbackOn},
		{Action: journal.DisputeSequence, Numbers: &journal.Numbers{Drop: "BROKER"}},
	} {
		r.must(r.Control(c))
	}
	r.Reserve(0, 500)
	r.ReserveDrop("BROKER", 70)
	r.SetPort(0, false)
	r.must(r.restart(sameDay))
	r.Report(0, 3, &fill)

	if a := r.Amendments(); len(a) != 2 || *a[0].Locate != *locate.Locate || *a[1].Limit != *long.Limit {
		t.Errorf("the amendments are %+v", a)
	}
	if port, drop := r.Sequence(0), r.DropSequence("BROKER"); port != (journal.Sequence{Received: 3, Reserved: 500}) || drop != (journal.Sequence{Reserved: 70, Disputed: true}) {
		t.Errorf("the port stands at %+v, and the drop copy at %+v", port, drop)
	}
	if r.acme().Position() != 100 || !r.Agent.Status().FallbackForced {
		t.Errorf("it holds %d, in %+v", r.acme().Position(), r.Agent.Status())
	}
	if contents := bytes.Count(r.lastFile().Data, []byte(`"content":`)); contents != 1 {
		t.Errorf("the same settings were stored %d times", contents)
	}
}

// after returns a journal that has one more record, properly chained.
func after(t *testing.T, record journal.Record) *journaltest.Disk {
	r := newRig(t, journaltest.New(), engine.Options{})
	r.must(r.Close())
	reader, err := journal.NewReader(r.disk)
	for err == nil {
		_, err = reader.Next()
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	writer, _, err := reader.Resume()
	r.must(err)
	record.Time = r.now.Market
	writer.Append(&record)
	r.must(writer.Close())
	return r.disk
}

func TestARecordOfAPortThatTheDayLacksIsDamage(t *testing.T) {
	for port, fits := range map[int]bool{-1: false, 0: true, 1: false} {
		report := &journal.Report{}
		report.Kind, report.Port = 1, port
		for _, record := range []journal.Record{
			{Kind: journal.KindPort, Port: &journal.Port{Port: port}},
			{Kind: journal.KindReport, Report: report},
			{Kind: journal.KindControl, Control: &journal.Control{Action: journal.DisputeSequence, Numbers: &journal.Numbers{Port: port}}},
		} {
			if _, err := engine.Open(after(t, record), config(t), engine.Options{}); (err == nil) != fits {
				t.Errorf("a %s record of port %d: %v", record.Kind, port, err)
			}
		}
	}
}

func TestAFileThatEndsAtItsHeaderIsDamage(t *testing.T) {
	r := newRig(t, journaltest.New(), engine.Options{})
	file := r.lastFile()
	file.Data = file.Data[:bytes.IndexByte(file.Data, '\n')+1]
	if _, err := engine.Open(r.disk, config(t), engine.Options{}); err == nil || !strings.Contains(err.Error(), "no checkpoint") {
		t.Error(err)
	}
}

func TestAnEarlierEditionsFileIsNotAddedTo(t *testing.T) {
	const name = "000001-2026-03-10.jsonl"
	stored, err := os.ReadFile("../../cmd/quotekeeper/testdata/format-1/journal/" + name)
	r := &rig{T: t, disk: journaltest.New()}
	r.must(errors.Join(err, r.disk.Create(name, stored)))
	r.reopen(engine.Options{})
	r.must(r.start(func(m *morning) { m.Day = r.Day() }))
	if c := r.written[0].Checkpoint; c == nil || c.Ledger.Edition != risk.CurrentEdition || !bytes.Equal(r.disk.Files[name].Data, stored) {
		t.Errorf("it went on with %+v", r.written[0])
	}
	if r.must(r.restart(func(m *morning) { m.Day = r.Day() })); len(r.disk.Files) != 2 {
		t.Errorf("a second start left %d files", len(r.disk.Files))
	}
}

func TestARestartGoesOnUnwindingOnlyWhatWasNotDone(t *testing.T) {
	r := newRig(t, journaltest.New(), engine.Options{})
	set := func(symbol market.Symbol, shares market.Shares) {
		r.must(r.Control(journal.Control{Action: journal.SetPosition, Symbol: symbol, Position: &journal.StatedPosition{Shares: shares}}))
		r.Commit()
	}
	for _, symbol := range []market.Symbol{"ACME", "BOLT"} {
		set(symbol, 500)
		r.must(r.Control(journal.Control{Action: journal.Flatten, Symbol: symbol}))
	}
	set("ACME", 0)
	set("ACME", 300)
	r.must(r.restart(sameDay))
	if s := r.Agent.Status().Symbols; s[0].Unwinding || !s[1].Unwinding {
		t.Errorf("%+v", s)
	}
}
