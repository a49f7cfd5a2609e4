// Package dryrun drives the core against an in-process simulator, in virtual
// time. The same inputs give the same journal, byte for byte.
package dryrun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
	"github.com/quotekeeper/quotekeeper/internal/sim/hedge"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	heartbeatEvery = 100 * time.Millisecond
	// dryRunFileSize spares checkpoints that nothing will recover from.
	dryRunFileSize = 256 << 20
)

// Options describe a run.
type Options struct {
	Desk *desk.Desk
	Tape sim.Tape
	// Disk must hold no journal yet.
	Disk journal.Disk
	// Latency is one way, each way.
	Latency time.Duration
	Faults  []fault.Fault
	// Hedges, if set, are played on the first drop copy, and shown to Elsewhere.
	Hedges    *hedge.Trades
	Elsewhere func(*market.Report)
	// Crowd, if set, returns other participants, who are shown each event.
	Crowd func(*sim.Exchange) func(*market.Event)

	// Venue receives each change to an order, Record each journal record, and
	// Day the scores at each close. The first two each run on a goroutine of
	// their own, and have seen everything when [Run] returns.
	Venue  func(*market.Report)
	Record func(*journal.Record)
	Day    func([]sim.Score)
	// Morning, if set, is told of each day as it starts, and of the desk with that day's lists.
	Morning func(market.Date, *desk.Desk)
}

// run is the exchange, the desk, and the wires between them.
type run struct {
	Options
	now   market.Now
	start market.Time
	// midnight ends the day being played.
	midnight market.Time
	// session starts the day's ids.
	session string
	// positions is the positions file, which speaks of the first day only.
	positions engine.PositionsFile

	exchange *sim.Exchange
	member   *sim.Member
	lines    []*line
	drops    []*drop
	crowd    func(*market.Event)
	engine   *engine.Engine // nil while crashed
	settings engine.Options

	changes []change
	failing [fault.Kinds]int
	meddler meddler

	events      fifo[market.Event] // with no kind, a heartbeat
	reports     fifo[delivery]
	orders      fifo[request]
	heartbeatAt market.Time
	wakeAt      market.Time
}

// Run plays a tape to the close of its last day.
func Run(ctx context.Context, options Options) error {
	r := &run{Options: options, settings: engine.Options{Durability: engine.DryRun, Key: options.Desk.SealKey}}
	if r.settings.FileSize = dryRunFileSize; len(r.Faults) > 0 {
		r.settings.Durability, r.settings.FileSize = engine.Written, 0
	}
	var stop func()
	r.Tape, stop = readAhead(r.Tape, r.prefetch)
	defer stop()
	if options.Venue != nil {
		r.Venue, stop = reportsBehind(options.Venue)
		defer stop()
	}
	if options.Record != nil {
		r.settings.Observe, stop = recordsBehind(options.Record)
		defer stop()
	}
	err := r.play(ctx)
	if r.engine == nil {
		return err
	}
	return errors.Join(err, r.engine.Failure(), r.engine.Close())
}

func (r *run) play(ctx context.Context) error {
	r.Hedges = cmp.Or(r.Hedges, &hedge.Trades{})
	r.setDrops()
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
		if err := r.advance(e.Time); err != nil {
			return err
		}
		if r.exchange.Market(&e); r.crowd != nil {
			r.crowd(&e)
		}
	}
	return ctx.Err()
}

func (r *run) prefetch(events []market.Event) {
	if r.engine != nil {
		r.exchange.Prefetch(events)
		r.engine.Agent.Prefetch(events)
	}
}

