package main

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// testdata/format-1 is a desk, a generated tape, and the journal of a daemon that
// quoted it through a bust, a crash and every kind of control. Every later
// version must open them as they are: never write them again.
func TestWhatFormat1StoredStillOpens(t *testing.T) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS("testdata/format-1")); err != nil {
		t.Fatal(err)
	}
	in := func(name string) string { return filepath.Join(folder, name) }

	verified := quotekeeper(t, "audit", "verify", in("journal"), "--key", in("seal.pub"), "--venue", in("venue.csv"))
	if !strings.Contains(verified, "171 records are chained, and 45 verdicts") {
		t.Error(verified)
	}
	for kind, want := range map[string]int{"checks": 45, "fills": 4, "controls": 12} {
		if got := len(rows(t, quotekeeper(t, "audit", "list", in("journal"), "--kind", kind, "--format", "csv"))); got != want {
			t.Errorf("%d %s, want %d", got, kind, want)
		}
	}
	quotekeeper(t, "audit", "report", in("journal"), "--out", in("report.html"))

	// It bought 30, and sold 50 twice, of which one was busted. The other 300 opened the day.
	gate := recovered(t, in(desk.FileName)).Agent.Gate()
	for symbol, want := range map[market.Symbol]market.Shares{"GAAAA": -20, "GAAAB": 300} {
		if got := gate.Book(symbol).Position(); got != want {
			t.Errorf("%s: %d shares, want %d", symbol, got, want)
		}
	}
	quotekeeper(t, "audit", "verify", in("journal"), "--live") // with what this version has added

	quotekeeper(t, "check", "--config", in(desk.FileName), "--date", "2026-03-10")
	if day := quotekeeper(t, "dry-run", "--tape", in("tape.csv"), "--symbols", in("symbols.csv"), "--out", in("day")); !strings.Contains(day, "No violation") {
		t.Error(day)
	}
}

// unpack copies a fixture to a folder of the test's, and expands what is compressed.
func unpack(t *testing.T, name string) (folder string) {
	t.Helper()
	folder = t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(filepath.Join("testdata", name))); err != nil {
		t.Fatal(err)
	}
	err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		plain, packed := strings.CutSuffix(path, ".gz")
		if err != nil || !packed {
			return err
		}
		reader, err := gzip.NewReader(strings.NewReader(readFile(t, path)))
		if err != nil {
			return err
		}
		text, err := io.ReadAll(reader)
		if err != nil {
			return err
		}
		return os.WriteFile(plain, text, 0o600)
	})
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

// testdata/README.md says what each fixture holds.
func TestStoredJournalsReadAsTheyDid(t *testing.T) {
	for name, dates := range map[string][]string{
		"format-1-near": {"2026-03-10"}, "format-1-two-days": {"2026-03-10", "2026-03-11"}, "format-1-open": {"2026-03-10"},
		"format-2": {"2026-03-10", "2026-03-11"}, "format-2-open": {"2026-03-10", "2026-03-11"},
		"format-2-untidy": {"2026-03-12", "2026-03-13", "2026-03-16", "2026-03-17"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := unpack(t, name)
			verify := []string{"audit", "verify", filepath.Join(folder, "journal")}
			switch name {
			case "format-1-open", "format-2", "format-2-open":
				verify = append(verify, "--live")
			case "format-1-near", "format-1-two-days":
				verify = append(verify, "--venue", filepath.Join(folder, "venue.csv"))
			}
			verified := quotekeeper(t, verify...)
			for line := range strings.Lines(readFile(t, folder, "printed", "verify.txt")) {
				if !strings.Contains(verified, line) {
					t.Errorf("verify no longer says %q:\n%s", line, verified)
				}
			}
			lists, _ := filepath.Glob(filepath.Join(folder, "printed", "*.csv"))
			if len(lists) < 5 {
				t.Fatalf("only %q are stored", lists)
			}
			for _, list := range lists {
				kind := strings.TrimSuffix(filepath.Base(list), ".csv")
				if was, now := requireListed(t, folder, kind); now != was {
					t.Errorf("%d %s, and there were %d", now, kind, was)
				}
			}
			for _, date := range dates {
				requireReported(t, folder, date)
			}
		})
	}
}

