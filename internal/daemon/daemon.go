// Package daemon drives the core with sockets and the wall clock. One
// goroutine owns the core; everything else reaches it through an inbox.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/user"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/dryrun"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/journal"
)

// idleTurn bounds how late the core sees the clock move.
const idleTurn = 5 * time.Millisecond

// Options describe a daemon.
type Options struct {
	Desk *desk.Desk
	Log  zerolog.Logger
	// TrustPositions prefers the positions file to what the journal carries overnight.
	TrustPositions bool
	// Record, if set, sees each journal record on the core's goroutine.
	Record func(*journal.Record)
	// Tape, if set, is a new file in which to record the market data.
	Tape string
	// Wall, if set, takes the wall clock's place, and Source the desk file's feed's.
	Wall   func() time.Time
	Source feed.Source
}

// Daemon is one running desk.
type Daemon struct {
	Options
	lock     io.Closer
	engine   *engine.Engine
	password string
	clock    clock

	wake     chan struct{}
	commands chan func()
	stopped  chan struct{}
	feed     *feedInbox
	stopFeed func()
	venue    *venueInbox
	ports    []*port
	paper    *paper
	recorder *recorder
	alarmed  bool
	sampled  zerolog.Logger
}

// Open claims the journal and recovers from it. It connects to nothing.
func Open(options Options) (d *Daemon, err error) {
	if options.Wall == nil {
		options.Wall = time.Now
	}
	d = &Daemon{
		Options: options, clock: newClock(options.Wall), stopFeed: func() {},
		wake: make(chan struct{}, 1), commands: make(chan func(), 64), stopped: make(chan struct{}),
	}
	d.venue, d.sampled = newVenueInbox(d.nudge), d.Log.Sample(symbolLines())
	if d.password, err = d.Desk.Password(); err != nil {
		return nil, err
	}
	if err := d.chooseSource(); err != nil {
		return nil, err
	}
	folder := journal.Dir(d.Desk.Journal.Directory)
	if dryrun.Claimed(string(folder)) {
		return nil, fmt.Errorf("%s holds a dry run's journal, whose fills never happened; remove it, or change journal.directory", folder)
	}
	if d.lock, err = folder.Lock(); err != nil {
		return nil, err
	}
	settings := engine.Options{Durability: engine.Written, Observe: d.observe, Key: d.Desk.SealKey}
	if account, err := user.Current(); err == nil {
		settings.User = account.Username
	}
	if d.Desk.Journal.Sync {
		settings.Durability = engine.Synced
	}
	if d.engine, err = engine.Open(folder, d.Desk.Config, settings); err != nil {
		return nil, errors.Join(err, d.lock.Close())
	}
	if d.Tape != "" {
		if d.recorder, err = newRecorder(d.Tape); err != nil {
			return nil, errors.Join(err, d.engine.Close(), d.lock.Close())
		}
	}
	return d, nil
}

// Run trades until ctx ends. Then it cancels, logs out and closes the journal.
func (d *Daemon) Run(ctx context.Context) error {
	defer close(d.stopped)
	d.startFeed()
	err := d.loop(func() bool { return ctx.Err() != nil })
	d.windDown("the desk is stopping")
	if d.stopFeed(); d.recorder != nil {
		err = errors.Join(err, d.recorder.close())
	}
	return errors.Join(err, d.engine.Failure(), d.engine.Close(), d.lock.Close())
}

func (d *Daemon) loop(done func() bool) error {
	ticker := time.NewTicker(idleTurn)
	defer ticker.Stop()
	for !done() {
		select {
		case <-d.wake:
		case <-ticker.C:
		}
		news := d.feed.take()
		if news.failure != nil {
			return news.failure
		}
		inbox := d.feed
		if err := d.keepDay(news.clock); err != nil {
			return err
		}
		if d.feed == inbox { // or else the news is yesterday's
			d.turn(news)
		}
	}
	return nil
}

// turn gives the core all that has arrived, people and the venue first, and
// sends what it then decides.
func (d *Daemon) turn(news *feedNews) {
	if d.engine.Agent == nil {
		return
	}
	now := d.clock.now(news.latest)
	d.engine.Advance(now)
	for range len(d.commands) {
		(<-d.commands)()
	}
	if d.paper != nil {
		d.complain("the paper venue's log", d.paper.play(now, news))
	}
	d.takeVenue()
	d.takeFeed(news, now.Market)
	for _, approved := range d.engine.Commit() {
		if !d.ports[approved.Port()].Send(approved) {
			d.engine.Agent.Unsent(approved.Order())
		}
	}
	d.keepReserved()
	if err := d.engine.Failure(); err != nil && !d.alarmed {
		d.alarmed = true
		d.Log.Error().Err(err).Msg("the journal cannot be written: every order is being cancelled, and no more will leave until a restart")
	}
}

func (d *Daemon) nudge() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// ErrNotTrading is the answer to a command before the day has begun or after it has ended.
var ErrNotTrading = errors.New("the desk is not trading: it is waiting for the simulator's feed, or stopping")

// Do runs a function on the core's goroutine, ahead of queued work, and waits for it.
func (d *Daemon) Do(ctx context.Context, act func(*engine.Engine)) error {
	done := make(chan struct{})
	select {
	case d.commands <- func() { act(d.engine); close(done) }:
		d.nudge()
	default:
		return ErrNotTrading
	}
	select {
	case <-done:
		return nil
	case <-d.stopped:
		return ErrNotTrading
	case <-ctx.Done():
		return ctx.Err()
	}
}
