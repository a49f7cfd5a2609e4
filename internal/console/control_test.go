package console

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/internal/sim/server"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func (f *floor) controls() string {
	var out strings.Builder
	must(f.t, audit.List(f.t.Context(), journal.Dir(f.path("journal")), audit.Query{Kind: "controls", Format: "csv"}, &out))
	return out.String()
}

func TestOnlyARiskOfficerResumesAfterASelfHalt(t *testing.T) {
	t.Parallel()
	f := paperFloor(t, "max_shares = 50000", "max_shares = 50")
	f.fill(60)
	f.await("the self-halt", func(s *daemon.Status) bool { return s.Symbols[0].State == "self_halted" && s.Orders == 8 })
	if answer := f.do(desk.Trader, "POST /api/resume", `{"reason":"all"}`); !strings.Contains(answer, "ACME is still stopped") {
		t.Error(answer)
	}
	const resume = `{"reason":"looked into","symbol":"acme"}`
	if status, _ := f.ask(f.tokens[desk.Trader], "POST /api/resume", resume); status != http.StatusForbidden {
		t.Errorf("a trader got %d", status)
	}
	f.do(desk.RiskOfficer, "POST /api/resume", resume)
	f.await("quotes", func(s *daemon.Status) bool { return s.Orders == 10 })
}

func TestAReloadIsAppliedWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	f.edit("lots = 1 ", "lots = 2 ", "max_order_shares = 1000", "max_order_shares = 2000")
	f.write("restricted.csv", "symbol\nnot a ticker\n")
	if status, answer := f.ask(f.tokens[desk.RiskOfficer], "POST /api/reload", `{"reason":"first try"}`); status != http.StatusBadRequest || !strings.Contains(answer, "restricted.csv:2") {
		t.Errorf("%d %s", status, answer)
	}
	f.write("restricted.csv", "symbol\nBOLT\n")
	f.write("symbols.csv", "ACME,1,N,100\nBOLT,1,Q,100\nFRESH,2,N,100\n")
	_, err := desk.AddOperator(f.path("operators.csv"), "newcomer", desk.Viewer)
	must(t, err)
	f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"second try"}`)
	f.await("ACME and FRESH alone", func(s *daemon.Status) bool { return s.Orders == 4 && s.Symbols[5].Bid.Shares == 200 })
	record := f.controls()
	for _, want := range []string{
		"reload,,the-risk,second try,", "limits.max_order_shares: 1000 -> 2000", "restricted.BOLT: none -> listed",
		"operators: owner (risk)", "operator added: newcomer (viewer)",
	} {
		if !strings.Contains(record, want) || strings.Contains(record, "first try") {
			t.Errorf("want %q in:\n%s", want, record)
		}
	}
}

func TestALocateAndATemporaryLimit(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	f.write("etb.csv", "symbol\n")
	f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"no borrow"}`)
	f.await("the offers to go", func(s *daemon.Status) bool { return s.Orders == 5 })
	f.do(desk.RiskOfficer, "POST /api/locate", `{"reason":"ticket","symbol":"ACME","quantity":100,"source":"LEND"}`)
	f.await("ACME's offer", func(s *daemon.Status) bool { return s.Orders == 6 })
	for _, wrong := range []string{`"max_order_shares","value":"0"`, `"max_order_share","value":"1"`, `"tier","value":"1"`, `"max_daily_loss","value":"1","symbol":"ACME"`} {
		if status, _ := f.ask(f.tokens[desk.RiskOfficer], "POST /api/limit", `{"reason":"r","for":"1s","name":`+wrong+`}`); status != http.StatusBadRequest {
			t.Errorf("%s: %d", wrong, status)
		}
	}
	f.do(desk.RiskOfficer, "POST /api/limit", `{"reason":"a pause","name":"max_order_shares","value":"50","symbol":"ACME","for":"2s"}`)
	f.await("ACME's orders to go", func(s *daemon.Status) bool { return s.Orders == 4 })
	f.await("the limit to expire", func(s *daemon.Status) bool { return s.Orders == 6 })
	if record := f.controls(); !strings.Contains(record, "limit_expired,ACME,quotekeeper,its time is up,limits.symbol.ACME.max_order_shares: 50 -> none") {
		t.Error(record)
	}
}

