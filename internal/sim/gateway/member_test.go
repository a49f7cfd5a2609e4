package gateway

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, desktest.LibraryLeaks()...) }

var names = fix.Names{SenderCompID: "DESK", SenderSubID: "0001", TargetCompID: "EDGX", TargetSubID: "TEST"}

// heard implements [fix.PortEvents].
type heard chan string

func (h heard) Up()                   { h <- "up" }
func (h heard) Down()                 { h <- "down" }
func (h heard) Unsent(o market.Order) { h <- "unsent " + string(o.ID) }

func (h heard) Report(seq int, r *market.Report) {
	h <- fmt.Sprintf("%d %s %d", seq, r.Kind, r.LastShares)
}

func (h heard) expect(t testing.TB, want ...string) {
	t.Helper()
	for _, next := range want {
		select {
		case got := <-h:
			if got != next {
				t.Fatalf("heard %q, want %q", got, next)
			}
		case <-time.After(10 * time.Second):
			t.Fatalf("never heard %q", next)
		}
	}
}

func openPort(t testing.TB, config fix.PortConfig, addresses ...string) (*fix.Port, heard) {
	t.Helper()
	config.Names, config.Addresses, config.NextIn, config.NextOut = names, addresses, max(config.NextIn, 1), max(config.NextOut, 1)
	events := make(heard, 100_000)
	port, err := fix.OpenPort(config, events)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(port.Close)
	return port, events
}

// acknowledger is the simulator's end, acknowledging every order.
func acknowledger(t testing.TB, password string) (guest *Guest, address string) {
	t.Helper()
	guest = &Guest{Names: names, Password: password, Connected: func(bool) {}}
	guest.Request = func(r sim.Request) {
		guest.Send(EncodeReport(&sim.Report{Report: market.Report{Kind: market.Accepted, ID: r.ID, ExecID: "E", Symbol: r.Symbol, Side: r.Side}}))
	}
	return guest, listen(t, guest)
}

func listen(t testing.TB, guest *Guest) (address string) {
	t.Helper()
	address, _ = fix.FreeAddress()
	listener, err := Listen(address, []*Guest{guest}, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(listener.Close)
	return address
}

func TestTheSimulatorResendsWhatAMemberMissed(t *testing.T) {
	t.Parallel()
	guest, address := acknowledger(t, "sesame")
	guest.Send(EncodeReport(&sim.Report{Report: market.Report{Cumulative: 30,
		Kind: market.Filled, ID: "1", ExecID: "E1", Symbol: "ACME", Side: market.Buy, LastShares: 30, LastPrice: market.Dollar,
	}}))
	_, events := openPort(t, fix.PortConfig{Credentials: fix.Credentials{Password: "sesame"}}, address)
	events.expect(t, "1 filled 30", "up")
}

func TestAListenerMustNameItsHost(t *testing.T) {
	if _, err := Listen(":9880", nil, zerolog.Nop()); err == nil {
		t.Error("it would listen everywhere")
	}
}

// BenchmarkBurst guards against the library's collapse under a backlog, in
// which it moves under a hundred messages a second.
func BenchmarkBurst(b *testing.B) {
	const burst = 1000
	_, address := acknowledger(b, "")
	port, events := openPort(b, fix.PortConfig{}, address)
	events.expect(b, "up")
	order := desktest.Approved(b, 1)
	for b.Loop() {
		for range burst {
			port.Send(order)
		}
		for range burst {
			if event := <-events; !strings.Contains(event, "accepted") {
				b.Fatal(event)
			}
		}
	}
	b.ReportMetric(float64(b.N*burst)/b.Elapsed().Seconds(), "orders/s")
}

func TestMarketDataKeepsItsOrderAndContent(t *testing.T) {
	oddLot, _ := market.ParseConditions("FI")
	events := []market.Event{
		{Kind: market.Halt}, {Kind: market.SSROn}, {Kind: market.LULD, NBBO: market.NBBO{Bid: 1, Ask: 2}}, {Kind: market.PrevClose, Price: 3},
		{Kind: market.Trade, Price: 4, Size: 5, Exchange: 'N', Conditions: oddLot}, {Kind: market.Quote, NBBO: market.NBBO{Ask: 6, AskSize: 7}, AskExchange: 'K'},
		{Kind: market.Quote, NBBO: market.NBBO{Bid: 5, BidSize: 8, Ask: 6, AskSize: 7}, BidExchange: 'J', AskExchange: 'N'},
	}
	for i := range events {
		events[i].Symbol, events[i].Time = "BRK.B", market.Time(i+1)
	}
	guest := &Guest{Names: names, Connected: func(bool) {}}
	guest.Subscribe = func(symbols map[market.Symbol]bool) {
		if len(symbols) != 2 || !symbols["BRK.B"] || !symbols["ACME"] {
			t.Errorf("subscribed to %v", symbols)
		}
		for _, snapshot := range []bool{false, true} {
			batch := Batch{Snapshot: snapshot}
			for i := range events {
				batch.Add(&events[i])
			}
			guest.Send(batch.Take()...)
		}
	}
	source, got := fix.Source{Names: names, Address: listen(t, guest)}, make(collector, 100)
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	var running sync.WaitGroup
	running.Go(func() { _ = source.Run(ctx, []market.Symbol{"BRK.B", "ACME"}, got) })
	defer running.Wait()
	defer cancel()
	for _, want := range slices.Concat(events, events) {
		select {
		case e := <-got:
			if e != want {
				t.Fatalf("got %+v, want %+v", e, want)
			}
		case <-ctx.Done():
			t.Fatalf("never got %+v", want)
		}
	}
}

// collector implements feed.Sink.
type collector chan market.Event

func (c collector) Event(e market.Event)  { c <- e }
func (collector) Dropped(error)           {}
func (collector) Heartbeat(time.Duration) {}
func (collector) Down(error)              {}
