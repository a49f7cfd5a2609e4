package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
)

// windowBytes is how much of the journal etcd keeps, packed, unless its quota is small.
const windowBytes = 4 << 20

var (
	errLapsed = errors.New("the lease has run out")
	errFenced = errors.New("etcd says that this node no longer holds the lease")
)

// Term is one node's time as the leader.
type Term struct {
	node  *Node
	lease *lease
	// fence is the owner key's creation revision. Every write is made on condition of it.
	fence int64
	// last is what etcd has of the term, and overridden the latest that a person began.
	last       lastTerm
	overridden termNumber
	ctx        context.Context
	end        context.CancelCauseFunc
	workers    sync.WaitGroup
	hurry      chan struct{}

	committed atomic.Int64
	onCommit  atomic.Pointer[func()]

	mu sync.Mutex
	// queue waits for etcd. Written counts what has gone into it, and tip is where that ends.
	queue   []*entry
	written int64
	tip     point
	head    head
}

func (n *Node) startTerm(l *lease, fence int64, h head, last lastTerm, overridden termNumber) *Term {
	t := &Term{node: n, lease: l, fence: fence, last: last, overridden: overridden, hurry: make(chan struct{}, 1), tip: h.end, head: h}
	t.ctx, t.end = context.WithCancelCause(context.Background())
	n.term.Store(t)
	t.workers.Go(func() { t.end(t.appendAll()) })
	t.workers.Go(t.tend)
	return t
}

func (t *Term) fenced() etcd.Cmp { return createdAt(t.node.keys.owner(), t.fence) }

// IsOverride reports whether the term began on a person's word.
func (t *Term) IsOverride() bool { return t.overridden == t.last.Number }

// Holds reports whether the term lasts. Once it has ended, it never holds again.
func (t *Term) Holds() bool { return t.Err() == nil }

// Err says why the term has ended, if it has.
func (t *Term) Err() error {
	if !t.lease.holds() {
		t.end(errLapsed)
	}
	return context.Cause(t.ctx)
}

// OnCommit has a function called, from another goroutine, after each commit that was hurried.
func (t *Term) OnCommit(f func()) { t.onCommit.Store(&f) }

// Hurry has all that is written committed now, and returns what [Term.Committed] will then have reached.
// What nobody hurries goes with the next group, or within a poll, and so keeps out of an order's way.
func (t *Term) Hurry() int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	select {
	case t.hurry <- struct{}{}:
	default:
	}
	return t.written
}

// Committed counts the writes that are durable on a quorum.
func (t *Term) Committed() int64 { return t.committed.Load() }

