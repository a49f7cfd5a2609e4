package daemon_test

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/connect/alpaca/alpacatest"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/driver/dryrun"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/gateway"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "8") // these tests mostly wait; the command line may still say otherwise
	_, _ = os.Setenv("APCA_API_KEY_ID", alpacatest.Key), os.Setenv("APCA_API_SECRET_KEY", alpacatest.Secret)
	goleak.VerifyTestMain(m, append(desktest.LibraryLeaks(),
		// Alpaca's SDK offers its last word to a channel that nobody need read.
		goleak.IgnoreAnyFunction("github.com/alpacahq/alpaca-trade-api-go/v3/marketdata/stream.(*client).maintainConnection"))...)
}

// running is a daemon that quotes ACME.
type running struct {
	*daemon.Daemon
	t    *testing.T
	stop func()
	log  *logBuffer
}

type logBuffer struct {
	sync.Mutex
	strings.Builder
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.Builder.Write(p)
}

func (l *logBuffer) has(text string) bool {
	l.Lock()
	defer l.Unlock()
	return strings.Contains(l.String(), text)
}

// newDesk reads the starter desk with some of its lines replaced, and its feed at the server.
func newDesk(t *testing.T, server *alpacatest.Server, edits ...string) *desk.Desk {
	t.Helper()
	folder := t.TempDir()
	file := filepath.Join(folder, desk.FileName)
	must(t, desk.Init(folder))
	text, err := os.ReadFile(file)
	must(t, err)
	edits = append(edits, "[feed]\nkind = \"simulator\"", "[feed]\nstream_url = \""+server.URL+"/v2\"\ndata_url = \""+server.URL+"\"\nkind = \"alpaca\"")
	must(t, os.WriteFile(file, []byte(strings.NewReplacer(edits...).Replace(string(text))), 0o600))
	must(t, os.WriteFile(filepath.Join(folder, "symbols.csv"), []byte("ACME,1,N,100\n"), 0o600))
	must(t, os.WriteFile(filepath.Join(folder, "etb.csv"), []byte("symbol,date\nACME,2026-03-10\n"), 0o600))
	must(t, desk.Readdress(file, fix.FreeAddress))
	d, err := desk.Load(desk.Source{File: file})
	must(t, err)
	return d
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, options daemon.Options) *running {
	t.Helper()
	r := &running{t: t, log: &logBuffer{}}
	options.Log = zerolog.New(r.log)
	var err error
	r.Daemon, err = daemon.Open(options)
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- r.Run(ctx) }()
	r.stop = sync.OnceFunc(func() {
		if cancel(); t.Failed() {
			t.Log(r.log)
		}
		must(t, <-done)
	})
	t.Cleanup(r.stop)
	return r
}

func (r *running) await(what string, holds func(agent.Status) bool) {
	r.t.Helper()
	desktest.Eventually(r.t, what, func() bool {
		status, err := r.Status(r.t.Context())
		return err == nil && holds(status.Status)
	})
}

func (r *running) awaitBid(state string, kind market.OrderType, price string) {
	r.t.Helper()
	r.await(state+" at "+price, func(s agent.Status) bool {
		return s.State == state && s.Orders == 2 && s.Breaches == 0 && s.Symbols[0].Bid.Type == kind && s.Symbols[0].Bid.Price.String() == price
	})
}

