package daemon

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// preparedWithin covers the FIX library's wait for a whole second.
const preparedWithin = 1100 * time.Millisecond

// standby keeps a ledger current with the journal. The follower's goroutine feeds it, and the core's reads it.
type standby struct {
	since   time.Time
	disk    journal.Disk
	config  *agent.Config
	mu      sync.Mutex
	replica *engine.Replica
}

func (s *standby) catchUp(rewound bool) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if rewound {
		s.drop()
	}
	if s.replica == nil {
		if s.replica, err = engine.NewReplica(s.disk, s.config); err != nil {
			return err
		}
	}
	return s.replica.CatchUp()
}

func (s *standby) drop() {
	if s.replica != nil {
		s.replica.Close()
		s.replica = nil
	}
}

// look gives the ledger, or nil if the journal has none yet.
func (s *standby) look(see func(*risk.Gate)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.replica == nil {
		see(nil)
	} else {
		see(s.replica.Ledger())
	}
}

// standBy follows the leader until this node may lead, and returns what it has learned. With nothing, the daemon is stopping.
func (d *Daemon) standBy(ctx context.Context) (*engine.Replica, error) {
	s := &standby{since: time.Now(), disk: d.node, config: d.Desk.Config}
	d.standby, d.warm = s, &warmFeed{}
	defer func() { d.standby = nil; d.node.SetWarm(false) }()
	following, stop := context.WithCancel(ctx)
	defer stop()
	elected := make(chan *cluster.Term, 1)
	go func() { elected <- d.node.Follow(following, s.catchUp) }()
	ticker := time.NewTicker(idleTurn)
	defer ticker.Stop()
	var err error
	for {
		select {
		case <-d.wake:
		case <-ticker.C:
		case d.term = <-elected:
			return d.endStandby(following, s, err)
		}
		if err == nil {
			if err = d.standbyTurn(); err != nil {
				stop()
			}
		}
	}
}

func (d *Daemon) endStandby(ctx context.Context, s *standby, err error) (*engine.Replica, error) {
	if err == nil && ctx.Err() == nil {
		// A node that runs alone takes its journal as it is, whatever the follower was doing to it.
		if err = s.catchUp(d.node.Alone()); err == nil {
			return s.replica, nil
		}
	}
	if s.drop(); d.term != nil {
		d.term.Resign(0)
		d.term = nil
	}
	return nil, err
}

func (d *Daemon) standbyTurn() error {
	news := d.feed.take()
	if news.failure != nil {
		return news.failure
	}
	for range len(d.commands) {
		(<-d.commands)()
	}
	d.watchConcerns()
	if day, known := d.marketDay(news.clock); known && day != d.warm.day {
		turned := d.warm.day != journal.Day{}
		if d.warm.day = day; turned {
			if err := d.turnFiles(day.Date); err != nil {
				d.Log.Error().Err(err).Msg("the desk file or the operators cannot be used for the new day")
			}
			d.tellOfLists()
			d.rewarm()
			return nil
		}
		d.putInForce(d.inForce.Load().on(day.Date))
	}
	if d.warm.take(news, d.Desk.Config.Policy.Securities); !d.warm.currentAt.IsZero() {
		d.heardAt = d.warm.currentAt
	}
	d.node.SetWarm(time.Since(d.standby.since) > preparedWithin && d.warm.isLive(&d.Desk.Config.Quoting))
	return d.prepareSessions()
}

// marketDay is the day that a leader would be trading.
func (d *Daemon) marketDay(simulated *reading) (day journal.Day, known bool) {
	switch {
	case d.Desk.Venue.Kind.IsReal():
		return journal.Day{Date: market.TimeOf(d.Wall()).Date()}, true
	case simulated == nil:
		return day, false
	}
	return d.clock.follow(simulated), true
}

// rewarm asks the feed for everything afresh.
func (d *Daemon) rewarm() {
	d.warm = &warmFeed{day: d.warm.day}
	d.startFeed()
}

// followLeadersFiles has a standby take up its own files once they are the same as the leader's.
func (d *Daemon) followLeadersFiles(ctx context.Context) {
	for sleep.For(ctx, settleFor) {
		state := d.node.State()
		for _, leader := range state.Others {
			if leader.Node != state.Leader || maps.Equal(leader.Desk, state.Self.Desk) && len(d.inForce.Load().newer()) == 0 {
				continue
			}
			looked := d.inForce.Load()
			if next, err := looked.reread((*desk.Desk).Accept); err == nil && maps.Equal(leader.Desk, next.digest) {
				_ = d.Do(ctx, func(*engine.Engine) { // it fails only at a stop
					if d.standby != nil && d.inForce.Load() == looked {
						d.Log.Info().Msg("the desk's files have been read again, and are the same as the leader's")
						d.putInForce(next)
						d.tellOfLists()
					}
				})
			}
		}
	}
}

func (d *Daemon) fillStandby(s *Status) {
	s.Status = agent.Status{State: "standby", Reason: "no node leads", Ports: len(d.Desk.Venue.Ports), FeedLive: d.warm.isLive(&d.Desk.Config.Quoting)}
	if s.Leader != "" {
		s.Reason = s.Leader + " leads"
	}
	for _, concern := range s.Concerns {
		s.Reason += "; " + concern.Text
	}
	d.standby.look(func(ledger *risk.Gate) {
		for _, security := range d.Desk.Config.Policy.Securities {
			symbol := agent.SymbolStatus{Symbol: security.Symbol, State: s.State}
			if ledger != nil && ledger.Book(symbol.Symbol) != nil {
				symbol.Position = ledger.Book(symbol.Symbol).Position()
			}
			s.Symbols = append(s.Symbols, symbol)
		}
	})
}