func TestActionsAreTakenBeforeTheDayStartsAndOutliveARestart(t *testing.T) {
	t.Parallel()
	f := newFloor(t)
	f.start(nil)
	f.do(desk.Trader, "POST /api/kill", `{"reason":"not today"}`)
	f.do(desk.RiskOfficer, "POST /api/limit", `{"reason":"r","name":"max_gross_notional","value":"1000.50","for":"1h"}`)
	f.stop()
	f.start(nil)
	f.do(desk.Trader, "POST /api/fallback", `{"reason":"r","on":true}`)
	f.await("the same state", func(s *daemon.Status) bool {
		return s.State == "killed" && s.Reason == "not today" && s.Limits[0].Limit.String() == "1000.50"
	})
}

func TestTheStreamOfFillsResumesWithoutLoss(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	client, err := NewClient(f.path(desk.FileName), "")
	must(t, err)
	var last Fill
	for shares := market.Shares(1); shares <= 3; shares++ {
		f.fill(shares) // while nobody is listening
		stream, err := client.Open(t.Context(), fmt.Sprint("/api/fills?after=", last.Seq), nil)
		must(t, err)
		must(t, json.NewDecoder(bufio.NewReader(stream)).Decode(&last))
		if must(t, stream.Close()); last.LastShares != shares || last.Symbol != "ACME" {
			t.Fatalf("got %+v, want %d shares", last, shares)
		}
	}
}

func TestTheWebhookIsRetriedAndNeverHoldsUpQuoting(t *testing.T) {
	var tries atomic.Int32
	release, bodies := make(chan struct{}), make(chan string, 10)
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); tries.Add(1) > 1 {
			bodies <- string(body)
			return
		}
		<-release
		w.WriteHeader(http.StatusInternalServerError)
	}))
	defer hook.Close()
	t.Setenv("QUOTEKEEPER_WEBHOOK", hook.URL)
	f := paperFloor(t, "# webhook_env", "webhook_env")
	f.do(desk.Trader, "POST /api/fallback", `{"reason":"r","on":true}`)
	desktest.Eventually(t, "the first try", func() bool { return tries.Load() == 1 })
	f.do(desk.Trader, "POST /api/fallback", `{"reason":"r","on":false}`)
	f.await("limit orders", func(s *daemon.Status) bool { return s.Orders == 10 && s.Symbols[0].Bid.Type == market.Limit })
	close(release)
	if first, second := <-bodies, <-bodies; !strings.Contains(first, `"event":"fallback_on"`) || !strings.Contains(second, `"event":"fallback_off"`) {
		t.Error(first, second)
	}
	f.stop()
}

func TestSystemdHearsOfReadinessAndTheWatchdog(t *testing.T) {
	folder, err := os.MkdirTemp("", "notify") // a socket's path must be short
	must(t, err)
	defer os.RemoveAll(folder)
	socket, err := net.ListenPacket("unixgram", folder+"/s")
	must(t, err)
	defer socket.Close()
	t.Setenv("NOTIFY_SOCKET", folder+"/s")
	t.Setenv("WATCHDOG_USEC", "400000")
	newFloor(t).start(nil)
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		heard := make([]byte, 64)
		if n, _, err := socket.ReadFrom(heard); string(heard[:n]) != want {
			t.Fatalf("heard %q, %v", heard[:n], err)
		}
	}
}