func TestPaperTradingThroughAnOutageAndItsReplay(t *testing.T) {
	t.Parallel()
	server := alpacatest.New(t, desktest.Date.At(market.Clock(10, 0)).Eastern())
	server.Quote("ACME", 100, 101)
	tape := filepath.Join(t.TempDir(), "tape.csv.gz")
	d := newDesk(t, server, `recover_after = "5s"`, `recover_after = "500ms"`)
	r := start(t, daemon.Options{Desk: d, Tape: tape})
	r.awaitBid("quoting", market.Limit, "94.00")
	server.Drop(406)
	r.awaitBid("fallback", market.Peg, "92.00")
	server.Quote("ACME", 103, 104)
	r.awaitBid("quoting", market.Limit, "96.82")
	if !r.log.has("connection limit exceeded") || r.log.has(alpacatest.Secret) {
		t.Error("the log should tell of error 406, and hold no secret")
	}
	r.stop()

	file, err := os.Open(tape)
	must(t, err)
	defer file.Close()
	recorded, err := feed.NewTapeReader(file, tape)
	must(t, err)
	var bids []string
	must(t, dryrun.Run(t.Context(), dryrun.Options{Desk: d, Tape: recorded, Disk: journaltest.New(), Day: func([]sim.Score) {}, Venue: func(r *market.Report) {
		if r.Side == market.Buy && r.Time < desktest.Date.At(market.Clock(11, 0)) {
			bids = append(bids, r.Price.String())
		}
	}}))
	if got := strings.Join(bids, " "); got != "94.00 96.82" {
		t.Errorf("the replay bid %s", got)
	}
}

// venue counts logons at a real desk's address. Like an exchange, it starts its numbers afresh each day.
func venue(t *testing.T, d *desk.Desk, logons *atomic.Int32) (closeDay func()) {
	t.Helper()
	guest := &gateway.Guest{Names: d.Names("0001"), Request: func(sim.Request) {}, Connected: func(up bool) {
		if up {
			logons.Add(1)
		}
	}}
	listener, err := gateway.Listen(d.Venue.Ports["0001"].Address, []*gateway.Guest{guest}, zerolog.Nop())
	must(t, err)
	closeDay = sync.OnceFunc(listener.Close)
	t.Cleanup(closeDay)
	return closeDay
}

func TestMidnightStartsANewDayButAClockStepDoesNot(t *testing.T) {
	t.Parallel()
	server := alpacatest.New(t, (desktest.Date + 1).At(0).Add(-6*time.Second).Eastern())
	d := newDesk(t, server, "[venue]\nkind = \"simulator\"", "[venue]\nkind = \"certification\"", `"04:00"`, `"00:00"`, `"19:45"`, `"23:59:59"`)
	must(t, os.WriteFile(d.Path("positions.csv"), []byte("ACME,300\n"), 0o600))
	d, err := desk.Load(d.Source)
	must(t, err)
	var logons atomic.Int32
	var step atomic.Int64
	closeDay := venue(t, d, &logons)
	r := start(t, daemon.Options{Desk: d, Wall: func() time.Time { return server.Now().Add(time.Duration(step.Load())) }, Source: silent{}})
	r.await("the first logon", func(s agent.Status) bool { return s.PortsUp == 1 })
	closeDay()
	must(t, os.WriteFile(d.Path("positions.csv"), []byte("ACME,200\n"), 0o600))
	desktest.Eventually(t, "the new day", func() bool {
		return r.log.has("the positions file says 200 shares at the start of the day, and the journal 300")
	})
	venue(t, d, &logons)
	r.await("a logon with new numbers", func(s agent.Status) bool { return s.PortsUp == 1 && s.Symbols[0].Position == 300 })

	step.Store(int64(48 * time.Hour))
	r.await("the step", func(s agent.Status) bool { return s.Time.Date() > desktest.Date+1 })
	r.stop()
	if names, _ := journal.Dir(d.Journal.Directory).List(); strings.Join(names, " ") != "000001-2026-03-10.jsonl 000002-2026-03-11.jsonl" || logons.Load() != 2 {
		t.Errorf("%d logons, and files %s", logons.Load(), names)
	}

	d.Venue.Kind = desk.Production
	again, err := daemon.Open(daemon.Options{Desk: d, Wall: server.Now, Source: silent{}})
	must(t, err)
	if err := again.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "the journal is a certification desk's") {
		t.Error(err)
	}
}

type silent struct{}

func (silent) Run(ctx context.Context, _ []market.Symbol, _ feed.Sink) error {
	<-ctx.Done()
	return nil
}
