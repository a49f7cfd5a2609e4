package main

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/configs"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/gateway"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/market"
)

// venue is a feed and an order port that acknowledges everything. The daemon
// and its yardstick each face the same one, from a process of their own.
type venue struct {
	feed, port *gateway.Guest
	listeners  []*gateway.Listener
	subject    *exec.Cmd
	standby    *exec.Cmd
	securities []market.Security
	arrivals   chan arrival
	ready      chan struct{}
	quit       chan struct{}
	now        market.Time
}

type arrival struct {
	at    time.Time
	order market.Order
}

// trial describes what faces the venue.
type trial struct {
	// bare names a yardstick, or is empty for the daemon.
	bare    string
	symbols int
	synced  bool
	oneCore bool
	// etcd has the endpoints of a cluster, if there is one.
	etcd []string
}

// writeDesk writes a starter desk with its rate limits lifted.
func (b *bench) writeDesk(t trial) *desk.Desk {
	folder := must(os.MkdirTemp(b.folder, "desk"))
	file := folder + "/" + desk.FileName
	check(desk.Init(folder))
	rules := strings.Replace(string(must(configs.Files.ReadFile("rulebooks/edgx-2012.toml"))), "messages_per_second = 5000", "messages_per_second = 1000000", 1)
	check(os.WriteFile(folder+"/lifted.toml", []byte(rules), 0o600))
	settings := strings.NewReplacer(`rulebook = "edgx-2012"`, `rulebook = "lifted.toml"`, "= 4800", "= 1000000", "sync = true", fmt.Sprint("sync = ", t.synced))
	text := settings.Replace(string(must(os.ReadFile(file))))
	if t.etcd != nil {
		text += clusterTable(t.etcd)
	}
	check(os.WriteFile(file, []byte(text), 0o600))
	check(generate.SaveSecurities(folder+"/symbols.csv", generate.Securities(t.symbols)))
	check(desk.Readdress(file, fix.FreeAddress))
	return must(desk.Load(desk.Source{File: file}))
}

func (b *bench) openVenue(t trial) *venue {
	d := b.writeDesk(t)
	v := &venue{
		securities: d.Config.Policy.Securities, now: generate.DefaultDate.At(market.Clock(10, 0)),
		arrivals: make(chan arrival, 1<<17), ready: make(chan struct{}, 16), quit: make(chan struct{}),
	}
	v.port = &gateway.Guest{Names: d.Names("0001"), Request: v.acknowledge, Connected: func(bool) { v.ready <- struct{}{} }}
	v.feed = &gateway.Guest{Names: d.Names(desk.FeedSubID), Connected: func(bool) {}, Subscribe: func(map[market.Symbol]bool) {
		v.clock(false)
		go v.beat()
	}}
	orders := d.Venue.Ports["0001"].Address
	for address, guest := range map[string]*gateway.Guest{orders: v.port, d.Feed.Address: v.feed} {
		v.listeners = append(v.listeners, must(gateway.Listen(address, []*gateway.Guest{guest}, zerolog.Nop())))
	}
	if v.subject = exec.CommandContext(b.ctx, b.program, "run", "--config", d.Source.File); t.bare != "" {
		v.subject = exec.CommandContext(b.ctx, must(os.Executable()), append([]string{"-bare", t.bare, orders, d.Feed.Address, d.Path("record")}, t.etcd...)...)
	}
	if t.oneCore {
		v.subject.Env = append(os.Environ(), "GOMAXPROCS=1")
	}
	check(v.subject.Start())
	<-v.ready
	if t.etcd != nil && t.bare == "" {
		v.standby = b.startStandby(d)
	}
	time.Sleep(1500 * time.Millisecond) // for the other session
	return v
}

func (v *venue) acknowledge(r sim.Request) {
	v.arrivals <- arrival{time.Now(), r.Order}
	kind, leaves := [...]market.ReportKind{market.New: market.Accepted, market.Replace: market.Replaced, market.Cancel: market.Canceled}[r.Action], r.Quantity
	if kind == market.Canceled {
		leaves = 0
	}
	v.port.Report(&sim.Report{Limit: r.Price, Report: market.Report{
		Time: v.now, Kind: kind, ID: r.ID, OrigID: r.OrigID, ExecID: market.ExecID(r.ID), Symbol: r.Symbol, Side: r.Side, Type: r.Type, Price: r.Price, Quantity: r.Quantity, Leaves: leaves,
	}})
}

func (v *venue) clock(heartbeat bool) {
	var batch gateway.Batch
	batch.Clock(gateway.Clock{Session: "bench", Time: v.now}, heartbeat)
	v.feed.Send(batch.Take()...)
}

