package cluster

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
)

const (
	syncEvery = time.Second
	// With nothing in etcd, a node waits this long to hear of a longer journal than its own.
	emptyYields  = 1500 * time.Millisecond
	rejoinWithin = 3 * time.Second
)

var errBehind = errors.New("the journal is behind")

// head is the end of the replicated journal.
type head struct {
	end point
	// next is the first unused index, and revision when the part before it was written.
	next, revision int64
	window         window
}

type follower struct {
	*Node
	mirror *mirror
	head   head
	// from is the first part of the first entry not yet applied.
	from int64
	// cursor is how far a catch-up has come, if one is under way.
	cursor *point
	// grown and rewound say what has happened to the journal since the daemon last heard.
	grown, rewound bool
	failures       int
	emptySince     time.Time
	syncedAt       time.Time
}

// Follow keeps the local journal the same as the cluster's, until this node can
// lead. It returns no term if the node is to run alone, or if ctx ends.
//
// It calls applied when the journal is whole and has changed. Rewound says that
// what was read of it before may no longer be there.
func (n *Node) Follow(ctx context.Context, applied func(rewound bool) error) *Term {
	f := &follower{Node: n, mirror: n.mirror(), grown: true, rewound: true}
	noted := f.mirror.setAside
	f.mirror.setAside = func(name string) { f.rewound = true; noted(name) }
	f.begin()
	defer n.locked(func() { n.self.Ready, n.behind, n.trouble = false, false, "" })
	if n.rejoining.Swap(false) {
		return f.rejoin(ctx)
	}
	for wait := time.Duration(0); !n.Alone() && sleep.For(ctx, wait); {
		reached, err := f.read(ctx)
		if wait = pollEvery; !reached {
			continue
		}
		if err == nil && (f.grown || f.rewound) {
			err = applied(f.rewound)
			f.grown, f.rewound = false, err != nil
		}
		f.tell(err)
		switch {
		case errors.Is(err, errBehind):
			f.rewound = true // the files that the daemon has open may be gone
			if f.catchUp(ctx) {
				wait = 0
			}
		case err != nil:
			wait = time.Second
		case f.mayCampaign():
			if t := f.campaign(ctx, f.unmoved()...); t != nil {
				return t
			}
		}
	}
	return nil
}

// begin starts from the first that etcd holds, and tells the others where the local journal ends.
func (f *follower) begin() {
	f.head, f.from, f.emptySince = head{}, 0, time.Time{}
	if began, err := f.mirror.endBefore(""); err == nil {
		f.locked(func() { f.self.Began = began })
	}
}

func (f *follower) tell(err error) {
	f.locked(func() {
		if f.self.Ready, f.behind = err == nil, errors.Is(err, errBehind); err == nil {
			f.trouble = ""
		} else if !f.behind {
			f.trouble = err.Error()
		}
	})
}

// read applies what is new in etcd, and reports whether etcd answered.
func (f *follower) read(ctx context.Context) (reached bool, err error) {
	const mostDoublings = 4 // a whole window may take a while to come
	answer, err := f.etcd.commit(ctx, f.patience()<<min(f.failures, mostDoublings), txn{then: []etcd.Op{
		etcd.OpGet(f.keys.part(f.from), etcd.WithRange(f.keys.logEnd())),
		etcd.OpGet(f.keys.part(f.head.next-1), etcd.WithKeysOnly()),
	}})
	if err != nil {
		f.failures++
		return false, err
	}
	f.failures = 0
	parts, last := answer.Responses[0].GetResponseRange().Kvs, answer.Responses[1].GetResponseRange().Kvs
	if len(parts) == 0 && f.head.next > 0 && (len(last) == 0 || last[0].ModRevision != f.head.revision) {
		f.begin() // etcd has been emptied or restored
		return false, nil
	}
	if err := f.applyParts(parts); err != nil {
		return true, err
	}
	if f.cursor = nil; f.head.end.File != "" && time.Since(f.syncedAt) >= syncEvery {
		if f.syncedAt = time.Now(); !f.mirror.has(f.head.end) { // the disk has lost it
			f.head, f.from, f.mirror.tip = head{}, 0, point{}
			return true, errBehind
		}
		return true, f.mirror.sync(f.head.end.File)
	}
	return true, nil
}

