package daemon

import (
	"cmp"
	"context"
	"maps"
	"slices"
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

// standBy follows the leader until this node may lead. With no term it is to run alone, unless the daemon is stopping.
func (d *Daemon) standBy(ctx context.Context) (term *cluster.Term, err error) {
	d.follower, d.warm = &follower{node: d.node, config: d.Desk.Config}, &warmFeed{}
	defer d.node.Say(func(p *cluster.Peer) { p.Warm = false })
	d.judgeFitness()
	following, stop := context.WithCancel(ctx)
	defer stop()
	elected := make(chan *cluster.Term, 1)
	go func(f *follower) { elected <- f.node.Follow(following, f.catchUp) }(d.follower)
	ticker := time.NewTicker(idleTurn)
	defer ticker.Stop()
	for {
		select {
		case <-d.wake:
		case <-ticker.C:
		case term = <-elected:
			return term, err
		}
		if d.turned(); err == nil {
			if err = d.standbyTurn(); err != nil {
				stop()
			}
		}
	}
}

// judgeFitness tells the follower how this node would start a day.
func (d *Daemon) judgeFitness() {
	if time.Since(d.failedAt) > unfitFor {
		d.failure = nil
	}
	day, _ := d.marketDay(nil)
	d.follower.expect(d.morning(cmp.Or(day, d.warm.day), d.Desk.Config), d.failure)
}

func (d *Daemon) standbyTurn() error {
	news := d.feed.take()
	if news.failure != nil {
		return news.failure
	}
	for range len(d.commands) {
		(<-d.commands)()
	}
	if d.watchConcerns() != nil {
		d.judgeFitness()
	}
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
	warm := time.Since(d.began) > preparedWithin && d.warm.isLive(&d.Desk.Config.Quoting)
	d.node.Say(func(p *cluster.Peer) { p.Warm = warm })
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
		state, looked := d.node.State(), d.inForce.Load()
		i := slices.IndexFunc(state.Others, func(p cluster.Peer) bool { return p.Node == state.Leader })
		if i < 0 || maps.Equal(state.Others[i].Desk, state.Self.Desk) && len(looked.newer()) == 0 {
			continue
		}
		next := looked.rereadAs(state.Others[i].Desk)
		if next == nil {
			continue
		}
		_ = d.Do(ctx, func(*engine.Engine) { // it fails only at a stop
			if d.role == standby && d.inForce.Load() == looked {
				d.Log.Info().Msg("the desk's files have been read again, and are the same as the leader's")
				d.putInForce(next)
				d.tellOfLists()
			}
		})
	}
}

// rereadAs returns nil unless the files on disk come to the leader's, whose operator may have vouched for a list.
func (f *files) rereadAs(digest map[string]string) *files {
	for _, read := range []func(*desk.Desk) (*desk.Desk, error){(*desk.Desk).Reload, (*desk.Desk).Accept} {
		if next, err := f.reread(read); err == nil && maps.Equal(digest, next.digest) {
			return next
		}
	}
	return nil
}

func (d *Daemon) fillStandby(s *Status) {
	s.Status = agent.Status{State: "standby", Reason: "no node leads", Ports: len(d.Desk.Venue.Ports), FeedLive: d.warm.isLive(&d.Desk.Config.Quoting)}
	if s.Leader != "" {
		s.Reason = s.Leader + " leads"
	}
	for _, concern := range s.Concerns {
		s.Reason += "; " + concern.Text
	}
	d.follower.look(func(ledger *risk.Gate) {
		for _, security := range d.Desk.Config.Policy.Securities {
			symbol := agent.SymbolStatus{Symbol: security.Symbol, State: s.State}
			if ledger != nil && ledger.Book(symbol.Symbol) != nil {
				symbol.Position = ledger.Book(symbol.Symbol).Position()
			}
			s.Symbols = append(s.Symbols, symbol)
		}
	})
}