func (v *venue) beat() {
	for {
		select {
		case <-v.quit:
			return
		case <-time.After(100 * time.Millisecond):
			v.clock(true)
		}
	}
}

func (v *venue) quotes(securities []market.Security, nbbo market.NBBO) []session.Message {
	var batch gateway.Batch
	for _, s := range securities {
		batch.Add(&market.Event{Time: v.now, Kind: market.Quote, Symbol: s.Symbol, NBBO: nbbo})
	}
	return batch.Take()
}

func (v *venue) await() arrival {
	select {
	case a := <-v.arrivals:
		return a
	case <-time.After(time.Minute):
		panic("no order came")
	}
}

func (v *venue) close() {
	for _, c := range []*exec.Cmd{v.standby, v.subject} {
		if c == nil {
			continue
		}
		check(c.Process.Signal(syscall.SIGKILL))
		if _ = c.Wait(); c.ProcessState.Exited() {
			panic(fmt.Sprint(c, " had stopped by itself"))
		}
	}
	close(v.quit)
	for _, listener := range v.listeners {
		listener.Close()
	}
}

// ticks sends ticks at a steady pace, each of which calls for one order, and
// times each order from when its tick was due.
func (b *bench) ticks(t trial, count int, every time.Duration) (samples []time.Duration) {
	const spinFor, warmUp = 1500 * time.Microsecond, 300
	v := b.openVenue(t)
	defer v.close()
	start := time.Now()
	for i := range warmUp + count {
		bid := market.Price(100+i/len(v.securities)%2*10) * market.Dollar
		tick, due := v.quotes(v.securities[i%len(v.securities):][:1], market.NBBO{Bid: bid, BidSize: 500}), start.Add(time.Duration(i)*every)
		for time.Sleep(time.Until(due) - spinFor); time.Now().Before(due); {
			runtime.Gosched()
		}
		v.feed.Send(tick...)
		if took := v.await().at.Sub(due); i >= warmUp {
			samples = append(samples, took)
		}
	}
	return samples
}

// compareTicks compares the p50 of each turn. The tails need more ticks, so they are of all the turns together.
func (b *bench) compareTicks(daemon, bare trial, each int, every time.Duration) (p50 sample, ours, theirs percentiles) {
	turn := func(t trial, all *[]time.Duration) func() float64 {
		return func() float64 {
			samples := b.ticks(t, each, every)
			*all = append(*all, samples...)
			return percentilesOf(samples)[0].Seconds()
		}
	}
	var o, y []time.Duration
	c := compare(turn(daemon, &o), turn(bare, &y))
	return c.ratio, percentilesOf(o), percentilesOf(y)
}

func (b *bench) latency() {
	const each, symbols, every = 1200, 100, 3 * time.Millisecond
	for _, synced := range []bool{false, true} {
		yardstick := map[bool]string{false: "answer", true: "answer-synced"}[synced]
		p50, o, y := b.compareTicks(trial{symbols: symbols, synced: synced}, trial{bare: yardstick, symbols: symbols}, each, every)
		sayf("tick to order, synced %t: %s; bare %s", synced, o, y)
		verdict := reach("p50 1.2 times, p99 2 times", p50.median() <= 1.2 && ratio(o[1], y[1]) <= 2)
		if synced {
			verdict = reach("p50 1.2 times", p50.median() <= 1.2)
		}
		sayf("  p50 %s times, p99 %.2f times %s", p50, ratio(o[1], y[1]), verdict)
	}
}

// place returns the orders a second at which both sides of the whole market arrive, from when their quotes were sent.
func (b *bench) place(t trial) float64 {
	v := b.openVenue(t)
	defer v.close()
	quotes := v.quotes(v.securities, market.NBBO{Bid: 50 * market.Dollar, Ask: 51 * market.Dollar, BidSize: 500, AskSize: 500})
	began := time.Now()
	v.feed.Send(quotes...)
	var last arrival
	for range 2 * wholeMarket {
		if last = v.await(); last.order.Action != market.New || last.order.Type != market.Limit {
			panic(fmt.Sprintf("an order that was not called for: %+v", last.order))
		}
	}
	return 2 * wholeMarket / last.at.Sub(began).Seconds()
}

func (b *bench) burst() {
	for _, oneCore := range []bool{false, true} {
		c := compare(
			func() float64 { return b.place(trial{symbols: wholeMarket, synced: true, oneCore: oneCore}) },
			func() float64 { return b.place(trial{bare: "burst", symbols: wholeMarket, oneCore: oneCore}) })
		sayf("24,000 quotes at once, synced, GOMAXPROCS=1 %t: %.0f a second; bare %.0f; %s of its rate %s",
			oneCore, c.ours.median(), c.theirs.median(), c.ratio, reach("0.80", c.ratio.median() >= 0.8))
	}
}
