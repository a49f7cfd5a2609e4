package console

import (
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/watchlist"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, desktest.LibraryLeaks()...) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// floor is a desk with an operator of each role, and its console.
type floor struct {
	*Server
	t      *testing.T
	folder string
	tokens map[desk.Role]string
	events chan market.Event
	stop   func()
	killed atomic.Bool
}

// newFloor writes the starter desk with some of its lines replaced.
func newFloor(t *testing.T, edits ...string) *floor {
	t.Helper()
	f := &floor{t: t, folder: t.TempDir(), tokens: map[desk.Role]string{}, events: make(chan market.Event)}
	must(t, desk.Init(f.folder))
	f.edit(edits...)
	must(t, desk.Readdress(f.path(desk.FileName), fix.FreeAddress))
	for role := desk.Viewer; role <= desk.RiskOfficer; role++ {
		var err error
		f.tokens[role], err = desk.AddOperator(f.path("operators.csv"), "the-"+role.String(), role)
		must(t, err)
	}
	return f
}

// paperFloor is quoting the starter symbols at 100.00 x 101.00, on paper, from a feed that the test drives.
func paperFloor(t *testing.T, edits ...string) *floor {
	t.Helper()
	f := newFloor(t, append(edits, "[feed]\nkind = \"simulator\"", "[feed]\nkind = \"alpaca\"")...)
	f.start(f)
	f.await("quotes", func(s *daemon.Status) bool { return s.Orders == 10 && s.Breaches == 0 })
	return f
}

func (f *floor) path(name string) string { return filepath.Join(f.folder, name) }

func (f *floor) edit(edits ...string) {
	text, err := os.ReadFile(f.path(desk.FileName))
	must(f.t, err)
	f.write(desk.FileName, strings.NewReplacer(edits...).Replace(string(text)))
}

func (f *floor) write(name, text string) { must(f.t, os.WriteFile(f.path(name), []byte(text), 0o600)) }

func (f *floor) load() *desk.Desk {
	d, err := desk.Load(desk.Source{File: f.path(desk.FileName)})
	must(f.t, err)
	return d
}

func (f *floor) start(source feed.Source) {
	server, err := Open(daemon.Options{Desk: f.load(), Source: source})
	must(f.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Run(ctx) }()
	f.Server, f.stop = server, sync.OnceFunc(func() {
		cancel()
		must(f.t, <-done)
	})
	f.t.Cleanup(f.stop)
}

// Run implements [feed.Source].
func (f *floor) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	symbols, grown := watchlist.Of(sink, symbols)
	for _, symbol := range symbols {
		if symbol == "ZZZZ" { // the feed does not know it
			continue
		}
		nbbo := market.NBBO{Bid: 100 * market.Dollar, Ask: 101 * market.Dollar, BidSize: 500, AskSize: 500}
		sink.Event(market.Event{Time: desktest.Date.At(market.Clock(10, 0)), Symbol: symbol, Kind: market.Quote, NBBO: nbbo})
	}
	for ; ; sink.Heartbeat(0) {
		select {
		case <-ctx.Done():
			return nil
		case <-grown:
			return f.Run(ctx, symbols, sink)
		case e := <-f.events:
			sink.Event(e)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// fill has a print take some of ACME's bid.
func (f *floor) fill(shares market.Shares) {
	oddLot, _ := market.ParseConditions("I")
	f.events <- market.Event{Symbol: "ACME", Kind: market.Trade, Price: 94 * market.Dollar, Size: shares, Conditions: oddLot}
}

func (f *floor) await(what string, holds func(*daemon.Status) bool) {
	f.t.Helper()
	desktest.Eventually(f.t, what, func() bool {
		status, err := f.Status(f.t.Context())
		return err == nil && holds(status)
	})
}

// ask makes a request such as "POST /api/kill". Headers come in pairs.
func (f *floor) ask(token, pattern, body string, headers ...string) (status int, answer string) {
	f.t.Helper()
	method, path, _ := strings.Cut(pattern, " ")
	request, err := http.NewRequestWithContext(f.t.Context(), method, f.URL+strings.TrimSuffix(path, "{$}"), strings.NewReader(body))
	must(f.t, err)
	if request.Close = true; token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	must(f.t, err)
	defer response.Body.Close()
	if path == "/api/fills" {
		return response.StatusCode, "" // it never ends
	}
	text, err := io.ReadAll(response.Body)
	must(f.t, err)
	return response.StatusCode, string(text)
}

// do is ask for what must succeed.
func (f *floor) do(role desk.Role, pattern, body string) string {
	f.t.Helper()
	status, answer := f.ask(f.tokens[role], pattern, body)
	if status != http.StatusOK {
		f.t.Fatalf("%s: %d %s", pattern, status, answer)
	}
	return answer
}