// Await returns once all that is written is committed, or the term has ended.
func (t *Term) Await() error {
	for mark := t.Hurry(); t.Committed() < mark; time.Sleep(200 * time.Microsecond) {
		if err := t.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Resign ends the term and frees the lease. This node then leaves the lead to another for a while.
func (t *Term) Resign(yield time.Duration) {
	n := t.node
	t.end(errors.New("the node has resigned"))
	t.workers.Wait()
	n.locked(func() { n.yieldUntil = time.Now().Add(yield) })
	n.term.Store(nil)
	_, _ = n.etcd.commit(context.Background(), n.patience(), n.release(t.fence)) // or else a poll will
	n.leading.Store(false)
}

func (t *Term) committedEnd() point {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.head.end
}

func (t *Term) appendAll() error {
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for t.Holds() {
		hurried := false
		select {
		case <-t.ctx.Done():
		case <-ticker.C:
		case <-t.hurry:
			hurried = true
		}
		t.mu.Lock()
		queue, mark := t.queue, t.written
		t.queue = nil
		t.mu.Unlock()
		for _, e := range queue {
			if err := t.appendEntry(e); err != nil {
				return err
			}
		}
		t.committed.Store(mark)
		if f := t.onCommit.Load(); f != nil && hurried {
			(*f)()
		}
		if len(queue) > 0 {
			ticker.Reset(pollEvery)
		}
	}
	return t.Err()
}

func (t *Term) appendEntry(e *entry) error {
	e.Term, e.Overridden = t.last.Number, t.overridden
	k, packed, first := t.node.keys, e.encode(), t.head.next
	parts := split(packed)
	for i, part := range parts {
		var also []etcd.Op
		if e.Anchor { // what came before may be of another history
			also = append(also, etcd.OpDelete(k.log(), etcd.WithRange(k.part(first))))
		}
		if err := t.appendPart(k.part(first+int64(i)), part, also); err != nil {
			return err
		}
	}
	t.mu.Lock()
	t.head.end, t.head.next = e.End, first+int64(len(parts))
	t.head.window.add(first, len(packed))
	t.mu.Unlock()
	t.node.noteCommitted(e.End)
	return t.node.rejoined()
}

// appendPart is the fenced write. After a timeout it is repeated, and if the key
// then holds the same bytes, the first try landed.
func (t *Term) appendPart(key string, part []byte, also []etcd.Op) error {
	n, began := t.node, time.Now()
	for patience := n.patience(); t.Holds(); patience += patience / 2 {
		answer, err := n.etcd.commit(t.ctx, patience, txn{
			when:  []etcd.Cmp{t.fenced(), absent(key)},
			then:  append(also, etcd.OpPut(key, string(part))),
			other: []etcd.Op{etcd.OpGet(key)},
		})
		switch {
		case err != nil && time.Since(began) > 2*t.lease.length:
			return fmt.Errorf("etcd takes no writes: %w", err)
		case err != nil:
			patience = min(patience, t.lease.length/2)
			sleep.For(t.ctx, time.Millisecond)
		case answer.Succeeded:
			return nil
		default:
			if found := answer.Responses[0].GetResponseRange().Kvs; len(found) == 1 && bytes.Equal(found[0].Value, part) {
				return nil
			}
			return errFenced
		}
	}
	return t.Err()
}

// tend does all of a leader's work in etcd but the appends, so that none of it holds an order up.
func (t *Term) tend() {
	n, size, served, garbage := t.node, t.windowSize(), map[string]int64{}, 0
	var trimAfter time.Time
	life := t.last.Life
	defer n.locked(func() { n.trouble = "" })
	for sleep.For(t.ctx, pollEvery/2) {
		t.yieldToLater()
		life = t.noteLife(life)
		garbage += t.supply(t.ctx, served)
		t.mu.Lock()
		before := t.head.window.bytes
		from := t.head.window.shrink(size)
		garbage += before - t.head.window.bytes
		t.mu.Unlock()
		if garbage <= size/4 || time.Now().Before(trimAfter) {
			continue
		}
		trouble := ""
		if err := t.trim(from); err == nil {
			garbage = 0
		} else { // each failure moves the appends to another member too
			trouble, trimAfter = "etcd's history cannot be compacted, so etcd will fill up: "+err.Error(), time.Now().Add(n.Lease)
		}
		n.locked(func() { n.trouble = trouble })
	}
}

// yieldToLater ends the term if another node turns out to have a later one.
func (t *Term) yieldToLater() {
	k := t.node.knowledge()
	if k.lastTerm != t.last.Number { // the view is from before the term
		return
	}
	for _, o := range k.others {
		switch {
		case o.alone && o.Term >= t.last.Number:
			t.end(fmt.Errorf("%s has been told to run alone", o.name))
		case o.Term > t.last.Number:
			t.end(fmt.Errorf("%s has a journal of a later term", o.name))
		}
	}
}

// noteLife tells etcd that its leader has outlived an election there, and returns what etcd has been told.
func (t *Term) noteLife(told life) life {
	n, last := t.node, t.last
	if n.locked(func() { last.Life = n.contact.health.life }); last.Life.RaftTerm == 0 || last.Life.continues(told) {
		return told
	}
	if _, err := n.etcd.commit(t.ctx, n.patience(), txn{when: []etcd.Cmp{t.fenced()}, then: []etcd.Op{etcd.OpPut(n.keys.lastTerm(), encoded(last))}}); err != nil {
		return told
	}
	return last.Life
}

func (t *Term) windowSize() int {
	const share = 8 // etcd needs room for what is deleted and not yet compacted
	status, err := t.node.etcd.status(t.ctx, t.node.patience())
	if err != nil || status.DbSizeQuota <= 0 { // before 3.6, etcd does not say
		return windowBytes
	}
	return int(min(status.DbSizeQuota/share, windowBytes))
}

// trim deletes the parts before one, and has etcd forget that they were there.
func (t *Term) trim(from int64) error {
	n := t.node
	answer, err := n.etcd.commit(t.ctx, n.Lease, txn{when: []etcd.Cmp{t.fenced()}, then: []etcd.Op{etcd.OpDelete(n.keys.log(), etcd.WithRange(n.keys.part(from)))}})
	if err != nil {
		return err
	}
	_, err = call(t.ctx, &n.etcd, n.Lease, func(ctx context.Context, c *etcd.Client) (*etcd.CompactResponse, error) {
		return c.Compact(ctx, answer.Header.Revision)
	})
	switch {
	case errors.Is(err, rpctypes.ErrCompacted):
		return nil
	case errors.Is(err, rpctypes.ErrPermissionDenied):
		return fmt.Errorf("%w; give the desk's user etcd's root role", err)
	}
	return err
}
