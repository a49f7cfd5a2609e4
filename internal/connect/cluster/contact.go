package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
)

const (
	// After this many leases out of touch, etcd may have been restored meanwhile.
	outageAfter = 3
	// othersSpeakWithin is how long a running node may take to find etcd and say so.
	othersSpeakWithin = 2 * time.Second
	healthEvery       = time.Second
)

// contact is one unbroken stretch of being in touch with one etcd.
type contact struct {
	// id is what the other nodes answer.
	id      string
	cluster *choice
	// began and firstRevision are of its first view, and seenAt, revision and term of its latest.
	began, seenAt           time.Time
	firstRevision, revision int64
	term                    termNumber
	// vouched says that a live leader has been seen in it, and followed.
	vouched bool
	health  health
}

// health is what etcd says of itself.
type health struct {
	at     time.Time
	life   life
	alarms string
}

// life tells whether etcd has run on undisturbed. Any restart brings an election, and so a new Raft term.
// A restore by etcdutl starts the terms again, but it starts the log again too, and keeps the revision.
type life struct {
	RaftTerm uint64 `json:"raft_term"`
	// Spare is how many entries of the Raft log made no revision. It only grows.
	Spare int64 `json:"spare"`
}

func (l life) continues(earlier life) bool {
	const inFlight = 8 // the two figures are not taken at one instant
	return l.RaftTerm != 0 && l.RaftTerm == earlier.RaftTerm && l.Spare >= earlier.Spare-inFlight
}

// see follows a view, and starts a new contact if that cannot be the next of this one.
func (c *contact) see(now time.Time, cluster *choice, revision int64, term termNumber, lease time.Duration) {
	if cluster != c.cluster || revision < c.revision || term < c.term || now.Sub(c.seenAt) > outageAfter*lease {
		*c = contact{id: rand.Text(), cluster: cluster, began: now, firstRevision: revision}
	}
	c.seenAt, c.revision, c.term = now, revision, term
}

// poll takes a view. It never waits for the disk, so a kill can be passed on while that hangs.
func (n *Node) poll(ctx context.Context) {
	cluster, asked := n.etcd.chosen.Load(), time.Now()
	answer, err := n.etcd.commit(ctx, n.patience(), txn{then: []etcd.Op{etcd.OpGet(n.keys.state(), etcd.WithPrefix())}})
	if err != nil || cluster != n.etcd.chosen.Load() {
		n.locked(func() { n.unreachable = cmp.Or(err, errOtherCluster) })
		return
	}
	v := view{}
	for _, kv := range answer.Responses[0].GetResponseRange().Kvs {
		v[string(kv.Key)] = kv
	}
	var c contact
	n.locked(func() {
		n.contact.see(asked, cluster, answer.Header.Revision, decoded[lastTerm](v, n.keys.lastTerm()).Number, n.Lease)
		if owner := v.text(n.keys.owner()); owner != "" && owner != n.Node {
			n.yieldUntil, n.contact.vouched = time.Time{}, n.contact.vouched || n.hasAllOf(v, owner)
		}
		n.view, n.unreachable, c = v, nil, n.contact
	})
	if time.Since(c.health.at) >= healthEvery {
		n.askHealth(ctx)
	}
	// What fails here is still wanted at the next poll.
	if kills := n.shareKills(v); len(kills) > 0 {
		_, _ = n.etcd.commit(ctx, n.patience(), txn{then: kills})
	}
	n.dropStaleLead(ctx, v)
}

// hasAllOf reports whether a node is running, and this one has what it said it had. A restored etcd may name as leader one that has since written more.
// It needs the node's lock.
func (n *Node) hasAllOf(v view, name string) bool {
	p := n.peer(v, name)
	return n.hears(v, name) && !history{n.memory.Term, n.committed}.before(history{p.Term, p.End})
}

func (n *Node) askHealth(ctx context.Context) {
	h := health{at: time.Now()}
	if status, err := n.etcd.status(ctx, n.patience()); err == nil {
		h.life = life{status.RaftTerm, int64(status.RaftAppliedIndex) - status.Header.Revision}
		if text := strings.Join(status.Errors, " "); strings.Contains(text, "NOSPACE") {
			h.alarms = "etcd has raised the alarm NOSPACE, and takes no writes; compact it, defragment it and disarm the alarm"
		} else if strings.Contains(text, "CORRUPT") {
			h.alarms = "etcd has raised the alarm CORRUPT; replace the member that differs, and disarm the alarm"
		}
	}
	n.locked(func() { n.contact.health = h })
}

// vouchFrom follows something that was written at a revision, by a leader.
func (n *Node) vouchFrom(contactID string, revision int64) {
	n.locked(func() {
		if c := &n.contact; c.id == contactID && revision > c.firstRevision {
			c.vouched = true
		}
	})
}
