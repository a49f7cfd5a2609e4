package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

const (
	// yieldFor is how long a node that has given up the lead leaves it to the other.
	yieldFor = 3 * time.Second
	// settleWithin is how long a handover waits for the answers to requests in flight.
	settleWithin = 100 * time.Millisecond
)

// The ways in which a leader's loop ends, other than a stop.
var (
	errHandover = errors.New("the lead is being handed over")
	errRejoin   = errors.New("the node is rejoining the cluster")
	errDeposed  = errors.New("this node no longer leads")
)

// membership is the daemon's part in a cluster.
type membership struct {
	node *cluster.Node
	// term is nil on a standby, and on a node that runs alone. Standby is nil on a leader.
	term    *cluster.Term
	standby *standby
	// leaving ends the leader's loop, once an operator has asked for that.
	leaving error
	// owed is an action that a standby took, and that the journal is to have once it leads.
	owed  *journal.Control
	kills map[string]bool // those passed on by a standby that this term has applied
	// froze says that a whole lease went by between the last two turns.
	froze bool
	concerns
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
	d.leased = d.node.Leased
	d.node.SetDesk(d.inForce.Load().digest)
	return nil
}

// takeTurns stands by and leads, until ctx ends.
func (d *Daemon) takeTurns(ctx context.Context) error {
	defer d.discardSessions()
	go d.followLeadersFiles(ctx)
	for {
		replica, err := d.standBy(ctx)
		if replica == nil {
			return err
		}
		if err := d.lead(ctx, replica); err != nil || ctx.Err() != nil {
			return err
		}
	}
}

// lead recovers as after a crash, and trades for one term.
func (d *Daemon) lead(ctx context.Context, replica *engine.Replica) error {
	options, yield := d.engineOptions(), time.Duration(0)
	if options.Durability = engine.Synced; d.term != nil {
		// The quorum has each verdict on disk, so this node's own disk need not be waited for.
		options.Durability, options.Quorum = engine.Written, d.term
		d.term.OnCommit(d.nudge)
		defer func() { d.term.Resign(yield); d.term = nil }()
	}
	leader, err := replica.Lead(options)
	if err != nil {
		return err
	}
	d.engine, d.leaving, d.kills, d.alarmed, d.ended = leader, nil, map[string]bool{}, false, false
	d.tell("took_lead", fmt.Sprintf("%s leads", d.node.Node))
	switch err = d.loop(ctx); {
	case errors.Is(err, errHandover), errors.Is(err, errRejoin):
		if d.leaveOrders(); errors.Is(err, errHandover) {
			yield = yieldFor
		}
		d.tell("lost_lead", err.Error())
		err = nil
	case errors.Is(err, errDeposed) && d.wokeSucceeded():
		d.tell("lost_lead", err.Error()+"; it was frozen, and leaves its orders to the node that now leads")
		d.closePorts()
		err = nil
	case errors.Is(err, errDeposed):
		d.tell("lost_lead", err.Error()+"; it is cancelling its orders, and will stand by")
		if d.windDown(errDeposed.Error()); d.engine.Failure() != nil {
			yield = yieldFor
		}
		err = nil
	default:
		d.windDown("the desk is stopping")
	}
	d.complain("the journal", d.engine.Close())
	if d.engine = engine.Idle(d.Desk.Config); d.term != nil {
		_ = d.term.Await() // what is not committed is set aside, or goes in if this node leads next
	}
	if ctx.Err() == nil && err == nil {
		d.startFeed() // its snapshot went to the agent that has just ended
	}
	return err
}

// wokeSucceeded reports whether a leader has woken from a freeze to find that another will adopt its orders.
func (d *Daemon) wokeSucceeded() bool {
	if !d.Desk.Venue.KeepsOrders() || !d.froze {
		return false
	}
	for deadline := time.Now().Add(settleWithin); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if leader := d.node.State().Leader; leader != "" && leader != d.node.Node {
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
	if d.node == nil {
		return nil
	}
	d.froze = time.Since(d.lookedAt) > d.node.Lease
	d.watchConcerns()
	switch {
	case d.term == nil:
	case !d.term.Holds():
		return fmt.Errorf("%w: %w", errDeposed, d.term.Err())
	case d.engine.Failure() != nil:
		return fmt.Errorf("%w: %w", errDeposed, d.engine.Failure())
	}
	return d.leaving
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
