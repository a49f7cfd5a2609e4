package cluster

import (
	"context"
	"slices"
	"time"

	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
)

// overrideWithin is how long a person's word to lead stands.
const overrideWithin = 3 * time.Second

// tryToLead asks for the lease, if the decision allows.
func (f *follower) tryToLead(ctx context.Context) *Term {
	var k *knowledge
	var v view
	var yields, current bool
	f.locked(func() {
		k, v, yields, current = f.know(), f.view, time.Now().Before(f.yieldUntil), f.contact.id == f.contactID
	})
	if k.leader != "" || yields || !current {
		return nil
	}
	end, err := f.mirror.endBefore("")
	if k.End = end; err != nil || decide(k) != (obstacle{}) {
		return nil
	}
	h := f.head
	if k.standing == ahead { // a head with no end has the term anchor the journal anew
		h.end = point{}
	}
	return f.campaign(ctx, k, v, h, false)
}

// override takes the lead whatever etcd holds.
func (f *follower) override(ctx context.Context) *Term {
	for start := time.Now(); time.Since(start) < overrideWithin && ctx.Err() == nil; sleep.For(ctx, pollEvery) {
		answer, err := f.etcd.commit(ctx, f.Lease, txn{then: []etcd.Op{etcd.OpGet(f.keys.log(), append(etcd.WithLastKey(), etcd.WithKeysOnly())...)}})
		v, k := f.seen(), f.knowledge()
		if err != nil || decideOverride(k) != nil {
			continue
		}
		var h head
		for _, part := range answer.Responses[0].GetResponseRange().Kvs {
			h = head{next: f.indexOf(part) + 1, revision: part.ModRevision}
		}
		if t := f.campaign(ctx, k, v, h, true); t != nil {
			return t
		}
	}
	return nil
}

// campaign asks for the owner key, whose revision is then the term's fence. It fails if anything has moved that the decision rested on.
func (f *follower) campaign(ctx context.Context, k *knowledge, v view, h head, overridden bool) *Term {
	l, owner := f.lease.Load(), f.keys.owner()
	if !l.holds() {
		return nil
	}
	last, was := lastTerm{Number: k.nextTerm(time.Now()), Node: f.Node.Node}, f.remembered()
	f.locked(func() { last.Life = f.contact.health.life })
	next := was
	next.Term, next.Others = last.Number, f.othersIn(v, was.Others)
	t := txn{
		when: []etcd.Cmp{absent(owner), changedAt(f.keys.part(h.next-1), h.revision), absent(f.keys.part(h.next)).WithRange(f.keys.logEnd())},
		then: []etcd.Op{etcd.OpPut(owner, last.Node, etcd.WithLease(l.id)), etcd.OpPut(f.keys.lastTerm(), encoded(last))},
	}
	rested := []string{f.keys.lastTerm(), f.keys.alone()}
	for _, name := range next.Others {
		rested = append(rested, f.keys.record(name))
	}
	for _, key := range rested {
		t.when = append(t.when, changedAt(key, v[key].GetModRevision()))
	}
	if overridden {
		next.Overridden, t.then = last.Number, append(t.then, etcd.OpDelete(f.keys.alone()))
		for _, name := range k.absent() { // or else each outage would wait for it again
			next.Others = slices.DeleteFunc(next.Others, func(other string) bool { return other == name })
			t.then = append(t.then, etcd.OpDelete(f.keys.record(name)))
		}
	}
	t.then = append(t.then, etcd.OpPut(f.keys.record(last.Node), encoded(record{next.Term, f.Alone(), next.Others})))
	f.leading.Store(true)
	answer, err := f.etcd.commit(ctx, f.patience(), t)
	if err != nil || !answer.Succeeded {
		f.leading.Store(false)
		return nil
	}
	f.vouchFrom(f.contactID, answer.Header.Revision)
	term := f.startTerm(l, answer.Header.Revision, h, last, next.Overridden)
	if err := f.remember(func(m *memory) { m.Term, m.Overridden, m.Others = next.Term, next.Overridden, next.Others }); err != nil {
		term.Resign(f.Lease)
		f.setStanding(k.standing, err)
		return nil
	}
	return term
}
