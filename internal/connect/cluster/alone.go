package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
)

// A person can have a node lead from its own journal: with no etcd, or with one that cannot say whose journal is the longer.
//
// A node that runs alone has a marker beside its journal, which outlives a restart, and says so in etcd when it can.
// No other node then leads. The marker is void once another node has begun a later term.

const aloneMarker = "alone"

func (n *Node) readAlone() error {
	_, err := os.Stat(n.mirror().path(aloneMarker))
	n.alone.Store(err == nil)
	return ignoreAbsence(err)
}

// Alone reports whether this node has been told to lead without etcd.
func (n *Node) Alone() bool { return n.alone.Load() }

// GoAlone has [Node.Follow] return, with no term.
func (n *Node) GoAlone() error {
	var unfit string // by the daemon's word alone, since etcd's troubles are why it is asked
	n.locked(func() { unfit = n.unfit })
	k := n.knowledge()
	switch i := slices.IndexFunc(k.others, func(o other) bool { return o.present && o.alone }); {
	case unfit != "":
		return errors.New("this node could not lead: " + unfit)
	case !k.inTouch:
	case k.leader != "":
		return fmt.Errorf("%s holds the lease, so etcd has a quorum and no node need run alone", k.leader)
	case i >= 0:
		return fmt.Errorf("%s is running alone, and two must not; stop it first", k.others[i].name)
	}
	number := k.nextTerm(time.Now())
	if err := n.remember(func(m *memory) { m.Term, m.Overridden = number, number }); err != nil {
		return err
	}
	if err := n.Dir.Create(aloneMarker, []byte(n.Node+"\n")); err != nil {
		return err
	}
	n.markerWeighed.Store(true)
	n.alone.Store(true)
	return nil
}

// AwaitOthers gives the nodes that run time to say so, if etcd has only just come back. Until then it may show some that do not.
func (n *Node) AwaitOthers(ctx context.Context) {
	for k := n.knowledge(); k.inTouch && !k.settled && sleep.For(ctx, pollEvery); {
		k = n.knowledge()
	}
}

// Rejoin has the next [Node.Follow] take the lease, and make this node's journal the cluster's.
func (n *Node) Rejoin() error {
	if !n.Alone() {
		return errors.New("this node is not running alone")
	}
	if err := decideOverride(n.knowledgeOfOthers()); err != nil {
		return fmt.Errorf("the node stays alone: %w", err)
	}
	n.overriding.Store(true)
	return nil
}

// Override has [Node.Follow] take the lease with the journal that this node has, or on a leader, take it anew. It returns the nodes that it will do without.
func (n *Node) Override() (absent []string, err error) {
	k := n.knowledgeOfOthers()
	if err := decideOverride(k); err != nil {
		return nil, err
	}
	if name := k.longer(); name != "" {
		return nil, fmt.Errorf("%s is running, with a longer journal; let it lead, or stop it first", name)
	}
	n.overriding.Store(true)
	return k.absent(), nil
}

// DropOverride keeps a word that was not needed from standing for a later time.
func (n *Node) DropOverride() { n.overriding.Store(false) }

// knowledgeOfOthers overlooks this node's own lease, which it is about to give up, or which etcd has kept through an outage.
func (n *Node) knowledgeOfOthers() *knowledge {
	k := n.knowledge()
	if k.leader == n.Node {
		k.leader = ""
	}
	return k
}

func (k *knowledge) absent() (names []string) {
	for _, o := range k.others {
		if !o.present {
			names = append(names, o.name)
		}
	}
	return names
}

// awaitMarker gives etcd a moment to show that a marker from before the start is void.
func (n *Node) awaitMarker(ctx context.Context) {
	for ctx.Err() == nil && n.Alone() && !n.markerWeighed.Load() && time.Since(n.joinedAt) < 2*othersSpeakWithin {
		sleep.For(ctx, pollEvery)
	}
}

func (n *Node) weighMarker(v view) error {
	defer n.markerWeighed.Store(true)
	last := decoded[lastTerm](v, n.keys.lastTerm())
	if !n.Alone() || last.Node == n.Node || last.Number <= n.remembered().Term {
		return nil
	}
	// Orders left on all that it wrote alone.
	end, err := n.mirror().endBefore("")
	if n.noteCommitted(end); err == nil {
		err = n.remember(func(m *memory) { m.Committed = end })
	}
	n.alone.Store(false)
	n.tell("alone_void", fmt.Sprintf("%s was told to run alone, but %s has led since, so that marker is void and this node stands by", n.Node, last.Node))
	return errors.Join(err, n.removeMarker())
}

// rejoined follows a term's first commit, by which the cluster has this node's journal.
func (n *Node) rejoined() error {
	if !n.Alone() {
		return nil
	}
	if err := n.removeMarker(); err != nil {
		return err
	}
	n.alone.Store(false)
	return nil
}

func (n *Node) removeMarker() error {
	if err := os.Remove(n.mirror().path(aloneMarker)); ignoreAbsence(err) != nil {
		return err
	}
	// If a power cut brought the marker back, this node would lead beside its successor.
	folder, err := os.Open(string(n.Dir))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
