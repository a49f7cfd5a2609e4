// Package dryrun drives the core against an in-process simulator, in virtual
// time. The same inputs give the same journal, byte for byte.
package dryrun

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

const heartbeatEvery = 100 * time.Millisecond

// Options describe a run.
type Options struct {
	Desk *desk.Desk
	Tape sim.Tape
	// Disk must hold no journal yet.
	Disk journal.Disk
	// Latency is one way, each way.
	Latency time.Duration

	// Venue receives each change to an order, Record each journal record, and
	// Day the scores at each close.
	Venue  func(*market.Report)
	Record func(*journal.Record)
	Day    func([]sim.Score)
}

// run is the exchange, the desk, and the wires between them.
type run struct {
	Options
	now   market.Now
	start market.Time
	// midnight ends the day being played.
	midnight market.Time

	exchange *sim.Exchange
	member   *sim.Member
	lines    []*line
	engine   *engine.Engine

	events      fifo[market.Event] // with no kind, a heartbeat
	reports     fifo[delivery]
	orders      fifo[request]
	heartbeatAt market.Time
	wakeAt      market.Time
}

// Run plays a tape to the close of its last day.
func Run(ctx context.Context, options Options) (err error) {
	r := &run{Options: options}
	r.engine, err = engine.Open(r.Disk, r.Desk.Config, engine.Options{Durability: engine.Rehearsal, Observe: r.Record})
	if err != nil {
		return err
	}
	return errors.Join(r.play(ctx), r.engine.Failure(), r.engine.Close())
}

func (r *run) play(ctx context.Context) error {
	var e market.Event
	for n := 0; n%1024 != 0 || ctx.Err() == nil; n++ {
		if err := r.Tape.Next(&e); errors.Is(err, io.EOF) {
			return r.closeDay()
		} else if err != nil {
			return err
		}
		if e.Time >= r.midnight {
			if err := r.openDay(e.Time); err != nil {
				return err
			}
		}
		r.advance(e.Time)
		r.exchange.Market(&e)
	}
	return ctx.Err()
}

// openDay starts a day ahead of its first event, as a desk would.
func (r *run) openDay(first market.Time) error {
	config, date := r.Desk.Config, first.Date()
	begin := max(min(first.Add(-time.Second), date.At(market.Clock(9, 0))), date.At(0))
	if r.exchange == nil {
		r.start = begin.Add(-time.Second)
	} else if err := r.closeDay(); err != nil {
		return err
	}
	r.midnight, r.heartbeatAt = (date + 1).At(0), begin
	r.events.clear()
	r.reports.clear()
	r.orders.clear()

	year, month, day := date.Parts()
	r.exchange = sim.New(config.Rulebook, date, config.Policy.RegisteredOn(date), fmt.Sprintf("%02d%02d%02d", year%100, month, day))
	r.exchange.Publish = r.publish
	r.member = r.exchange.Join(r.Desk.Venue.SenderCompID)
	r.member.Log = r.Venue
	r.lines = r.lines[:0]
	for number := range config.Policy.Ports {
		r.lines = append(r.lines, r.newLine(number))
	}
	r.setClock(begin)
	return r.startDesk()
}

func (r *run) startDesk() error {
	morning := engine.Morning{Day: journal.Day{Date: r.now.Market.Date()}, Config: r.Desk.Config, Positions: r.Desk.Positions}
	if _, err := r.engine.StartDay(morning, r.now); err != nil {
		return err
	}
	r.wakeAt = r.now.Market
	for _, l := range r.lines {
		r.connect(l)
	}
	return nil
}

func (r *run) closeDay() error {
	if r.exchange == nil {
		return errors.New("the tape has no events")
	}
	r.advance(max(r.now.Market, r.exchange.Day().Close).Add(time.Second + 4*r.Latency))
	r.Day(r.member.Scores())
	return nil
}

func (r *run) setClock(t market.Time) {
	r.now = market.Now{Market: t, Elapsed: t.Sub(r.start)}
	r.exchange.Advance(r.now)
}

// advance plays everything due before t, so that the tape wins a tie.
func (r *run) advance(t market.Time) {
	for {
		next := min(r.events.due(), r.reports.due(), r.orders.due(), r.heartbeatAt, r.wakeAt)
		if edge, ok := r.exchange.NextEdge(); ok {
			next = min(next, edge)
		}
		if next >= t {
			break
		}
		r.setClock(next)
		if r.heartbeatAt <= next {
			r.heartbeatAt = next.Add(heartbeatEvery)
			r.publish(&market.Event{})
		}
		for r.orders.due() <= next {
			r.arrive(r.orders.pop())
		}
		if min(r.events.due(), r.reports.due(), r.wakeAt) <= next {
			r.turn()
		}
	}
	r.setClock(t)
}

// turn gives the desk all that has reached it, and sends what it decides.
func (r *run) turn() {
	r.engine.Advance(r.now)
	for r.reports.due() <= r.now.Market {
		r.deliver(r.reports.pop())
	}
	for r.events.due() <= r.now.Market {
		if e := r.events.pop(); e.Kind == 0 {
			r.engine.Agent.Heartbeat(0)
		} else {
			r.engine.Agent.Market(e)
		}
	}
	for _, approved := range r.engine.Commit() {
		r.send(approved)
	}
	r.wakeAt = r.now.Market.Add(min(max(r.engine.Agent.Wake(), 1), time.Hour))
}

func (r *run) publish(e *market.Event) { *r.events.push(r.now.Market.Add(r.Latency)) = *e }