func TestTheAlertRulesUseOnlyMetricsThatExist(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	f.fill(10)
	f.await("the top-up", func(s *daemon.Status) bool { return s.Symbols[0].Position == 10 && s.Breaches == 0 })
	metrics := f.do(desk.Viewer, "GET /metrics", "")
	rules, err := os.ReadFile("../../configs/deploy/alerts.yml")
	must(t, err)
	if strings.Contains(metrics, "standby") {
		t.Error("a desk with no cluster speaks of a standby")
	}
	gaugeRole(&daemon.Role{}, func(name, _ string, _ float64, _ ...string) { metrics += "\n" + prefix + name })
	names := regexp.MustCompile(`quotekeeper_\w+`).FindAllString(string(rules), -1)
	for _, want := range append(names, `quotekeeper_reports_total{event="filled"} 1`, `quotekeeper_requests_total{action="new"} 10`, "quotekeeper_sides_owed 10") {
		if !strings.Contains(metrics, "\n"+want) {
			t.Errorf("no %s", want)
		}
	}
}

// simulate plays a generated market of that many symbols, or else the starter's, over FIX.
func (f *floor) simulate(symbols int, options server.Options) {
	if symbols > 0 {
		must(f.t, generate.SaveSecurities(f.path("symbols.csv"), generate.Securities(symbols)))
	}
	options.Desk, options.Flush = f.load(), func() error { return nil }
	if options.Venue == nil {
		options.Venue = func(string, *market.Report) {}
	}
	config := options.Desk.Config
	options.Tape = generate.New(generate.Options{Seed: 1, Date: desktest.Date, Rules: config.Rulebook, Securities: config.Policy.Securities, Events: 50_000 + 40*symbols})
	exchange, err := server.Open(options)
	must(f.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() {
		_, err := exchange.Run(ctx, nil)
		done <- err
	}()
	f.t.Cleanup(func() {
		cancel()
		must(f.t, <-done)
	})
	f.start(nil)
}

func TestAKillEmptiesALargeBookAndNothingFollowsIt(t *testing.T) {
	symbols := 2000
	if testing.Short() {
		symbols = 200
	}
	f := newFloor(t)
	var cancelled, afterCancel atomic.Int32
	f.simulate(symbols, server.Options{From: market.Clock(9, 31), Speed: 1, Venue: func(_ string, r *market.Report) {
		if r.Kind == market.Canceled && r.OrigID != "" && f.killed.Load() {
			cancelled.Add(1)
		} else if cancelled.Load() > 0 && r.Kind != market.Filled {
			afterCancel.Add(1)
		}
	}})
	f.await("quotes", func(s *daemon.Status) bool { return s.Orders == 2*symbols && s.Breaches == 0 && s.State == "quoting" })
	time.Sleep(time.Second) // so that the port's last second is clear
	f.killed.Store(true)
	began := time.Now()
	f.do(desk.Trader, "POST /api/kill", `{"reason":"a drill"}`)
	desktest.Eventually(t, "the cancels", func() bool { return int(cancelled.Load()) >= 2*symbols })
	t.Logf("%d cancels in %s, on a port that allows 4,800 a second", cancelled.Load(), time.Since(began))
	if f.await("an empty book", func(s *daemon.Status) bool { return s.Orders == 0 }); afterCancel.Load() > 0 {
		t.Errorf("%d requests followed the first cancel", afterCancel.Load())
	}
}

func TestTheWebhookWaitsAsLongAsItIsAsked(t *testing.T) {
	tried := make(chan time.Time, 10)
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if tried <- time.Now(); len(tried) == 1 {
			w.Header().Set("Retry-After", "2")
			w.WriteHeader(http.StatusTooManyRequests)
		}
	}))
	defer hook.Close()
	t.Setenv("QUOTEKEEPER_WEBHOOK", hook.URL)
	f := paperFloor(t, "# webhook_env", "webhook_env")
	f.do(desk.Trader, "POST /api/fallback", `{"reason":"r","on":true}`)
	desktest.Eventually(t, "the second try", func() bool { return len(tried) > 1 })
	if first, second := <-tried, <-tried; second.Sub(first) < 2*time.Second {
		t.Errorf("it tried again after %s", second.Sub(first))
	}
	f.stop()
}
