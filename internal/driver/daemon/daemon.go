// Package daemon drives the core with sockets and the wall clock. One
// goroutine owns the core; everything else reaches it through an inbox.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/user"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// idleTurn bounds how late the core sees the clock move.
const idleTurn = 5 * time.Millisecond

// Options describe a daemon.
type Options struct {
	Desk *desk.Desk
	Log  zerolog.Logger
	// TrustPositions prefers the positions file to what the journal carries overnight.
	TrustPositions bool
	// These, if set, are called on the core's goroutine: for each journal record,
	// when orders follow market data, and if the journal fails.
	Record func(*journal.Record)
	Sent   func(sinceTick time.Duration)
	Failed func(market.Time, error)
	// Refused, if set, is called there too, when the venue will not have a session, or a drop copy leaves out accounts.
	Refused func(at market.Time, event, text string)
	// Outdated, if set, is called there when a file on disk has become newer than the one in force.
	Outdated func(at market.Time, text string)
	// Tape, if set, is a new file in which to record the market data.
	Tape string
	// Wall, if set, takes the wall clock's place, and Source the desk file's feed's.
	Wall   func() time.Time
	Source feed.Source
	// Settle, if set, is how long a list must stay the same before it is taken.
	Settle time.Duration
}

// Daemon is one running desk.
type Daemon struct {
	Options
	lock        io.Closer
	engine      *engine.Engine
	portConfigs []fix.PortConfig
	dropConfigs map[string]fix.PortConfig
	prepared    map[string]*fix.Port // by the session's name
	clock       clock

	wake     chan struct{}
	commands chan func()
	stopped  chan struct{}
	feed     *feedInbox
	stopFeed func()
	venue    *venueInbox
	ports    []*port
	drops    []*port
	paper    *paper
	recorder *recorder
	*stint
	membership
	// warm is what a standby has kept of the feed, until an agent takes it.
	warm    *warmFeed
	heardAt time.Time
	inForce atomic.Pointer[files]
	newer   []string // the files on disk that a reload would take up
	// toldAlarms has what people were last told of each list that is at fault.
	toldAlarms map[lists.Key]string
	sampled    zerolog.Logger
	silent     []market.Symbol // found without data, and not yet logged
}

// Open claims the journal and recovers from it, or in a cluster, joins that. It connects to no venue and no feed.
func Open(options Options) (d *Daemon, err error) {
	if options.Wall == nil {
		options.Wall = time.Now
	}
	d = &Daemon{
		Options: options, clock: newClock(options.Wall), stint: newStint(solo), stopFeed: func() {},
		wake: make(chan struct{}, 1), commands: make(chan func(), 64), stopped: make(chan struct{}),
	}
	d.heardAt = time.Now()
	d.venue, d.sampled = newVenueInbox(d.nudge), d.Log.Sample(symbolLines())
	if err := d.configureSessions(); err != nil {
		return nil, err
	}
	inForce := newFiles(d.Desk, settingsSavedAt(d.Desk))
	if d.Desk.Venue.Kind.IsReal() {
		inForce = inForce.on(market.TimeOf(d.Wall()).Date())
	}
	d.putInForce(inForce)
	if err := d.chooseSource(); err != nil {
		return nil, err
	}
	folder := journal.Dir(d.Desk.Journal.Directory)
	if folder.IsDryRun() {
		return nil, fmt.Errorf("%s holds a dry run's journal, whose fills never happened; remove it, or change journal.directory", folder)
	}
	if d.lock, err = folder.Lock(); err != nil {
		return nil, err
	}
	if d.Desk.IsClustered() {
		d.stint, d.engine, err = newStint(standby), engine.Idle(d.Desk.Config), d.join(folder)
	} else {
		d.engine, err = engine.Open(folder, d.Desk.Config, d.engineOptions())
	}
	if err != nil {
		return nil, errors.Join(err, d.lock.Close())
	}
	if d.Tape != "" {
		if d.recorder, err = newRecorder(d.Tape); err != nil {
			return nil, errors.Join(err, d.Close())
		}
	}
	return d, nil
}

