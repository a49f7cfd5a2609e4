package daemon_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/fixtest"
	"github.com/quotekeeper/quotekeeper/market"
)

// wire is a certification desk, at 10:00 with every symbol at 100.00 x 101.00, and a scripted venue.
type wire struct {
	*running
	*fixtest.Peer
	t       *testing.T
	peers   []*fixtest.Peer
	drop    *fixtest.Peer
	file    string
	ahead   atomic.Int64
	records logBuffer
	execs   int
}

type setup struct {
	symbols   []string
	ports     int
	positions string
	edits     []string
	paper     bool
	// drop, if set, gives the desk a drop copy called hedges, with these further settings.
	drop string
	// files are written over the usual ones.
	files map[string]string
}

func newWire(t *testing.T, s setup) *wire {
	t.Helper()
	t.Parallel()
	folder := t.TempDir()
	w := &wire{t: t, file: filepath.Join(folder, desk.FileName)}
	must(t, desk.Init(folder))
	var ports, symbols, borrow string
	for i := range max(s.ports, 1) {
		w.peers = append(w.peers, fixtest.Listen(t))
		ports += fmt.Sprintf("[venue.ports.%04d]\naddress = %q\n", i+1, w.peers[i].Address)
	}
	if w.Peer = w.peers[0]; s.symbols == nil {
		s.symbols = []string{"ACME"}
	}
	for _, symbol := range s.symbols {
		symbols, borrow = symbols+symbol+",1,N,100\n", borrow+symbol+",2026-03-10\n"
	}
	text, err := os.ReadFile(w.file)
	must(t, err)
	if s.drop != "" {
		w.drop = fixtest.Listen(t)
		text = fmt.Appendf(text, "\n[drop_copy.hedges]\naddress = %q\nsender_comp_id = \"FIRM\"\ntarget_comp_id = \"BROKER\"\n%s\n", w.drop.Address, s.drop)
	}
	venue := "certification"
	if s.paper {
		venue = "simulator"
	}
	edits := append([]string{
		"[venue]\nkind = \"simulator\"", "[venue]\nkind = \"" + venue + "\"", "[feed]\nkind = \"simulator\"", "[feed]\nkind = \"alpaca\"",
		"[venue.ports.0001]\naddress = \"127.0.0.1:9880\"\n", ports, `"400ms"`, `"30s"`, // a busy machine must not lose the feed
	}, s.edits...)
	for name, text := range map[string]string{
		desk.FileName: strings.NewReplacer(edits...).Replace(string(text)),
		"symbols.csv": symbols, "etb.csv": "symbol,date\n" + borrow, "positions.csv": "symbol,shares\n" + s.positions,
	} {
		w.write(name, text)
	}
	for name, text := range s.files {
		w.write(name, text)
	}
	w.setClock(market.Clock(10, 0))
	w.start()
	return w
}

func (w *wire) write(name, text string) {
	must(w.t, os.WriteFile(filepath.Join(filepath.Dir(w.file), name), []byte(text), 0o600))
}

func (w *wire) setClock(to market.TimeOfDay) {
	w.ahead.Store(int64(time.Until(desktest.Date.At(to).Eastern())))
}

func (w *wire) wall() time.Time { return time.Now().Add(time.Duration(w.ahead.Load())) }

func (w *wire) start() {
	d, err := desk.Start(desk.Source{File: w.file})
	must(w.t, err)
	w.running = start(w.t, daemon.Options{Desk: d, Wall: w.wall, Source: steady{w.wall}, Settle: 100 * time.Millisecond, Record: func(r *journal.Record) {
		if r.Report != nil {
			fmt.Fprintf(&w.records, "%s %s %s: %s\n", r.Report.Kind, r.Report.ID, r.Report.LastPrice, r.Report.Text)
		}
	}})
}

type steady struct{ wall func() time.Time }

func (s steady) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	for _, symbol := range symbols {
		nbbo := market.NBBO{Bid: 100 * market.Dollar, Ask: 101 * market.Dollar, BidSize: 500, AskSize: 500}
		sink.Event(market.Event{Time: market.TimeOf(s.wall()), Symbol: symbol, Kind: market.Quote, NBBO: nbbo})
	}
	for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		sink.Heartbeat(0)
	}
	return nil
}

// report is an execution report on an order, with some more fields.
func (w *wire) report(order fixtest.Message, fields string) string {
	if w.execs++; !strings.Contains(fields, "17=") {
		fields += fmt.Sprint("|17=X", w.execs)
	}
	if !strings.Contains(fields, "55=") {
		fields += "|55=" + order.Get(55)
	}
	return fmt.Sprintf("35=8|37=O%s|11=%[1]s|20=0|54=%s|38=%s|40=2|44=%s|6=0|%s", order.Get(11), order.Get(54), order.Get(38), order.Get(44), fields)
}

func (w *wire) tell(order fixtest.Message, fields string) { w.Send("%s", w.report(order, fields)) }

func (w *wire) accept(p *fixtest.Peer, pattern string) fixtest.Message {
	w.t.Helper()
	order := p.Expect(pattern)
	p.Send("%s", w.report(order, "150=0|39=0|14=0|151="+order.Get(38)))
	return order
}

// quote logs on to every port, accepts the orders of that many symbols on each, and returns the bids.
func (w *wire) quote(symbols int) map[string]fixtest.Message {
	w.t.Helper()
	bids := map[string]fixtest.Message{}
	for _, p := range w.peers {
		p.Logon()
		for range 2 * symbols {
			if order := w.accept(p, "35=D"); order.Has("54=1") {
				bids[order.Get(55)] = order
			}
		}
	}
	w.await("quotes", func(s agent.Status) bool { return s.State == "quoting" && s.Owed > 0 && s.Breaches == 0 })
	return bids
}

func (w *wire) awaitPositions(want ...market.Shares) {
	w.t.Helper()
	w.await(fmt.Sprint("positions of ", want), func(s agent.Status) bool {
		for i, position := range want {
			if s.Symbols[i].Position != position {
				return false
			}
		}
		return true
	})
}

func (w *wire) awaitRecord(text string) {
	w.t.Helper()
	desktest.Eventually(w.t, "a record of "+text, func() bool { return w.records.has(text) })
}

func (w *wire) status() *daemon.Status {
	w.t.Helper()
	s, err := w.Status(w.t.Context())
	must(w.t, err)
	return s
}

func (w *wire) act(c journal.Control) (daemon.Outcome, error) {
	c.Reason = "a test"
	return w.Act(w.t.Context(), desk.Operator{Name: "officer", Role: desk.RiskOfficer}, c)
}
