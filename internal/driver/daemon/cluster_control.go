package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// killConfirmedWithin is how long a standby waits for a leader to journal a kill.
const killConfirmedWithin = time.Second

func isForCluster(action journal.Action) bool {
	return action == journal.Handover || action == journal.AloneOn || action == journal.AloneOff
}

// actOnStandby refuses all but what no leader is needed for. A kill is passed on by [Daemon.Act].
func (d *Daemon) actOnStandby(c journal.Control, outcome *Outcome) error {
	switch leader := d.leader(d.node.State()); {
	case c.Action == journal.Kill && c.Symbol != "" && d.feed.waiting[c.Symbol] == nil:
		return fmt.Errorf("%s %w", c.Symbol, errNoSuchSymbol)
	case c.Action == journal.AloneOn:
		behind := d.node.State().Behind
		if err := d.node.GoAlone(); err != nil {
			return err
		}
		if behind {
			outcome.Warnings = append(outcome.Warnings, "this node's journal is behind the cluster's, so it may lack fills and stops, and repeat order ids and sequence numbers; check each with the venue")
		}
		d.owed = &c
		return nil
	case leader == "":
		return fmt.Errorf("%w, and no node is known to lead; nothing was changed", ErrStandby)
	default:
		return fmt.Errorf("%w, and %s leads; send it there, since nothing was changed", ErrStandby, leader)
	}
}

// actOnCluster is a leader's answer to an action on the cluster itself.
func (d *Daemon) actOnCluster(c journal.Control, outcome *Outcome) error {
	switch {
	case d.node == nil:
		return errors.New("the desk has no [cluster] table")
	case c.Action == journal.AloneOff:
		if err := d.node.Rejoin(); err != nil {
			return err
		}
		d.leaving = errRejoin
	case d.term == nil:
		return errors.New("this node runs alone; rejoin first, with `ctl alone off`")
	case c.Action == journal.AloneOn:
		return errors.New("this node holds the lease, so etcd has a quorum and no node need run alone")
	case !d.role().StandbyReady:
		return errors.New("no standby is ready to take over; `ctl status` on each node says why")
	default:
		if d.leaving = errHandover; !hasWarmStandby(d.node.State()) {
			outcome.Warnings = append(outcome.Warnings, "the standby has no live feed, so it will enter nothing until it has one")
		}
		for _, concern := range d.role().Concerns {
			outcome.Warnings = append(outcome.Warnings, concern.Text)
		}
	}
	if !d.Desk.Venue.KeepsOrders() {
		outcome.Warnings = append(outcome.Warnings, "venue.cancel_on_disconnect is not false, so the orders go at the logout and are entered again")
	}
	return d.engine.Control(c)
}

func hasWarmStandby(s cluster.State) bool {
	return slices.ContainsFunc(s.Others, func(p cluster.Peer) bool { return p.Ready && p.Warm })
}

// awaitWarmStandby gives a standby that has only just started, or only just led, a moment to get ready.
func (d *Daemon) awaitWarmStandby() {
	for deadline := time.Now().Add(2 * preparedWithin); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if s := d.node.State(); s.Leader != d.node.Node || len(s.Others) == 0 || hasWarmStandby(s) {
			return
		}
	}
}

// passKillOn keeps a kill that this node could not commit for whichever node leads, and waits a moment for one to.
func (d *Daemon) passKillOn(ctx context.Context, c journal.Control) (warnings []string) {
	control, _ := json.Marshal(c) // it holds only strings
	id, err := d.node.Kill(control)
	if err != nil {
		warnings = append(warnings, fmt.Sprintf("this node's disk did not take the kill: %v", err))
	}
	for deadline := time.Now().Add(killConfirmedWithin); d.node.Kills()[id] != nil; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) || ctx.Err() != nil {
			return append(warnings, "no leader has confirmed the kill; it is kept, and whichever node leads will apply it; if the other node may be trading, send it there too")
		}
	}
	return append(warnings, "this node does not lead, so it passed the kill on, and the leader has journaled it")
}

// takeOwed journals what was asked of a standby, before any order is decided.
func (d *Daemon) takeOwed() {
	if d.node == nil || d.engine.Failure() != nil {
		return
	}
	if d.owed != nil {
		d.complain("the journal", d.engine.Control(*d.owed))
		d.owed = nil
	}
	kills := d.node.Kills()
	if len(kills) == 0 {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(kills)) {
		if !d.kills[id] {
			d.kills[id] = true
			d.takeKill(id, kills[id], d.term)
		}
	}
}

func (d *Daemon) takeKill(id string, control []byte, term *cluster.Term) {
	var asked journal.Control
	if err := json.Unmarshal(control, &asked); err != nil {
		asked = journal.Control{Operator: self, Reason: "a kill was passed on, but its words cannot be read"}
	}
	if d.engine.Control(journal.Control{Action: journal.Kill, Operator: asked.Operator, Reason: asked.Reason, Symbol: asked.Symbol}) != nil {
		return
	}
	go func() {
		if awaitQuorum(term) == nil {
			d.node.Killed(id)
		}
	}()
}
