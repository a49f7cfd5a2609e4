package main

import (
	"context"
	"runtime"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/market"
)

// torrent is a feed that sends as fast as it is let. Among its quotes and
// trades, one symbol halts and resumes, and another's bid is hit.
type torrent struct {
	events, halts, hits int
	elapsed             time.Duration
	peakHeap            uint64
	placed, spent       chan struct{}
}

func (t *torrent) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	const length, heartbeatEvery = 5 * time.Second, 1 << 12
	e := market.Event{Time: generate.DefaultDate.At(market.Clock(10, 0)), NBBO: market.NBBO{Bid: 50 * market.Dollar, Ask: 51 * market.Dollar, BidSize: 500, AskSize: 500}}
	for _, e.Symbol = range symbols {
		e.Kind = market.Quote
		sink.Event(e)
	}
	idle(t.placed, sink)
	oddLot := must(market.ParseConditions("I"))
	began := time.Now()
	for ; t.events%heartbeatEvery != 0 || time.Since(began) < length; t.events++ {
		e.Symbol, e.Kind, e.Bid = symbols[t.events*7919%len(symbols)], market.Quote, 50*market.Dollar+market.Price(t.events%9)*market.Cent
		if t.events%5 == 0 {
			e.Kind, e.Price = market.Trade, e.Bid
		}
		if sink.Event(e); t.events%heartbeatEvery == 0 {
			sink.Heartbeat(0)
		}
		if t.events%(1<<20) == 0 {
			sink.Event(market.Event{Kind: market.Halt, Symbol: symbols[1]})
			sink.Event(market.Event{Kind: market.Resume, Symbol: symbols[1]})
			sink.Event(market.Event{Kind: market.Trade, Symbol: symbols[0], Price: 40 * market.Dollar, Size: 1, Conditions: oddLot})
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			t.halts, t.hits, t.peakHeap = t.halts+1, t.hits+1, max(t.peakHeap, memory.HeapAlloc)
		}
	}
	t.elapsed = time.Since(began)
	close(t.spent)
	idle(ctx.Done(), sink)
	return nil
}

func idle(until <-chan struct{}, sink feed.Sink) {
	for ; ; sink.Heartbeat(0) {
		select {
		case <-until:
			return
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (b *bench) flood() {
	d := b.writeDesk(trial{symbols: wholeMarket})
	d.Feed.Kind = desk.Alpaca // so that it trades on paper
	source := &torrent{placed: make(chan struct{}), spent: make(chan struct{})}
	var halts int
	var oldest time.Duration
	running := must(daemon.Open(daemon.Options{Desk: d, Source: source, Sent: func(sinceTick time.Duration) {
		select {
		case <-source.placed:
			oldest = max(oldest, sinceTick)
		default:
		}
	}, Record: func(r *journal.Record) {
		if r.Notice != nil && r.Notice.Halted {
			halts++
		}
	}}))
	ctx, stop := context.WithCancel(b.ctx)
	done := make(chan error)
	go func() { done <- running.Run(ctx) }()
	for must(running.Status(ctx)).Orders < 2*wholeMarket {
		time.Sleep(200 * time.Millisecond)
	}
	close(source.placed)
	<-source.spent
	time.Sleep(time.Second)
	status := must(running.Status(ctx))
	stop()
	check(<-done)
	sayf("a feed faster than the daemon, %d symbols, on paper: it holds %.1f million events a second, in a heap of %d MB", wholeMarket, float64(source.events)/source.elapsed.Seconds()/1e6, source.peakHeap>>20)
	sayf("  %d of %d halts and %d of %d fills seen; no order rested on data older than %d ms %s", halts, source.halts, status.Symbols[0].Position, source.hits, oldest.Milliseconds()+1,
		reach("nothing lost, nothing stale", halts == source.halts && int(status.Symbols[0].Position) == source.hits && oldest < time.Duration(d.Quoting.FeedLag)))
}
