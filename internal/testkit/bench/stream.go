package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/market"
)

const streamBlocks = 800

// streamPeer is the firm's side of a stream. It has its rows ready, so that it takes little of the machine.
type streamPeer struct {
	net.Conn
	began time.Time
	// block has a row for each symbol, and snapshot the header and a quote for each.
	snapshot, block []byte
}

var streamStart = generate.DefaultDate.At(market.Clock(10, 0))

func newStreamPeer(securities []market.Security) *streamPeer {
	render := func(busy bool) []byte {
		var text bytes.Buffer
		tape := feed.NewTapeWriterWithExchanges(&text)
		for i := range securities {
			e := market.Event{Time: streamStart + market.Time(i*997+1), Symbol: securities[i*7919%len(securities)].Symbol}
			if price := 50*market.Dollar + market.Price(i%9)*market.Cent; busy && i%5 == 0 {
				e.Kind, e.Price, e.Size, e.Exchange = market.Trade, price, 100, 'N'
			} else {
				e.Kind, e.NBBO, e.BidExchange, e.AskExchange = market.Quote, market.NBBO{Bid: price, Ask: 51 * market.Dollar, BidSize: 500, AskSize: 500}, 'N', 'P'
			}
			check(tape.Write(&e))
		}
		check(tape.Flush())
		return text.Bytes()
	}
	_, block, _ := bytes.Cut(render(true), []byte("\n"))
	return &streamPeer{began: time.Now(), snapshot: render(false), block: block}
}

func (p *streamPeer) row(symbol market.Symbol, event string) {
	must(fmt.Fprintf(p, "%s,%s,%s,,,,,,,,,,\n", streamStart.Add(time.Since(p.began)), symbol, event))
}

func (p *streamPeer) pour() {
	for range streamBlocks {
		must(p.Write(p.block))
		p.row("", "heartbeat")
	}
}

// beatUntil keeps the stream alive.
func (p *streamPeer) beatUntil(done func() bool) {
	for ; !done(); time.Sleep(20 * time.Millisecond) {
		p.row("", "heartbeat")
	}
}

func (b *bench) stream() {
	d := b.writeDesk(trial{symbols: wholeMarket})
	d.Feed.Kind = desk.Stream
	listener := must(new(net.ListenConfig).Listen(b.ctx, "tcp", d.Feed.Address))
	defer listener.Close()
	peer := newStreamPeer(d.Config.Policy.Securities)
	var placed, halted atomic.Bool
	var losses atomic.Int32
	running := must(daemon.Open(daemon.Options{Desk: d, Record: func(r *journal.Record) {
		if n := r.Notice; n != nil && n.Halted {
			halted.Store(true)
		} else if n != nil && n.Kind == agent.FeedLost {
			losses.Add(1)
		}
	}}))
	ctx, stop := context.WithCancel(b.ctx)
	done := make(chan error)
	go func() { done <- running.Run(ctx) }()
	peer.Conn = must(listener.Accept())
	defer peer.Close()
	must(bufio.NewReader(peer).ReadString('\n'))
	must(peer.Write(peer.snapshot))
	go func() {
		for must(running.Status(ctx)).Orders < 2*wholeMarket {
			time.Sleep(200 * time.Millisecond)
		}
		placed.Store(true)
	}()
	peer.beatUntil(placed.Load)

	began, lostBefore := time.Now(), losses.Load()
	peer.pour()
	peer.row(d.Config.Policy.Securities[0].Symbol, "halt") // once the core has this, it has had them all
	peer.beatUntil(halted.Load)
	elapsed, lost := time.Since(began), losses.Load()-lostBefore
	dropped := must(running.Status(ctx)).FeedDropped
	stop()
	check(<-done)

	millions := func(elapsed time.Duration) float64 { return streamBlocks * wholeMarket / elapsed.Seconds() / 1e6 }
	sayf("%d symbols over loopback TCP, on paper: %.1f million rows a second, %d dropped, the feed lost %d times %s",
		wholeMarket, millions(elapsed), dropped, lost, reach("1 million", millions(elapsed) >= 1 && dropped == 0 && lost == 0))
	sayf("encoding/csv only reading them: %.1f million a second", millions(b.readOnly(peer)))
}

// readOnly times the yardstick.
func (b *bench) readOnly(peer *streamPeer) time.Duration {
	listener := must(new(net.ListenConfig).Listen(b.ctx, "tcp", "127.0.0.1:0"))
	defer listener.Close()
	conn := must(new(net.Dialer).DialContext(b.ctx, "tcp", listener.Addr().String()))
	defer conn.Close()
	peer.Conn = must(listener.Accept())
	began := time.Now()
	go func() {
		peer.pour()
		check(peer.Close())
	}()
	rows := csv.NewReader(bufio.NewReaderSize(conn, 256<<10))
	for rows.ReuseRecord = true; ; {
		_, err := rows.Read()
		if err == io.EOF {
			return time.Since(began)
		}
		check(err)
	}
}