// requireListed wants a list to start with the stored rows. It may have more columns.
func requireListed(t *testing.T, folder, kind string) (stored, listed int) {
	t.Helper()
	was := rows(t, readFile(t, folder, "printed", kind+".csv"))
	now := rows(t, quotekeeper(t, "audit", "list", filepath.Join(folder, "journal"), "--kind", kind, "--format", "csv"))
	for i := range min(len(was), len(now)) {
		for column, want := range was[i] {
			if got, ok := now[i][column]; !ok || got != want {
				t.Fatalf("%s, row %d: %s is %q, and was %q", kind, i+1, column, got, want)
			}
		}
	}
	return len(was), len(now)
}

var reportCell = regexp.MustCompile(`<(?:dt|dd|td)[^>]*>(.*?)</(?:dt|dd|td)>`)

// requireReported wants each stored figure and table row, in order. The page may have more of them, and more cells.
func requireReported(t *testing.T, folder, date string) {
	t.Helper()
	page := filepath.Join(folder, "report.html")
	quotekeeper(t, "audit", "report", filepath.Join(folder, "journal"), "--date", date, "--out", page)
	lines := strings.Split(readFile(t, page), "\n")
	for stored := range strings.Lines(readFile(t, folder, "printed", "report-"+date+".txt")) {
		at := slices.IndexFunc(lines, func(line string) bool {
			missing := strings.Split(strings.TrimSuffix(stored, "\n"), " | ")
			for _, cell := range reportCell.FindAllStringSubmatch(line, -1) {
				if len(missing) > 0 && cell[1] == missing[0] {
					missing = missing[1:]
				}
			}
			return len(missing) == 0
		})
		if at < 0 {
			t.Fatalf("the report of %s no longer has %q", date, stored)
		}
		lines = lines[at+1:]
	}
}

// lastFill returns the last fill that a port gave in a journal's file.
func lastFill(t *testing.T, text string, port int) (fill market.Report) {
	t.Helper()
	for line := range strings.Lines(text) {
		var record journal.Record
		if err := json.Unmarshal([]byte(line), &record); err != nil {
			t.Fatal(err)
		}
		if r := record.Report; r != nil && r.Port == port && r.Kind == market.Filled {
			fill = r.Report
		}
	}
	if fill.ExecID == "" {
		t.Fatalf("port %d has no fill", port)
	}
	return fill
}

// A desk upgrades at midday, after a crash.
func TestAJournalLeftOpenIsCarriedOn(t *testing.T) {
	const second = 1
	folder := unpack(t, "format-1-open")
	file, first := filepath.Join(folder, desk.FileName), filepath.Join(folder, "journal", "000001-2026-03-10.jsonl")
	stored := readFile(t, first)
	// These are the positions in printed/report-2026-03-10.txt.
	want := map[market.Symbol]market.Shares{"GAAAA": 750, "GAAAB": 1100, "GAAAC": -500, "GAAAD": -250}

	e := recovered(t, file)
	requirePositions := func(when string) {
		t.Helper()
		for symbol, shares := range want {
			if got := e.Agent.Gate().Book(symbol).Position(); got != shares {
				t.Errorf("%s: %d %s, want %d", when, got, symbol, shares)
			}
		}
	}
	deliver := func(fill market.Report) { e.Report(second, e.Sequence(second).Received+1, &fill) }
	requirePositions("after the upgrade")
	var resting [2]int
	for _, book := range e.Agent.Gate().Books() {
		resting[book.Port()] += len(book.Orders())
	}
	if resting[0] == 0 || resting[second] == 0 {
		t.Errorf("orders by port: %v, want some on each", resting)
	}

	old := lastFill(t, stored, second)
	deliver(old)
	requirePositions("after an old fill came again")

	order := e.Agent.Gate().Book(old.Symbol).Orders()[0]
	fresh := market.Report{
		Kind: market.Filled, ID: order.ID, OrderID: order.OrderID, ExecID: "after-the-upgrade", Symbol: old.Symbol, Side: order.Side,
		Type: order.Type, Quantity: order.Quantity, Leaves: order.Leaves() - 10, LastShares: 10, LastPrice: old.LastPrice,
	}
	deliver(fresh)
	want[old.Symbol] += order.Side.Signed(10)
	requirePositions("after a fill of an old order")
	if err := e.Close(); err != nil {
		t.Fatal(err)
	}

	e = recovered(t, file)
	deliver(old)
	deliver(fresh)
	requirePositions("after another restart, and both fills again")
	if err := e.Close(); err != nil {
		t.Fatal(err)
	}

	if !strings.HasPrefix(readFile(t, first), stored) {
		t.Error("the old records were changed")
	}
	if verified := quotekeeper(t, "audit", "verify", filepath.Dir(first)); !strings.Contains(verified, "1 crash") {
		t.Error(verified)
	}
	if was, now := requireListed(t, folder, "fills"); now != was+1 {
		t.Errorf("%d fills, want the old %d and one more", now, was)
	}
}

