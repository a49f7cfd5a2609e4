package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

const (
	// yieldFor is how long a node that has given up the lead leaves it to the other.
	yieldFor = 3 * time.Second
	// settleWithin is how long a handover waits for the answers to requests in flight.
	settleWithin = 100 * time.Millisecond
	// unfitFor is how long a node stands by after its disk has failed it as a leader.
	unfitFor = 5 * time.Second
)

// The ways in which a leader's loop ends, other than a stop.
var (
	errHandover = errors.New("the lead is being handed over")
	errRejoin   = errors.New("the node is rejoining the cluster")
	errDeposed  = errors.New("this node no longer leads")
)

// membership is what a node keeps from one stint to the next.
type membership struct {
	node *cluster.Node
	concerns
	venueProbe
	// failure is what last ended a stint, if it may pass.
	failure  error
	failedAt time.Time
}

func (d *Daemon) join(folder journal.Dir) error {
	config, err := dial.Cluster(d.Desk)
	if err != nil {
		return err
	}
	d.Log = d.Log.With().Str("node", config.Node).Logger()
	config.Log, d.sampled = d.Log, d.Log.Sample(symbolLines())
	if d.node, err = cluster.Join(config, folder); err != nil {
		return err
	}
	d.sayDesk()
	return nil
}

func (d *Daemon) sayDesk() {
	digest := d.inForce.Load().digest
	d.node.Say(func(p *cluster.Peer) { p.Desk = digest })
}

// guard has a session heed the stint in which it was dialled.
func (d *Daemon) guard(config *fix.PortConfig) {
	switch term := d.term; d.role {
	case leader:
		config.Leased, config.Forsaken = term.Holds, func() bool { return !term.Holds() && d.node.Stalled() }
	case alone:
		config.Leased = d.node.Alone
	default:
	}
}

// takeTurns stands by and leads, until ctx ends.
func (d *Daemon) takeTurns(ctx context.Context) error {
	defer d.discardSessions()
	go d.followLeadersFiles(ctx)
	go d.probeVenue(ctx)
	for ctx.Err() == nil {
		d.stint = newStint(standby)
		term, err := d.standBy(ctx)
		f, owed := d.follower, d.owed
		if err == nil && ctx.Err() == nil {
			if d.stint = newStint(alone); term != nil {
				d.role, d.term = leader, term
			}
			if term == nil || term.IsOverride() {
				d.owed = owed
			}
			err = d.lead(ctx, f)
		} else if f.drop(); term != nil {
			term.Resign(0)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// lead recovers as after a crash, and trades for one stint.
func (d *Daemon) lead(ctx context.Context, f *follower) error {
	d.node.DropOverride()
	options := d.engineOptions()
	if options.Durability = engine.Synced; d.role == leader {
		// The quorum has each verdict on disk, so this node's own disk need not be waited for.
		options.Durability, options.Quorum = engine.Written, d.term
		d.term.OnCommit(d.nudge)
	}
	recovered, why := f.lead(options)
	ofDisk := why != nil
	if why == nil {
		d.engine = recovered
		d.tell("took_lead", d.node.Node+" leads")
		why = d.loop(ctx)
		ofDisk = d.engine.Failure() != nil
	}
	// Another node may have a better disk, and a clock may be put right.
	if why != nil && d.role == leader && (ofDisk || errors.Is(Judge(why), ErrPassing)) && !errors.Is(why, errDeposed) {
		d.failure, d.failedAt, why = why, time.Now(), fmt.Errorf("%w: %w", errDeposed, why)
	}
	err := d.stepDown(why)
	d.complain("the journal", d.engine.Close())
	if d.engine = engine.Idle(d.Desk.Config); d.role == leader {
		_ = d.term.Await() // what is not committed is set aside, or goes in if this node leads next
		var yield time.Duration
		if ofDisk || errors.Is(why, errHandover) {
			yield = yieldFor
		}
		d.term.Resign(yield)
	}
	if d.node.Say(func(p *cluster.Peer) { p.CutOff = false }); ctx.Err() == nil && err == nil {
		d.startFeed() // its snapshot went to the agent that has just ended
	}
	return err
}

// stepDown leaves the venue as befits why the loop ended. It returns that, unless the node is to stand by.
func (d *Daemon) stepDown(why error) error {
	switch {
	case errors.Is(why, errHandover), errors.Is(why, errRejoin):
		d.leaveOrders()
		d.tell("lost_lead", why.Error())
	case errors.Is(why, errDeposed) && d.wokeSucceeded():
		d.tell("lost_lead", why.Error()+"; it was frozen, and leaves its orders to the node that now leads")
		d.closePorts()
	case errors.Is(why, errDeposed):
		d.tell("lost_lead", why.Error()+"; it is cancelling its orders, and will stand by")
		d.windDown(errDeposed.Error())
	default:
		d.windDown("the desk is stopping")
		return why
	}
	return nil
}

// wokeSucceeded reports whether a leader has woken from a freeze to find that another will adopt its orders.
func (d *Daemon) wokeSucceeded() bool {
	if !d.Desk.Venue.KeepsOrders() || !d.froze {
		return false
	}
	for deadline := time.Now().Add(settleWithin); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if name := d.node.State().Leader; name != "" && name != d.node.Node {
			return true
		}
	}
	return false
}

// leaveOrders logs out without cancelling. A request still unanswered is the successor's to settle.
func (d *Daemon) leaveOrders() {
	for deadline := time.Now().Add(settleWithin); d.inFlight() > 0 && time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		d.turn(d.feed.take())
	}
	d.closePorts()
}

// keepLead says why a leader must stop leading, if it must.
func (d *Daemon) keepLead() error {
	if d.role == solo {
		return nil
	}
	d.froze = time.Since(d.lookedAt) > d.node.Lease
	place := d.watchConcerns()
	switch {
	case d.role == alone && !d.node.Alone():
		return fmt.Errorf("%w: another has led since it was told to run alone", errDeposed)
	case d.role == alone:
	case !d.term.Holds():
		return fmt.Errorf("%w: %w", errDeposed, d.term.Err())
	case place == nil: // the rest is asked only now and then
	case d.engine.Failure() != nil && place.StandbyReady:
		return d.engine.Failure()
	default:
		d.watchVenue()
	}
	return d.leaving
}

// turned tells the cluster that the core has not hung.
func (d *Daemon) turned() {
	if d.role != solo {
		d.node.Progress()
	}
}

// awaitQuorum waits until the journal so far is committed, if there is a quorum to commit it to.
func awaitQuorum(term *cluster.Term) error {
	if term == nil {
		return nil
	}
	if err := term.Await(); err != nil {
		return fmt.Errorf("%w: %w", errDeposed, err)
	}
	return nil
}
