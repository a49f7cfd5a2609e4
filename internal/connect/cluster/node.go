package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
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
	keys    keys
	etcd    members
	stop    func()
	workers sync.WaitGroup
	// passedOn is the kills that the last poll put in etcd.
	passedOn []string

	lease atomic.Pointer[lease]
	term  atomic.Pointer[Term]
	// leading is set from before the owner key is asked for until it is given up.
	leading, alone, rejoining atomic.Bool

	mu   sync.Mutex
	self Peer
	view view
	// seenAt is when the view was taken, and unreachable why none has been since.
	seenAt      time.Time
	unreachable error
	notBefore   time.Time // of the next campaign
	yieldUntil  time.Time // the same, unless another node has led meanwhile
	unsent      map[string][]byte
	journaled   map[string]bool // the kills that this node has applied for good
	behind      bool
	trouble     string
	setAside    []string
}

// Peer is what a node tells the others.
type Peer struct {
	Node string `json:"node"`
	// Ready says that it is a standby that could take over.
	Ready bool `json:"ready"`
	// Warm says that its feed is live and its sessions are prepared, so that it could quote at once.
	Warm bool `json:"warm"`
	// Desk has a digest of each part of its desk files.
	Desk map[string]string `json:"desk"`

	// Process tells apart two that were given one name.
	Process string `json:"process"`
	// Began is where its journal ended when it last began to follow.
	Began point `json:"began"`
}

// view is what etcd holds under the desk's state, by key.
type view map[string]*mvccpb.KeyValue

func (v view) text(key string) string { return string(v[key].GetValue()) }

// under returns the rest of each key that has a prefix, in order.
func (v view) under(prefix string) (names []string) {
	for key := range v {
		if name, ok := strings.CutPrefix(key, prefix); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// Join starts keeping a lease and looking at the cluster. The caller holds the folder's lock.
func Join(config Config, dir journal.Dir) (*Node, error) {
	n := &Node{
		Config: config, Dir: dir, keys: keys(strings.TrimSuffix(config.Prefix, "/") + "/"),
		self: Peer{Node: config.Node, Process: rand.Text()}, unreachable: errors.New("it has not answered yet"),
	}
	var err error
	if n.self.Began, err = n.mirror().endBefore(""); err != nil {
		return nil, err
	}
	if err := errors.Join(n.readKills(), n.readAlone()); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	n.stop = stop
	n.etcd.connect(ctx, &config, &n.workers)
	n.workers.Go(func() { n.keepLease(ctx) })
	n.workers.Go(func() {
		for sleep.For(ctx, pollEvery) {
			n.poll(ctx)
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

func (n *Node) mirror() *mirror {
	return &mirror{dir: n.Dir, setAside: func(name string) { n.locked(func() { n.setAside = append(n.setAside, name) }) }}
}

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

func (n *Node) poll(ctx context.Context) {
	answer, err := n.etcd.commit(ctx, n.patience(), txn{then: []etcd.Op{etcd.OpGet(n.keys.state(), etcd.WithPrefix())}})
	if err != nil {
		n.locked(func() { n.unreachable = err })
		return
	}
	v := view{}
	for _, kv := range answer.Responses[0].GetResponseRange().Kvs {
		v[string(kv.Key)] = kv
	}
	n.locked(func() {
		// Someone may have run a node alone meanwhile, and it needs a moment to say so.
		if !n.seenAt.IsZero() && time.Since(n.seenAt) > outageAfter*n.Lease {
			n.notBefore = time.Now().Add(aloneSpeaksWithin)
		}
		if owner := v.text(n.keys.owner()); owner != "" && owner != n.Node {
			n.yieldUntil = time.Time{}
		}
		n.view, n.seenAt, n.unreachable = v, time.Now(), nil
	})
	// What fails here is still wanted at the next poll.
	for _, t := range slices.Concat(n.markAlone(v), n.announce(v), n.dropStaleLead(v), n.dropKills(v)) {
		_, _ = n.etcd.commit(ctx, n.patience(), t)
	}
	n.passKillsOn(ctx)
}

func (n *Node) announce(v view) []txn {
	key, l := n.keys.peer(n.Node), n.lease.Load()
	var self []byte
	n.locked(func() { self, _ = json.Marshal(&n.self) })
	if !l.holds() || n.nameTaken(v) || v.text(key) == string(self) && v[key].Lease == int64(l.id) {
		return nil
	}
	return []txn{{then: []etcd.Op{etcd.OpPut(key, string(self), etcd.WithLease(l.id))}}}
}

func (n *Node) peer(v view, name string) (p Peer) {
	_ = json.Unmarshal(v[n.keys.peer(name)].GetValue(), &p) // one that cannot be read is not ready
	return p
}

func (n *Node) nameTaken(v view) bool {
	process := n.peer(v, n.Node).Process
	return process != "" && process != n.self.Process
}

// dropStaleLead frees an owner key that this node has, and does not mean to.
func (n *Node) dropStaleLead(v view) []txn {
	owner, l := v[n.keys.owner()], n.lease.Load()
	if owner == nil || l == nil || owner.Lease != int64(l.id) || n.leading.Load() {
		return nil
	}
	return []txn{n.release(owner.CreateRevision)}
}

func (n *Node) release(fence int64) txn {
	return txn{when: []etcd.Cmp{createdAt(n.keys.owner(), fence)}, then: []etcd.Op{etcd.OpDelete(n.keys.owner())}}
}

// Leased reports whether this node may log on and send new orders. Any goroutine may call it.
func (n *Node) Leased() bool {
	if t := n.term.Load(); t != nil {
		return t.Holds()
	}
	return n.Alone()
}

// SetDesk tells the others of this node's desk files.
func (n *Node) SetDesk(digest map[string]string) {
	n.locked(func() { n.self.Desk = maps.Clone(digest) })
}

// SetWarm tells the others whether this node could quote at once.
func (n *Node) SetWarm(warm bool) { n.locked(func() { n.self.Warm = warm }) }

// State is the cluster as one node sees it.
type State struct {
	// Unreachable is why etcd has not answered for a lease's length. Then nothing is known of the others.
	Unreachable error
	// Leader holds the lease, and RunsAlone has been told to do without.
	Leader, RunsAlone string
	Self              Peer
	Others            []Peer
	// Behind says that the local journal lacks records which the cluster's has.
	Behind bool
	// Trouble is anything else that keeps this node from following, or from looking after etcd.
	Trouble string
}

// State returns the latest that is known.
func (n *Node) State() State {
	n.mu.Lock()
	defer n.mu.Unlock()
	s, v := State{Self: n.self, Behind: n.behind, Trouble: n.trouble}, n.view
	if n.unreachable != nil && time.Since(n.seenAt) > n.Lease {
		s.Unreachable = n.unreachable
		return s
	}
	s.Leader, s.RunsAlone = v.text(n.keys.owner()), v.text(n.keys.alone())
	for _, name := range v.under(n.keys.peer("")) {
		if name != n.Node {
			s.Others = append(s.Others, n.peer(v, name))
		}
	}
	if n.nameTaken(v) {
		s.Trouble = "another process is node " + n.Node + " too; give each node its own cluster.node"
	}
	return s
}

// SetAside returns the files into which something has been moved since the last call.
func (n *Node) SetAside() (names []string) {
	n.locked(func() { names, n.setAside = n.setAside, nil })
	return names
}