func TestADeskOfFormat2StartsAgain(t *testing.T) {
	folder := unpack(t, "format-2")
	file := filepath.Join(folder, desk.FileName)
	quotekeeper(t, "check", "--config", file, "--date", "2026-03-11")
	e := recovered(t, file)
	// These are what its `ctl status` last showed.
	for symbol, want := range map[market.Symbol]market.Shares{"GAAAA": 200, "GAAAB": 200, "GAAAC": 350} {
		if book := e.Agent.Gate().Book(symbol); book.Position() != want || len(book.Orders()) == 0 {
			t.Errorf("%s: %d shares and %d orders, want %d and some", symbol, book.Position(), len(book.Orders()), want)
		}
	}
	if err := e.Close(); err != nil {
		t.Fatal(err)
	}
	if verified := quotekeeper(t, "audit", "verify", filepath.Join(folder, "journal")); !strings.Contains(verified, "2 crashes") {
		t.Error(verified)
	}
}

// requireTruePositions holds a gate against what the firm held when a fixture's journal ended.
func requireTruePositions(t *testing.T, folder string, gate *risk.Gate) {
	t.Helper()
	var held []string
	for _, book := range gate.Books() {
		held = append(held, fmt.Sprintln(book.Symbol(), book.Position()))
	}
	slices.Sort(held)
	if got, want := strings.Join(held, ""), readFile(t, folder, "printed", "positions.txt"); got != want {
		t.Errorf("it holds\n%swant\n%s", got, want)
	}
}

func TestAnUntidyJournalOfFormat2IsCarriedOnAtMidday(t *testing.T) {
	folder := unpack(t, "format-2-open")
	last := filepath.Join(folder, "journal", "000003-2026-03-11.jsonl")
	stored := readFile(t, last)
	for _, when := range []string{"after the upgrade", "after another restart"} {
		t.Log(when)
		e := recovered(t, filepath.Join(folder, desk.FileName))
		gate := e.Agent.Gate()
		requireTruePositions(t, folder, gate)
		for line := range strings.Lines(stored) {
			var record journal.Record
			if err := json.Unmarshal([]byte(line), &record); err != nil {
				t.Fatal(err)
			}
			if r := record.Report; r != nil && r.Kind == market.Filled && !gate.IsRepeat(&r.Report) {
				t.Errorf("fill %s would count again", r.ExecID)
			}
		}
		// These are in printed/controls.csv. The books were right, so the upgrade adds no doubt.
		for symbol, want := range map[market.Symbol]string{"GAAAA": "", "GAAAB": "", "GAAAC": "", "GAAAD": "file_differs", "GAAAE": "unreported"} {
			if got := causesOf(gate, symbol); got != want {
				t.Errorf("%s: the causes are %q, want %q", symbol, got, want)
			}
		}
		if stop := gate.StopOn("GAAAE"); !strings.Contains(stop.SelfHalt, "never reported 60 shares") {
			t.Errorf("GAAAE's stop is %+v", stop)
		}
		if !gate.Book("GAAAC").Snapshot().ShortSaleRestricted {
			t.Error("GAAAC has lost its price test")
		}
		if err := e.Close(); err != nil {
			t.Fatal(err)
		}
	}
	if !strings.HasPrefix(readFile(t, last), stored) {
		t.Error("the old records were changed")
	}
	quotekeeper(t, "audit", "verify", filepath.Dir(last))
	if was, now := requireListed(t, folder, "fills"); now != was {
		t.Errorf("%d fills, and there were %d", now, was)
	}
}

