package cluster

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
)

// What is older than etcd's window, a standby asks of the leader, a piece at a
// time. Both go through etcd, so the nodes need no other way to reach each other.

const (
	supplyWithin = 2 * time.Second
	// mostSupplied usually packs into one part.
	mostSupplied = 4 << 20
)

// catchUp fetches one piece, and reports whether there may be more at once.
func (f *follower) catchUp(ctx context.Context) bool {
	at, err := f.resumeAt()
	if err == nil {
		e, answered := f.ask(ctx, at)
		switch {
		case !answered:
			return false
		case e.Unknown: // the local journal has parted from the leader's, in this file or before
			at, err = f.mirror.endBefore(at.File)
		default:
			at, err = e.End, f.apply(&e)
		}
	}
	if f.cursor = &at; err != nil {
		f.cursor = nil
		f.setStanding(behind, err)
		sleep.For(ctx, time.Second)
	}
	return err == nil
}

func (f *follower) resumeAt() (point, error) {
	if f.cursor != nil && f.mirror.has(*f.cursor) {
		return *f.cursor, nil
	}
	return f.mirror.endBefore("")
}

func (f *follower) ask(ctx context.Context, at point) (e entry, answered bool) {
	l := f.lease.Load()
	if !l.holds() || f.State().Leader == "" {
		return e, false
	}
	request, _ := json.Marshal(at) // it holds only strings and numbers
	asked, err := f.etcd.commit(ctx, f.patience(), txn{then: []etcd.Op{etcd.OpPut(f.keys.want(f.Node.Node), string(request), etcd.WithLease(l.id))}})
	for start := time.Now(); err == nil && time.Since(start) < supplyWithin && sleep.For(ctx, pollEvery/2); {
		var answer *etcd.TxnResponse
		answer, err = f.etcd.commit(ctx, f.Lease, txn{then: []etcd.Op{etcd.OpGet(f.keys.supply(f.Node.Node), etcd.WithMinModRev(asked.Header.Revision))}})
		if err == nil && len(answer.Responses[0].GetResponseRange().Kvs) > 0 {
			if e, err = decode(answer.Responses[0].GetResponseRange().Kvs[0].Value); err == nil && e.Answers == asked.Header.Revision {
				return e, true
			}
		}
	}
	return e, false
}

// supply answers each standby that is asking, and returns how many bytes that put in etcd.
func (t *Term) supply(ctx context.Context, served map[string]int64) (written int) {
	n, v := t.node, t.node.seen()
	for _, name := range v.under(n.keys.want("")) {
		want, at := v[n.keys.want(name)], point{}
		if served[name] == want.ModRevision || json.Unmarshal(want.Value, &at) != nil {
			continue
		}
		served[name] = want.ModRevision
		packed, err := t.pieceAt(at, want.ModRevision)
		if err != nil {
			n.Log.Error().Err(err).Str("standby", name).Msg("the journal cannot be read for a standby")
			continue
		}
		_, _ = n.etcd.commit(ctx, n.Lease, txn{ // the standby asks again if this is lost
			when: []etcd.Cmp{t.fenced(), changedAt(n.keys.want(name), want.ModRevision)},
			then: []etcd.Op{etcd.OpPut(n.keys.supply(name), string(packed), etcd.WithLease(t.lease.id)), etcd.OpDelete(n.keys.want(name))},
		})
		written += len(packed)
	}
	return written
}

// pieceAt returns what follows a point, as far as it is committed.
func (t *Term) pieceAt(at point, answers int64) ([]byte, error) {
	m, e, end := t.node.mirror(), entry{At: at, End: at, Answers: answers, Overridden: t.overridden}, t.committedEnd()
	names, err := m.dir.List()
	if err != nil {
		return nil, err
	}
	index := slices.Index(names, at.File)
	if e.Unknown = at.File != "" && index < 0 || end.before(at) || !m.has(at); e.Unknown || at == end {
		return e.encode(), nil
	}
	name, offset := at.File, at.Offset
	var data []byte
	if name != "" {
		data, err = m.read(name, offset, mostSupplied)
	}
	if err == nil && len(data) == 0 && index+1 < len(names) {
		name, offset, e.Creates = names[index+1], 0, names[index+1]
		data, err = m.read(name, 0, mostSupplied)
	}
	if name == end.File {
		data = data[:min(int64(len(data)), end.Offset-offset)]
	}
	for ; err == nil; data = data[:len(data)/2] {
		e.data = data[:cmp.Or(bytes.LastIndexByte(data, '\n')+1, len(data))]
		e.End, err = m.pointAt(name, offset+int64(len(e.data)))
		if packed := e.encode(); len(packed) <= maxPart {
			return packed, err
		}
	}
	return nil, err
}
