package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// A node polls, and does not watch: a watch on a frozen member is silent, and so is a healthy one.
const pollEvery = 20 * time.Millisecond

// Node is one daemon's part in a cluster. It is also the [journal.Disk] that a leader writes through.
type Node struct {
	Config
	journal.Dir
	keys     keys
	process  string
	joinedAt time.Time
	etcd     members
	stop     func()
	workers  sync.WaitGroup

	lease atomic.Pointer[lease]
	term  atomic.Pointer[Term]
	// progressAt is when the daemon's core last turned, since joinedAt.
	progressAt atomic.Int64
	// leading is set from before the owner key is asked for until it is given up.
	leading atomic.Bool
	// overriding says that a person has told the node to lead from its own journal.
	overriding atomic.Bool
	// markerWeighed says that a marker from before the start has been held against etcd's last term.
	alone, markerWeighed atomic.Bool

	// saving is held while the memory is written.
	saving           sync.Mutex
	committedSavedAt time.Time

	// storing is held while a kill's file is written or removed.
	storing sync.Mutex

	mu        sync.Mutex
	memory    memory
	committed point
	self      Peer
	view      view
	contact   contact
	// unreachable is why the last poll failed, and strangers are the endpoints of other clusters.
	unreachable error
	strangers   []string
	// following says that the journal's standing is being kept current.
	following bool
	standing  standing
	// These keep it from leading: the daemon's word, the follower's, the memory's, and etcd's refusal of a lease.
	unfit, trouble, diskTrouble, refusal string
	// parting says how the journal has parted from the cluster's, which does not keep a person from having it lead.
	parting string
	// yieldUntil is when it may campaign again, unless another node has led meanwhile.
	yieldUntil time.Time
	kept       map[string][]byte // the kills that it has answered for
	journaled  map[string]bool   // those that it has applied for good
	news       []Concern
}

// Join starts keeping a lease and looking at the cluster. The caller holds the folder's lock.
func Join(config Config, dir journal.Dir) (*Node, error) { return join(config, dir, config.connect) }

func join(config Config, dir journal.Dir, connect connector) (*Node, error) {
	n := &Node{
		Config: config, Dir: dir, keys: keys(strings.TrimSuffix(config.Prefix, "/") + "/"),
		process: rand.Text(), joinedAt: time.Now(), unreachable: errNotYet,
	}
	n.self = Peer{Node: config.Node, Process: n.process}
	if err := errors.Join(n.readMemory(), n.readKills(), n.readAlone()); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	n.stop = stop
	n.etcd.start(ctx, config.Endpoints, connect, &n.workers)
	n.workers.Go(func() { n.keepLease(ctx) })
	for _, work := range []func(context.Context){n.poll, n.speak} {
		n.workers.Go(func() {
			for sleep.For(ctx, pollEvery) {
				work(ctx)
			}
		})
	}
	n.workers.Go(func() {
		for wait := time.Duration(0); sleep.For(ctx, wait); {
			if wait = surveyEvery; !n.survey(ctx) {
				wait = 5 * pollEvery
			}
		}
	})
	return n, nil
}

// Close gives up the lease, so that no one waits for it to run out.
func (n *Node) Close() {
	if l := n.lease.Load(); l.holds() {
		_, _ = call(context.Background(), &n.etcd, n.patience(), func(ctx context.Context, c *etcd.Client) (*etcd.LeaseRevokeResponse, error) {
			return c.Revoke(ctx, l.id)
		})
	}
	n.stop()
	n.workers.Wait()
}

// patience is how long a small call may take before the next member is tried.
func (n *Node) patience() time.Duration { return n.Lease / 4 }

func (n *Node) mirror() *mirror { return &mirror{dir: n.Dir} }

func (n *Node) locked(change func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	change()
}

// seen returns the latest view, which nobody changes.
func (n *Node) seen() (v view) {
	n.locked(func() { v = n.view })
	return v
}

func (n *Node) knowledge() (k *knowledge) {
	n.locked(func() { k = n.know() })
	return k
}

// dropStaleLead frees an owner key that this node has, and does not mean to.
func (n *Node) dropStaleLead(ctx context.Context, v view) {
	if owner, l := v[n.keys.owner()], n.lease.Load(); owner != nil && l != nil && owner.Lease == int64(l.id) && !n.leading.Load() {
		_, _ = n.etcd.commit(ctx, n.patience(), n.release(owner.CreateRevision))
	}
}

func (n *Node) release(fence int64) txn {
	return txn{when: []etcd.Cmp{createdAt(n.keys.owner(), fence)}, then: []etcd.Op{etcd.OpDelete(n.keys.owner())}}
}

// Say changes what this node tells the others of its desk files, its feed and its venue.
func (n *Node) Say(change func(*Peer)) { n.locked(func() { change(&n.self) }) }

// SetUnfit says why the daemon could not trade if it led, or with nil, that it could.
func (n *Node) SetUnfit(why error) { n.locked(func() { n.unfit = textOf(why) }) }