func causesOf(gate *risk.Gate, symbol market.Symbol) string {
	var causes risk.Causes
	for _, alert := range gate.Causes(symbol) {
		causes |= alert.Causes
	}
	return causes.String()
}

// requireBooksDiffer verifies format-2-wrong. GAAAA opened 1,000 short and bought 200 twelve
// times, which is 1,400. With eight counted twice, the next check recorded 3,000.
func requireBooksDiffer(t *testing.T, folder string) {
	t.Helper()
	var said strings.Builder
	status := run(t.Context(), []string{"audit", "verify", filepath.Join(folder, "journal"), "--live"}, &said, &said)
	figures := regexp.MustCompile(`GAAAA.*\b3000\b.*add up to 1400\b`)
	if text := said.String(); status != 1 || !figures.MatchString(text) || strings.Contains(strings.ToLower(text), "damage") {
		t.Errorf("exit status %d\n%s", status, text)
	}
}

func TestAnEarlierReleasesWrongBooksAreToldAndReadPast(t *testing.T) {
	folder := unpack(t, "format-2-wrong")
	records := filepath.Join(folder, "journal")
	requireBooksDiffer(t, folder)

	for _, kind := range []string{"checks", "controls", "breaches", "short-sales"} {
		if was, now := requireListed(t, folder, kind); now != was {
			t.Errorf("%d %s, and there were %d", now, kind, was)
		}
	}
	list := func(kind string) []map[string]string {
		return rows(t, quotekeeper(t, "audit", "list", records, "--kind", kind, "--format", "csv"))
	}
	ends := map[string]string{}
	for _, row := range list("positions") {
		ends[row["symbol"]] = row["position"]
	}
	if want := map[string]string{"GAAAA": "1200", "GAAAB": "350", "GAAAC": "30"}; !maps.Equal(ends, want) {
		t.Errorf("the positions end at %v, want %v", ends, want)
	}
	// The last fill of GAAAA, and its order, come after the difference.
	if !slices.ContainsFunc(list("fills"), func(row map[string]string) bool { return row["exec_id"] == "E39" }) {
		t.Error("the fills stop short")
	}
	if story := quotekeeper(t, "audit", "explain", records, "260310-1-22"); !strings.Contains(story, "25.06") {
		t.Error(story)
	}
	page := filepath.Join(folder, "report.html")
	if quotekeeper(t, "audit", "report", records, "--out", page); !strings.Contains(readFile(t, page), "GAAAA") {
		t.Error("the report lacks GAAAA")
	}
}

func TestAMiddayUpgradeMakesADoubtOfWrongBooks(t *testing.T) {
	folder := unpack(t, "format-2-wrong")
	for _, when := range []string{"after the upgrade", "after another restart"} {
		t.Log(when)
		e := recovered(t, filepath.Join(folder, desk.FileName))
		gate := e.Agent.Gate()
		requireTruePositions(t, folder, gate)
		if doubt := gate.Book("GAAAA").PositionDoubt(); doubt.Low != 1200 || doubt.High != 2800 {
			t.Errorf("the doubt is %+v, want 1200 to 2800", doubt)
		}
		for symbol, want := range map[market.Symbol]string{"GAAAA": "upgrade", "GAAAB": "", "GAAAC": ""} {
			if got := causesOf(gate, symbol); got != want {
				t.Errorf("%s: the causes are %q, want %q", symbol, got, want)
			}
		}
		if err := e.Close(); err != nil {
			t.Fatal(err)
		}
	}
	requireBooksDiffer(t, folder)
}
