package daemon_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/connect/alpaca/alpacatest"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

var watching = []string{"[lists]\n", "[lists]\nwatch = true\n"}

func (r *running) awaitAlarms(want ...string) {
	r.t.Helper()
	desktest.Eventually(r.t, fmt.Sprint("the alarms ", want), func() bool {
		s, err := r.Status(r.t.Context())
		return err == nil && slices.EqualFunc(s.ListAlarms, want, strings.Contains)
	})
}

func TestAWatchTakesTheListsAndLeavesTheSettings(t *testing.T) {
	w := newWire(t, setup{edits: watching})
	w.quote(1)
	text, err := os.ReadFile(w.file)
	must(t, err)
	w.write(desk.FileName, strings.Replace(string(text), "lots = 1", "lots = 2", 1))
	w.write("locates.csv", "symbol,quantity,source,date\nACME,5\n")
	w.write("restricted.csv", "symbol\nACME\n")
	w.Expect("35=F")
	w.awaitAlarms("short_sales.locates cannot be read, so the last good copy stays in force")
	w.write("locates.csv", "symbol,quantity,source,date\nACME,500,LEND,2026-03-10\nACME,700,LEND,2026-03-11\n")
	w.awaitAlarms()
	must(t, w.Do(t.Context(), func(e *engine.Engine) {
		if config := e.Config(); config.Quoting.Lots != 1 || len(config.Policy.ShortSales.Locates) != 1 {
			t.Errorf("%d lots, and the locates %v", config.Quoting.Lots, config.Policy.ShortSales.Locates)
		}
	}))
	if s, err := w.Status(t.Context()); err != nil || fmt.Sprint(s.NewerFiles) != "[desk.toml]" {
		t.Errorf("%v, %v", s.NewerFiles, err)
	}
	for _, want := range []string{`"operator":"quotekeeper","symbol":"","reason":"newer on disk: restricted.csv"`, `"list_alarm"`, `"list_mended"`} {
		if !w.log.has(want) {
			t.Errorf("the log lacks %s", want)
		}
	}
}

func TestARestartGoesOnWithTheJournalsCopyOfABadList(t *testing.T) {
	w := newWire(t, setup{symbols: []string{"ACME", "BOLT"}, files: map[string]string{"restricted.csv": "symbol\nBOLT\n"}})
	w.await("the day", func(s agent.Status) bool { return s.Time != 0 })
	w.stop()
	w.write("restricted.csv", "")
	w.write("etb.csv", "symbol,date\nACME,2026-0")
	w.start()
	w.awaitAlarms("lists.restricted cannot be read, so the last good copy", "etb.csv looks cut short")
	must(t, w.Do(t.Context(), func(e *engine.Engine) {
		if p := &e.Config().Policy; fmt.Sprint(p.Restricted, p.ShortSales.EasyToBorrow) != "[BOLT] []" {
			t.Errorf("%v are restricted, and %v easy to borrow", p.Restricted, p.ShortSales.EasyToBorrow)
		}
	}))
	// With no watch, the desk still takes what it has been waiting for.
	w.write("restricted.csv", "symbol\n")
	w.write("etb.csv", "symbol,date\nACME,2026-03-10\n")
	w.awaitAlarms()

	w.stop()
	w.write("restricted.csv", "")
	must(t, os.RemoveAll(filepath.Join(filepath.Dir(w.file), "journal")))
	if _, err := desk.Start(desk.Source{File: w.file}); err == nil || !strings.Contains(err.Error(), "restricted.csv") {
		t.Errorf("a desk that has never had a restricted list starts: %v", err)
	}
}

// register adds BOLT by a reload, and wants it quoted with no loss of the feed.
func (r *running) register() {
	r.t.Helper()
	r.awaitBid("quoting", market.Limit, "94.00")
	folder := filepath.Dir(r.Desk.Source.File)
	must(r.t, os.WriteFile(filepath.Join(folder, "symbols.csv"), []byte("ACME,1,N,100\nBOLT,1,N,100\n"), 0o600))
	_, err := r.Act(r.t.Context(), desk.Operator{Name: "officer", Role: desk.RiskOfficer}, journal.Control{Action: journal.Reload, Reason: "one more"})
	must(r.t, err)
	r.await("a bid in BOLT", func(s agent.Status) bool { return s.Symbols[1].Bid.Type == market.Limit })
	if r.log.has("feed_lost") || r.log.has("fallback_on") {
		r.t.Error("the feed was lost")
	}
}

func TestANewSymbolCostsTheOthersNothing(t *testing.T) {
	t.Run("on Alpaca", func(t *testing.T) {
		t.Parallel()
		server := alpacatest.New(t, desktest.Date.At(market.Clock(10, 0)).Eastern())
		server.Quote("ACME", 100, 101)
		server.Quote("BOLT", 100, 101)
		start(t, daemon.Options{Desk: newDesk(t, server, `"400ms"`, `"2s"`)}).register()
	})
	t.Run("on a stream", func(t *testing.T) {
		t.Parallel()
		d, ahead := streamDesk(t, "simulator", "")
		startBridge(t, d.Feed.Address, ahead, "100")
		start(t, daemon.Options{Desk: d}).register()
	})
}

func TestABidIsBackSoonAfterTheMarketUncrosses(t *testing.T) {
	w := newWire(t, setup{edits: []string{`fallback = "on-demand"`, `fallback = "off"`}})
	w.Logon()
	for crossedUntil := time.Now().Add(5 * time.Second); time.Now().Before(crossedUntil); {
		order, came := w.Within(1500*time.Millisecond, "35=D|54=1")
		if !came {
			t.Fatal("the bid has backed off for longer than a crossed market calls for")
		}
		w.tell(order, "150=8|39=8|14=0|151=0|58=x: Crossed market")
	}
}