func (f *follower) indexOf(part *mvccpb.KeyValue) int64 {
	index, _ := strconv.ParseInt(strings.TrimPrefix(string(part.Key), f.keys.log()), 10, 64)
	return index
}

// applyParts passes over an entry that its writer did not live to finish.
func (f *follower) applyParts(parts []*mvccpb.KeyValue) error {
	var packed []byte
	var first int64
	for _, part := range parts {
		index := f.indexOf(part)
		f.head.next, f.head.revision = index+1, part.ModRevision
		switch {
		case len(part.Value) == 0:
			continue
		case part.Value[0]&firstPart != 0:
			packed, first = part.Value[1:], index
		case packed != nil:
			packed = append(packed, part.Value[1:]...)
		}
		if packed == nil || part.Value[0]&lastPart == 0 {
			continue
		}
		if err := f.applyEntry(packed); err != nil {
			return err
		}
		f.head.window.add(first, len(packed))
		f.from, packed = index+1, nil
	}
	f.head.window.shrink(windowBytes)
	return nil
}

func (f *follower) applyEntry(packed []byte) error {
	e, err := decode(packed)
	switch {
	case err != nil:
		return err
	case e.At != f.mirror.tip && !f.mirror.has(e.At):
		return errBehind
	}
	if err := f.apply(&e); err != nil {
		return err
	}
	f.head.end = e.End
	return nil
}

func (f *follower) apply(e *entry) error {
	if f.grown = true; e.Creates != "" && e.At == f.mirror.tip && e.At.File != "" {
		if err := f.mirror.sync(e.At.File); err != nil {
			return err
		}
	}
	return f.mirror.apply(e)
}

func (f *follower) mayCampaign() bool {
	v, s := f.seen(), f.State()
	var early bool
	f.locked(func() { early = time.Now().Before(f.notBefore) || time.Now().Before(f.yieldUntil) })
	if v == nil || s.Unreachable != nil || s.Leader != "" || s.RunsAlone != "" && s.RunsAlone != f.Node.Node || early {
		return false
	}
	if f.head.end != (point{}) {
		return f.mirror.has(f.head.end)
	}
	if f.emptySince.IsZero() {
		f.emptySince = time.Now()
	}
	for _, other := range s.Others {
		if s.Self.Began.before(other.Began) {
			return false
		}
	}
	return time.Since(f.emptySince) > emptyYields
}

// unmoved holds if the replicated journal still ends where this node's does.
func (f *follower) unmoved() []etcd.Cmp {
	return []etcd.Cmp{
		changedAt(f.keys.part(f.head.next-1), f.head.revision),
		absent(f.keys.part(f.head.next)).WithRange(f.keys.logEnd()),
	}
}

// campaign asks for the owner key, whose revision is then the term's fence.
func (f *follower) campaign(ctx context.Context, when ...etcd.Cmp) *Term {
	l, owner, alone := f.lease.Load(), f.keys.owner(), f.keys.alone()
	if !l.holds() {
		return nil
	}
	f.leading.Store(true)
	answer, err := f.etcd.commit(ctx, f.patience(), txn{
		when: append(when, absent(owner), changedAt(alone, f.seen()[alone].GetModRevision())),
		then: []etcd.Op{etcd.OpPut(owner, f.Node.Node, etcd.WithLease(l.id))},
	})
	if err != nil || !answer.Succeeded {
		f.leading.Store(false)
		return nil
	}
	return f.startTerm(l, answer.Header.Revision, f.head)
}

// rejoin takes the lead whatever etcd holds. A head with no end has the term anchor the journal anew.
func (f *follower) rejoin(ctx context.Context) *Term {
	for start := time.Now(); time.Since(start) < rejoinWithin && ctx.Err() == nil; sleep.For(ctx, pollEvery) {
		answer, err := f.etcd.commit(ctx, f.Lease, txn{then: []etcd.Op{etcd.OpGet(f.keys.log(), append(etcd.WithLastKey(), etcd.WithKeysOnly())...)}})
		if err != nil {
			continue
		}
		for _, part := range answer.Responses[0].GetResponseRange().Kvs {
			f.head = head{next: f.indexOf(part) + 1, revision: part.ModRevision}
		}
		if t := f.campaign(ctx, f.unmoved()...); t != nil {
			return t
		}
	}
	return nil
}