// openDay starts a day ahead of its first event, as a desk would.
func (r *run) openDay(first market.Time) (err error) {
	date := first.Date()
	begin := max(first.Add(-time.Second-2*r.Latency), date.At(0))
	if r.exchange != nil {
		if err := r.closeDay(); err != nil {
			return err
		}
	}
	if r.Desk, err = r.Desk.On(date); err != nil {
		return fmt.Errorf("the lists for %s cannot be used:\n%w", date, err)
	}
	if r.positions = (engine.PositionsFile{}); r.exchange == nil {
		r.start, r.positions = begin.Add(-time.Second), r.Desk.PositionsFile()
	}
	if r.Hedges.Open(date); r.Morning != nil {
		r.Morning(date, r.Desk)
	}
	config := r.Desk.Config
	r.midnight, r.heartbeatAt = (date + 1).At(0), begin
	r.events.clear()
	r.reports.clear()
	r.orders.clear()

	year, month, day := date.Parts()
	r.session = fmt.Sprintf("%02d%02d%02d", year%100, month, day)
	r.exchange = sim.New(config.Rulebook, date, config.Policy.RegisteredOn(date), r.session)
	r.exchange.Publish = r.publish
	r.member = r.exchange.Join(r.Desk.Venue.SenderCompID)
	r.member.Log = r.Venue
	r.lines, r.drops = r.lines[:0], newDrops(r.Desk)
	for number := range config.Policy.Ports {
		r.lines = append(r.lines, r.newLine(number))
	}
	if r.Crowd != nil {
		r.crowd = r.Crowd(r.exchange)
	}
	r.setClock(begin)
	r.scheduleFaults(date)
	return r.startDesk()
}

func (r *run) startDesk() (err error) {
	if r.engine == nil {
		if r.engine, err = engine.Open(r.Disk, r.Desk.Config, r.settings); err != nil {
			return err
		}
	}
	morning := engine.Morning{Day: journal.Day{Date: r.now.Market.Date()}, Venue: desk.Simulated.String(), Config: r.Desk.Config, Positions: r.positions}
	if _, err := r.engine.StartDay(morning, r.now); err != nil {
		return err
	}
	r.wakeAt = r.now.Market
	r.connectAll()
	r.connectDrops()
	r.resubscribe()
	return nil
}

func (r *run) closeDay() error {
	if r.exchange == nil {
		return errors.New("the tape has no events")
	}
	err := r.advance(max(r.now.Market, r.exchange.Day().Close, r.Hedges.Last()).Add(time.Second + 4*r.Latency))
	r.Day(r.member.Scores())
	return err
}

func (r *run) setClock(t market.Time) {
	r.now = market.Now{Market: t, Elapsed: t.Sub(r.start)}
	r.exchange.Advance(r.now)
}

// advance plays everything due before t, so that the tape wins a tie.
func (r *run) advance(t market.Time) error {
	for {
		next := min(r.events.due(), r.reports.due(), r.orders.due(), r.heartbeatAt, r.wakeAt, r.nextChange())
		if len(r.drops) > 0 {
			next = min(next, r.dropsDue(), max(r.Hedges.Due(), r.now.Market))
		}
		if edge, ok := r.exchange.NextEdge(); ok {
			next = min(next, edge)
		}
		if next >= t {
			break
		}
		r.setClock(next)
		if err := r.step(next); err != nil {
			return err
		}
	}
	r.setClock(t)
	return nil
}

func (r *run) step(now market.Time) error {
	for ; r.nextChange() <= now; r.changes = r.changes[1:] {
		if err := r.apply(r.changes[0]); err != nil {
			return err
		}
	}
	if r.heartbeatAt <= now {
		r.heartbeatAt = now.Add(heartbeatEvery)
		r.publish(&market.Event{})
	}
	for r.Hedges.Due() <= now {
		r.playHedge()
	}
	for r.orders.due() <= now {
		r.arrive(r.orders.pop())
	}
	if min(r.events.due(), r.reports.due(), r.dropsDue(), r.wakeAt) <= now {
		r.turn()
	}
	if r.meddler != nil {
		return r.meddler.stepped()
	}
	return nil
}

// turn gives the desk all that has reached it, and sends what it decides.
func (r *run) turn() {
	r.engine.Advance(r.now)
	for r.reports.due() <= r.now.Market {
		r.deliver(r.reports.pop())
	}
	r.deliverDrops()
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

func (r *run) resubscribe() {
	r.exchange.Snapshot()
	r.heartbeatAt = r.now.Market
}

func (r *run) publish(e *market.Event) {
	if r.engine != nil && r.failing[fault.FeedSilent] == 0 {
		*r.events.push(r.arrival()) = *e
	}
}
