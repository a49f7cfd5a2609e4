package main

import (
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

var kills = flag.Int("kills", 4, "how many times TestSIGKILL kills the daemon")

// newDesk writes a starter desk on free ports, with some lines of its file replaced.
func newDesk(t *testing.T, edits ...string) (folder, file string) {
	t.Helper()
	folder = t.TempDir()
	file = filepath.Join(folder, desk.FileName)
	quotekeeper(t, "init", folder)
	if err := os.WriteFile(file, []byte(strings.NewReplacer(edits...).Replace(readFile(t, file))), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := desk.Readdress(file, fix.FreeAddress); err != nil {
		t.Fatal(err)
	}
	return folder, file
}

// process starts the program, which is killed when the test ends.
func process(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	c := exec.CommandContext(t.Context(), "quotekeeper", args...)
	c.Stderr = &strings.Builder{}
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	return c
}

// venueState adds up a venue log that may still be being written.
func venueState(t *testing.T, file string) (positions map[market.Symbol]market.Shares, open map[string]bool, fills int) {
	t.Helper()
	positions, open = map[market.Symbol]market.Shares{}, map[string]bool{}
	text, _ := os.ReadFile(file)
	whole := string(text[:strings.LastIndex(string(text), "\n")+1])
	if whole == "" {
		return positions, open, 0
	}
	for _, row := range rows(t, whole) {
		if open[row["order_id"]] = true; row["leaves"] == "0" {
			delete(open, row["order_id"])
		}
		if shares, _ := strconv.Atoi(row["last_quantity"]); row["side"] == "buy" {
			positions[market.Symbol(row["symbol"])] += market.Shares(shares)
		} else {
			positions[market.Symbol(row["symbol"])] -= market.Shares(shares)
		}
		if row["event"] == "filled" {
			fills++
		}
	}
	return positions, open, fills
}

func TestSIGKILL(t *testing.T) {
	for name, edit := range map[string][2]string{
		"the venue cancels":          {"cancel_on_disconnect = true", "cancel_on_disconnect = true"},
		"the desk cancels":           {"cancel_on_disconnect = true", "cancel_on_disconnect = false"},
		"the desk adopts what rests": {"# cancel_on_disconnect = false", "cancel_on_disconnect = false"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder, file := newDesk(t, `mode = "wide"`, `mode = "near"`, "min_spread = 0.2", "min_spread = 0", "skew = 1", "skew = 0", "tolerance = 0.25", "tolerance = 0", edit[0], edit[1])
			killRepeatedly(t, folder, file)
		})
	}
}

func killRepeatedly(t *testing.T, folder, file string) {
	venueLog := filepath.Join(folder, "out", "venue.csv")
	exchange := process(t, "sim", "--config", file, "--out", filepath.Dir(venueLog), "--from", "09:30", "--speed", "40")
	orders := func() int {
		text, _ := os.ReadFile(venueLog)
		return strings.Count(string(text), ",accepted,")
	}
	start := func() *exec.Cmd {
		before, daemon := orders(), process(t, "run", "--config", file)
		// One kill in five comes while it is still starting.
		if rand.IntN(5) == 0 {
			time.Sleep(rand.N(2 * time.Second))
			return daemon
		}
		desktest.Eventually(t, "new quotes", func() bool { return orders() > before })
		time.Sleep(rand.N(700 * time.Millisecond))
		return daemon
	}
	for range *kills {
		daemon := start()
		if err := daemon.Process.Kill(); err != nil || daemon.Wait().Error() != "signal: killed" {
			t.Fatalf("the daemon had stopped by itself: %s", daemon.Stderr)
		}
	}
	before, daemon := orders(), process(t, "run", "--config", file)
	desktest.Eventually(t, "the last run's quotes", func() bool { return orders() > before+10 })
	if err := daemon.Process.Signal(syscall.SIGTERM); err != nil || daemon.Wait() != nil {
		t.Fatalf("the daemon did not stop cleanly: %s", daemon.Stderr)
	}
	_ = exchange.Process.Signal(syscall.SIGTERM)
	_ = exchange.Wait() // it exits 1, for the time that the desk was down

	positions, open, fills := venueState(t, venueLog)
	if len(open) > 0 || fills == 0 {
		t.Errorf("%d fills, and orphan orders %v", fills, open)
	}
	requireEveryOrderChecked(t, venueLog, filepath.Join(folder, "journal"))
	for _, book := range recovered(t, file).Agent.Gate().Books() {
		if book.Position() != positions[book.Symbol()] || len(book.Orders()) > 0 {
			t.Errorf("%s: the desk has %d shares and orders %+v; the venue has %d", book.Symbol(), book.Position(), book.Orders(), positions[book.Symbol()])
		}
	}
	t.Logf("%d kills, %d fills", *kills, fills)
}

func recovered(t *testing.T, file string) *engine.Engine {
	t.Helper()
	d, err := desk.Load(desk.Source{File: file})
	if err != nil {
		t.Fatal(err)
	}
	e, err := engine.Open(journal.Dir(d.Journal.Directory), d.Config, engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	if _, err := e.StartDay(engine.Morning{Day: e.Day(), Venue: d.Venue.Kind.String(), Config: d.Config}, market.Now{}); err != nil {
		t.Fatal(err)
	}
	return e
}
