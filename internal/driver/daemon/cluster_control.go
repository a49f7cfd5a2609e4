package daemon

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
)

// The actions on the cluster itself.

func (d *Daemon) referToLeader(*request) error {
	if name := d.leaderName(d.node.State()); name != "" {
		return fmt.Errorf("%w, and %s leads; send it there, since nothing was changed", ErrStandby, name)
	}
	return fmt.Errorf("%w, and no node is known to lead; nothing was changed", ErrStandby)
}

// mayBeLost is what a person risks by having a node lead whose journal may not be the longest.
const mayBeLost = "it may lack fills, stops and resumes, and repeat order ids and sequence numbers; check each with the venue"

func (d *Daemon) goAlone(r *request) error {
	behind := d.node.State().Behind
	if err := d.node.GoAlone(); err != nil {
		return err
	}
	if d.owed = &r.control; behind {
		r.Warnings = append(r.Warnings, "this node's journal is behind the cluster's, so "+mayBeLost)
	}
	return nil
}

func (d *Daemon) takeLead(r *request) error {
	err := d.override(r)
	if err == nil {
		d.owed = &r.control
	}
	return err
}

// leadAnew puts a leader's journal above that of a node which has run alone beside it.
func (d *Daemon) leadAnew(r *request) error {
	if d.place().StandbyReady {
		return errors.New("this node leads already, and its standby has the same journal")
	}
	if err := d.override(r); err != nil {
		return err
	}
	return d.leave(r, errRejoin)
}

func (d *Daemon) override(r *request) error {
	absent, err := d.node.Override()
	if err != nil {
		return fmt.Errorf("%w; nothing was changed", err)
	}
	if len(absent) > 0 {
		r.Warnings = append(r.Warnings, "whatever only "+word.Few(absent)+" has is given up, and will be set aside if it comes back")
	}
	r.Warnings = append(r.Warnings, "this node's journal is now the desk's, and "+mayBeLost)
	return nil
}

func (d *Daemon) rejoin(r *request) error {
	if err := d.node.Rejoin(); err != nil {
		return err
	}
	return d.leave(r, errRejoin)
}

func (d *Daemon) handOver(r *request) error {
	place := d.place()
	if !place.StandbyReady {
		return errors.New("no standby is ready to take over; `ctl status` on each node says why")
	}
	if !hasWarmStandby(d.node.State()) {
		r.Warnings = append(r.Warnings, "the standby has no live feed, so it will enter nothing until it has one")
	}
	for _, concern := range place.Concerns {
		r.Warnings = append(r.Warnings, concern.Text)
	}
	return d.leave(r, errHandover)
}

// leave journals why the stint is to end at the next turn.
func (d *Daemon) leave(r *request, why error) error {
	if d.engine.Agent == nil {
		if err := d.startEarly(); err != nil {
			return err
		}
	}
	if d.leaving = why; !d.Desk.Venue.KeepsOrders() {
		r.Warnings = append(r.Warnings, "venue.cancel_on_disconnect is not false, so the orders go at the logout and are entered again")
	}
	return d.engine.Control(r.control)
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
