// Package certify takes one test symbol through a venue's order port, and finds
// which assumptions of docs/fix.md hold there. Like a desk's, its orders pass
// the gate and are journaled before they leave.
package certify

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Options describe a run.
type Options struct {
	Desk   *desk.Desk
	Symbol market.Symbol
	// Price is about where the venue has the symbol. Orders rest some way from it.
	Price market.Price
	// Wall is the time by the wall clock, from which the made-up day takes its date.
	Wall time.Time
	Log  zerolog.Logger
}

// run is one certification. One goroutine owns all but its inbox.
type run struct {
	Options
	*Result
	engine   *engine.Engine
	config   *agent.Config
	security market.Security
	day      journal.Day
	began    time.Time

	portConfig fix.PortConfig
	port       *fix.Port // nil while there is none
	inbox      *inbox
	up         bool
	refusal    *fix.Refusal
	heardAt    time.Time
	// replaying says that the first logon is still being sent the day's earlier reports.
	replaying bool
	// reports are those that this run has journaled, and resent the numbers that came again.
	reports []numbered
	resent  map[int]bool

	ids  map[market.ClientOrderID]bool
	sent int
}

// Run certifies a desk's first port. A result that comes with an error holds what was found until then.
func Run(ctx context.Context, options Options) (result *Result, err error) {
	d := options.Desk
	switch {
	case d.Venue.Kind == desk.Production:
		return nil, fmt.Errorf("%s: venue.kind is \"production\", and certify sends test orders; give it a desk aimed at the certification port", d.Source.File)
	case d.IsPaper():
		return nil, fmt.Errorf("%s: a paper desk has no order port; set venue.kind to \"certification\", or feed.kind to \"simulator\"", d.Source.File)
	}
	r := &run{Options: options, Result: newResult(d), began: time.Now(), resent: map[int]bool{}, ids: map[market.ClientOrderID]bool{}}
	if r.portConfig, err = dial.Port(d, r.Port); err != nil {
		return nil, err
	}
	// A running desk has the session that this would log on to.
	if _, err := os.Stat(d.Journal.Directory); err == nil {
		lock, err := journal.Dir(d.Journal.Directory).Lock()
		if err != nil {
			return nil, fmt.Errorf("stop the desk first, since certify logs on in its name: %w", err)
		}
		defer lock.Close()
	}
	lock, err := r.openJournal()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.engine.Failure(), r.engine.Close(), lock.Close()) }()
	defer r.hangUp()
	return r.Result, r.certify(ctx)
}

func (r *run) openJournal() (io.Closer, error) {
	folder, err := filepath.Abs(r.Desk.Journal.Directory)
	if err != nil {
		return nil, err
	}
	r.Journal = folder + "-certify"
	lock, err := journal.Dir(r.Journal).Lock()
	if err != nil {
		return nil, err
	}
	r.day = journal.Day{
		Date: r.Desk.Config.Rulebook.NextTradingDay(market.TimeOf(r.Wall).Date() - 1),
		// Each run is a day of its own to the ledger, and has order ids of its own.
		Session: "c" + strconv.FormatInt(r.began.UnixMilli(), 36),
	}
	r.makeConfig()
	settings := engine.Options{Durability: engine.Synced, Key: r.Desk.SealKey}
	if account, err := user.Current(); err == nil {
		settings.User = account.Username
	}
	if r.engine, err = engine.Open(journal.Dir(r.Journal), r.config, settings); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

func (r *run) certify(ctx context.Context) error {
	// A run that was cut short may have left orders. Its day goes on until they are settled.
	day, unsettled := r.day, r.engine.Day().Date == r.day.Date && r.adopt(r.engine.Recovered())
	if unsettled {
		day = r.engine.Day()
	}
	if err := r.startDay(day); err != nil {
		return err
	}
	if up, err := r.firstLogon(ctx); !up {
		return err
	}
	if unsettled {
		r.sweep()
		if err := r.startDay(r.day); err != nil {
			return err
		}
	}
	defer r.sweep()
	for _, step := range []func() error{r.tryBid, r.trySales, r.tryPeg, r.tryReject, func() error { return r.tryDisconnect(ctx) }} {
		if ctx.Err() != nil {
			return errInterrupted
		}
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

var errInterrupted = errors.New("certify was interrupted")

// adopt learns the ids of an earlier run's open orders, and reports whether there are any.
func (r *run) adopt(holdings []risk.Holding) bool {
	for _, h := range holdings {
		for _, w := range h.Orders {
			r.ids[w.ID], r.ids[w.Next.ID], r.ids[w.CancelID] = true, true, true
		}
	}
	delete(r.ids, "")
	return len(r.ids) > 0
}

func (r *run) gate() *risk.Gate { return r.engine.Agent.Gate() }

// now runs on from 10:00, whatever the hour.
func (r *run) now() market.Now {
	elapsed := time.Since(r.began)
	return market.Now{Market: r.day.Date.At(market.Clock(10, 0)).Add(elapsed), Elapsed: elapsed}
}
