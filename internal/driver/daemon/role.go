package daemon

import (
	"errors"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// role is what a daemon is to its desk.
type role uint8

const (
	// solo has no cluster.
	solo role = iota
	// standby follows the journal, and has no agent and no session.
	standby
	// leader holds the lease, and sends only what a quorum has committed.
	leader
	// alone leads without etcd, on a risk officer's word.
	alone
	roles
)

// stint is one unbroken time in one role. Nothing in it outlives that.
type stint struct {
	role  role
	began time.Time
	// term is a leader's, and follower a standby's.
	term     *cluster.Term
	follower *follower
	// owed is an action that a standby took, which the journal is to have before any order.
	owed *journal.Control
	// kills are those passed on by any node that have been applied.
	kills map[string]bool
	// leaving ends the stint, once someone has asked for that.
	leaving error
	// froze says that a whole lease went by between the last two turns.
	froze bool
	// reachedVenue is when the venue last answered, or was not wanted.
	reachedVenue time.Time
	// ended says that the desk has logged out for the day, and alarmed that people know that the journal has failed.
	ended, alarmed bool
}

func newStint(r role) *stint {
	now := time.Now()
	return &stint{role: r, began: now, reachedVenue: now, kills: map[string]bool{}}
}

// request is an operator's action on its way through the core.
type request struct {
	control journal.Control
	by      desk.Operator
	// reloaded is the desk as a reload has read it.
	reloaded *files
	Outcome
}

// byRole is what each role does with an action.
type byRole [roles]func(*Daemon, *request) error

var (
	// onTheDesk is for every action that the table does not name.
	onTheDesk = byRole{solo: (*Daemon).actOnDesk, standby: (*Daemon).referToLeader, leader: (*Daemon).actOnDesk, alone: (*Daemon).actOnDesk}

	noCluster = refuse("the desk has no [cluster] table")
	isAlone   = refuse("this node runs alone; rejoin first, with `ctl alone off`")

	actions = map[journal.Action]byRole{
		journal.Handover: {solo: noCluster, standby: (*Daemon).referToLeader, leader: (*Daemon).handOver, alone: isAlone},
		journal.AloneOn:  {solo: noCluster, standby: (*Daemon).goAlone, leader: refuse("this node holds the lease, so etcd has a quorum and no node need run alone"), alone: isAlone},
		journal.AloneOff: {solo: noCluster, standby: (*Daemon).referToLeader, leader: refuse("this node is not running alone"), alone: (*Daemon).rejoin},
		journal.Lead:     {solo: noCluster, standby: (*Daemon).takeLead, leader: (*Daemon).leadAnew, alone: isAlone},
	}
)

func refuse(why string) func(*Daemon, *request) error {
	return func(*Daemon, *request) error { return errors.New(why) }
}

func (d *Daemon) act(r *request) error {
	row, named := actions[r.control.Action]
	if !named {
		row = onTheDesk
	}
	return row[d.role](d, r)
}
