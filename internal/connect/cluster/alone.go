package cluster

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
)

// A node that runs alone has a marker beside its journal, which outlives a
// restart, and puts its name in etcd when it can. No other node then leads.

const (
	aloneMarker = "alone"
	// After etcd has been away for this many leases, nobody campaigns for a while.
	outageAfter       = 3
	aloneSpeaksWithin = 2 * time.Second
)

func (n *Node) readAlone() error {
	_, err := os.Stat(n.mirror().path(aloneMarker))
	n.alone.Store(err == nil)
	return ignoreAbsence(err)
}

// Alone reports whether this node has been told to lead without etcd.
func (n *Node) Alone() bool { return n.alone.Load() }

// GoAlone has [Node.Follow] return, with no term.
func (n *Node) GoAlone() error {
	switch s := n.State(); {
	case s.Leader != "":
		return fmt.Errorf("%s holds the lease, so etcd has a quorum and no node need run alone", s.Leader)
	case slices.ContainsFunc(s.Others, func(p Peer) bool { return p.Node == s.RunsAlone }):
		return fmt.Errorf("%s is running alone, and two must not; stop it first", s.RunsAlone)
	}
	if err := n.Dir.Create(aloneMarker, []byte(n.Node+"\n")); err != nil {
		return err
	}
	n.alone.Store(true)
	return nil
}

// Rejoin has the next [Node.Follow] take the lease, and make this node's journal the cluster's.
func (n *Node) Rejoin() error {
	switch s := n.State(); {
	case !n.Alone():
		return errors.New("this node is not running alone")
	case s.Unreachable != nil:
		return fmt.Errorf("etcd cannot be reached, so the node stays alone: %w", s.Unreachable)
	case s.RunsAlone != n.Node || s.Leader != "":
		return errors.New("etcd does not yet show this node as the only one; stop the other node, and try again")
	}
	n.rejoining.Store(true)
	return nil
}

// rejoined follows a term's first commit, by which the cluster has this node's journal.
func (n *Node) rejoined() error {
	if !n.Alone() {
		return nil
	}
	if err := os.Remove(n.mirror().path(aloneMarker)); ignoreAbsence(err) != nil {
		return err
	}
	// If a power cut brought the marker back, this node would lead beside its successor.
	folder, err := os.Open(string(n.Dir))
	if err != nil {
		return err
	}
	if err := errors.Join(folder.Sync(), folder.Close()); err != nil {
		return err
	}
	n.alone.Store(false)
	return nil
}

func (n *Node) markAlone(v view) []txn {
	key := n.keys.alone()
	switch marked := v.text(key) == n.Node; {
	case n.Alone() && !marked:
		return []txn{{then: []etcd.Op{etcd.OpPut(key, n.Node)}}}
	case !n.Alone() && marked && n.Leased(): // not on a fresh disk, which has lost the marker and the journal too
		return []txn{{when: []etcd.Cmp{changedAt(key, v[key].ModRevision)}, then: []etcd.Op{etcd.OpDelete(key)}}}
	}
	return nil
}