func (d *Daemon) engineOptions() engine.Options {
	options := engine.Options{Durability: engine.Written, Observe: d.observe, Key: d.Desk.SealKey}
	if account, err := user.Current(); err == nil {
		options.User = account.Username
	}
	if d.Desk.Journal.Sync {
		options.Durability = engine.Synced
	}
	return options
}

// Close lets go of a daemon that is not running.
func (d *Daemon) Close() (err error) {
	if d.recorder != nil {
		err = d.recorder.close()
	}
	if d.role != solo {
		d.node.Close()
	}
	return errors.Join(err, d.engine.Close(), d.lock.Close())
}

// Run trades until ctx ends. Then it cancels, logs out and closes the journal.
func (d *Daemon) Run(ctx context.Context) error {
	defer close(d.stopped)
	d.startFeed()
	d.tellOfLists()
	watching, stopWatching := context.WithCancel(ctx)
	go d.watchFiles(watching) // a stop does not wait for a disk that hangs
	run := d.loop
	if d.role != solo {
		run = d.takeTurns
	}
	err := run(watching)
	stopWatching()
	d.windDown("the desk is stopping")
	d.stopFeed()
	return errors.Join(err, d.Close())
}

func (d *Daemon) loop(ctx context.Context) error {
	ticker := time.NewTicker(idleTurn)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case <-d.wake:
		case <-ticker.C:
		}
		if err := d.keepLead(); err != nil {
			return err
		}
		inbox := d.feed
		news := inbox.take()
		if news.failure != nil {
			return news.failure
		}
		if err := d.keepDay(news.clock); err != nil {
			return err
		}
		if err := d.keepDrops(); err != nil {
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
	d.turned()
	now, inbox := d.clock.now(news.latest), d.feed
	if d.engine.Agent != nil {
		d.engine.Advance(now)
		d.expireLimits()
		d.takeOwed()
	}
	for range len(d.commands) {
		(<-d.commands)()
	}
	if d.engine.Agent == nil {
		return
	}
	if d.paper != nil {
		d.complain("the paper venue's log", d.paper.play(now, news))
	}
	if d.takeVenue(); d.feed == inbox {
		d.takeFeed(news, now.Market)
	}
	orders := d.engine.Commit()
	for _, approved := range orders {
		if !d.ports[approved.Port()].Send(approved) {
			d.engine.Agent.Unsent(approved.Order())
		}
	}
	if len(orders) > 0 && len(news.items) > 0 && d.Sent != nil {
		d.Sent(time.Since(news.firstAt))
	}
	d.logSilent()
	d.keepReserved(d.ports)
	d.keepReserved(d.drops)
	if err := d.engine.Failure(); err != nil && !d.alarmed {
		d.alarmed = true
		d.Log.Error().Err(err).Msg("the journal cannot be written: every order is being cancelled, and no more will leave until a restart")
		if d.Failed != nil {
			d.Failed(now.Market, err)
		}
	}
}

// Engine returns the core, for use on its own goroutine alone. In a cluster it changes with the role.
func (d *Daemon) Engine() *engine.Engine { return d.engine }

func (d *Daemon) nudge() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// ErrNotTrading is the answer to a command once the daemon has stopped.
var ErrNotTrading = errors.New("the desk has stopped")

// Do runs a function on the core's goroutine, ahead of queued work, and waits
// for it. The engine has no agent until the day has started. If Do fails, the
// function may still run.
func (d *Daemon) Do(ctx context.Context, act func(*engine.Engine)) error {
	done := make(chan struct{})
	select {
	case d.commands <- func() { act(d.engine); close(done) }:
		d.nudge()
	case <-d.stopped:
		return ErrNotTrading
	case <-ctx.Done():
		return ctx.Err()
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
