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

const syncEvery = time.Second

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
	// contactID is that in which the head was read.
	contactID string
	// overridden is the latest term that a person began, by the last entry.
	overridden termNumber
	// from is the first part of the first entry not yet applied.
	from int64
	// salvaged is where the journal last parted from the cluster's.
	salvaged point
	// cursor is how far a catch-up has come, if one is under way.
	cursor *point
	// grown and rewound say what has happened to the journal since the daemon last heard.
	grown, rewound bool
	// passedOver says that the last entry was not applied, being from before what the journal has.
	passedOver bool
	failures   int
	syncedAt   time.Time
}

// Follow keeps the local journal the same as the cluster's, until this node can
// lead. It returns no term if the node is to run alone, or if ctx ends.
//
// It calls applied when the journal is whole and has changed. Rewound says that
// what was read of it before may no longer be there.
func (n *Node) Follow(ctx context.Context, applied func(rewound bool) error) *Term {
	f := &follower{Node: n, mirror: n.mirror()}
	f.mirror.setAside, f.mirror.mayCut = f.noteSetAside, f.mayCut
	defer n.locked(func() { n.self.Ready, n.following, n.trouble, n.parting = false, false, "", "" })
	f.rewound = applied(true) != nil // the daemon has its own journal to show, with or without etcd
	n.awaitMarker(ctx)
	for wait := time.Duration(0); sleep.For(ctx, wait); {
		f.keepContact()
		overriding := n.overriding.Swap(false)
		if overriding || n.Alone() {
			_ = f.inform(applied) // so that the term does not wait for it; the daemon meets any error again
		}
		if overriding {
			if t := f.override(ctx); t != nil {
				return t
			}
		}
		if n.Alone() {
			break
		}
		var t *Term
		if t, wait = f.turn(ctx, applied); t != nil {
			return t
		}
	}
	return nil
}

// turn takes what is new, and leads if it may. Otherwise it says how long to wait.
func (f *follower) turn(ctx context.Context, applied func(rewound bool) error) (_ *Term, wait time.Duration) {
	reached, err := f.read(ctx)
	if !reached {
		return nil, pollEvery
	}
	if err == nil {
		err = f.inform(applied)
	}
	switch {
	case errors.Is(err, errBehind):
		f.setStanding(behind, nil)
		if f.rewound = true; f.catchUp(ctx) { // the files that the daemon has open may be gone
			return nil, 0
		}
		return nil, pollEvery
	case err != nil:
		f.setStanding(behind, err)
		return nil, time.Second
	case f.passedOver && !f.mirror.has(f.head.end):
		f.setStanding(ahead, nil)
	default:
		f.setStanding(level, nil)
	}
	return f.tryToLead(ctx), pollEvery
}

func (f *follower) inform(applied func(rewound bool) error) (err error) {
	if f.grown || f.rewound {
		err = applied(f.rewound)
		f.grown, f.rewound = false, err != nil
	}
	return err
}

// keepContact starts from the first that etcd holds, if that may be another etcd than it was.
func (f *follower) keepContact() {
	var id string
	if f.locked(func() { id = f.contact.id }); id != f.contactID {
		f.contactID = id
		f.begin()
	}
}

func (f *follower) begin() {
	f.head, f.from, f.passedOver = head{}, 0, false
	f.locked(func() { f.following = false })
}

func (f *follower) setStanding(s standing, trouble error) {
	var parting error
	if errors.Is(trouble, errParted) {
		parting, trouble = trouble, nil
	}
	f.locked(func() { f.following, f.standing, f.trouble, f.parting = true, s, textOf(trouble), textOf(parting) })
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
	if f.cursor = nil; f.head.end.File != "" && !f.passedOver && time.Since(f.syncedAt) >= syncEvery {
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
		f.vouchFrom(f.contactID, part.ModRevision)
		f.head.window.add(first, len(packed))
		f.from, packed = index+1, nil
	}
	f.head.window.shrink(windowBytes)
	return nil
}

// applyEntry passes over one of an earlier term than the journal's, which etcd may have from a backup, and one of a day that has been moved away.
func (f *follower) applyEntry(packed []byte) error {
	e, err := decode(packed)
	if err != nil {
		return err
	}
	follows := e.At == f.mirror.tip && e.At != point{}
	// The last release numbers no term, and may lead again during an upgrade.
	earlier := e.Term < f.remembered().Term && (e.Term != 0 || f.mirror.has(e.End))
	switch f.passedOver = earlier || !follows && f.mirror.hasMovedAway(e.End); {
	case f.passedOver:
		f.head.end = e.End
		return nil
	case !follows && !f.mirror.has(e.At) && (!f.mirror.hasMovedAway(e.At) || !f.mirror.has(e.End)):
		return errBehind
	}
	if err := f.apply(&e); err != nil {
		return err
	}
	f.head.end = e.End
	return f.reach(&e)
}

// reach follows an entry that the journal now has.
func (f *follower) reach(e *entry) error {
	f.locked(func() {
		if f.committed.before(e.End) {
			f.committed = e.End
		}
	})
	if e.Term == f.remembered().Term {
		return nil
	}
	// Whatever the journal has beyond a later term's entry is an earlier term's, and would pass for this one's.
	if end, err := f.mirror.endBefore(""); err != nil || end != e.End {
		return err
	}
	if err := f.mirror.sync(e.End.File); err != nil {
		return err
	}
	return f.remember(func(m *memory) { m.Term, m.Overridden = e.Term, e.Overridden })
}

func (f *follower) apply(e *entry) error {
	if f.grown, f.overridden = true, e.Overridden; e.Creates != "" && e.At == f.mirror.tip && e.At.File != "" {
		if err := f.mirror.sync(e.At.File); err != nil {
			return err
		}
	}
	if err := f.mirror.apply(e); err != nil {
		return err
	}
	for _, id := range f.killsIn(e.data) {
		if err := f.mirror.sync(e.End.File); err != nil {
			return err
		}
		f.Killed(id)
	}
	return nil
}
