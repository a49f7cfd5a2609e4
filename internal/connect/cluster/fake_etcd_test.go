package cluster

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	etcd "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"
)

// fakeEtcd is as much of etcd's v3 API as a node uses, written from its specification.
type fakeEtcd struct {
	mu sync.Mutex
	store
	down      bool
	clusterID uint64
	raftTerm  uint64
	// applied counts Raft's entries, of which only some make a revision.
	applied   uint64
	lastLease int64
}

// store is what a snapshot holds.
type store struct {
	revision int64
	keys     map[string]*mvccpb.KeyValue
	leases   map[int64]time.Time
}

func emptyStore() store { return store{1, map[string]*mvccpb.KeyValue{}, map[int64]time.Time{}} }

func (s store) clone() store { return store{s.revision, maps.Clone(s.keys), maps.Clone(s.leases)} }

func (f *fakeEtcd) locked(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
}

// start holds an election, after which every lease has its whole time again.
func (f *fakeEtcd) start() {
	f.down, f.raftTerm, f.applied = false, f.raftTerm+1, f.applied+1
	for id := range f.leases {
		f.leases[id] = time.Now().Add(time.Second)
	}
}

// replace begins a new Raft log, as a restore and a first start both do.
func (f *fakeEtcd) replace(s store, clusterID uint64) {
	f.store, f.clusterID, f.raftTerm, f.applied = s.clone(), clusterID, 1, 3
}

func (f *fakeEtcd) header() *pb.ResponseHeader {
	return &pb.ResponseHeader{ClusterId: f.clusterID, Revision: f.revision, RaftTerm: f.raftTerm}
}

func (f *fakeEtcd) revoke(id int64) {
	before := len(f.keys)
	delete(f.leases, id)
	maps.DeleteFunc(f.keys, func(_ string, kv *mvccpb.KeyValue) bool { return kv.Lease == id })
	if f.applied++; len(f.keys) < before {
		f.revision++
	}
}

func (f *fakeEtcd) within(key, end []byte) (kvs []*mvccpb.KeyValue) {
	if len(end) == 0 {
		if kv := f.keys[string(key)]; kv != nil {
			return append(kvs, kv)
		}
		return nil
	}
	for _, kv := range f.keys {
		if bytes.Compare(kv.Key, key) >= 0 && bytes.Compare(kv.Key, end) < 0 {
			kvs = append(kvs, kv)
		}
	}
	slices.SortFunc(kvs, func(a, b *mvccpb.KeyValue) int { return bytes.Compare(a.Key, b.Key) })
	return kvs
}

func (f *fakeEtcd) get(r *pb.RangeRequest) *pb.RangeResponse {
	kvs := slices.DeleteFunc(f.within(r.Key, r.RangeEnd), func(kv *mvccpb.KeyValue) bool { return kv.ModRevision < r.MinModRevision })
	if r.SortOrder == pb.RangeRequest_DESCEND {
		slices.Reverse(kvs)
	}
	return &pb.RangeResponse{Header: f.header(), Kvs: kvs[:min(len(kvs), cmp.Or(int(r.Limit), len(kvs)))]}
}

// holds tests a revision for equality, in every key of a range. A key that is missing has revision zero.
func (f *fakeEtcd) holds(c *pb.Compare) bool {
	kvs := f.within(c.Key, c.RangeEnd)
	if kvs == nil {
		kvs = append(kvs, nil)
	}
	return !slices.ContainsFunc(kvs, func(kv *mvccpb.KeyValue) bool {
		if c.Target == pb.Compare_CREATE {
			return kv.GetCreateRevision() != c.GetCreateRevision()
		}
		return kv.GetModRevision() != c.GetModRevision()
	})
}

func (f *fakeEtcd) txn(r *pb.TxnRequest) (*pb.TxnResponse, error) {
	answer, ops, next := &pb.TxnResponse{Succeeded: true}, r.Success, f.revision+1
	if slices.ContainsFunc(r.Compare, func(c *pb.Compare) bool { return !f.holds(c) }) {
		answer.Succeeded, ops = false, r.Failure
	}
	for _, op := range ops {
		if id := op.GetRequestPut().GetLease(); id != 0 && f.leases[id].IsZero() {
			return nil, rpctypes.ErrGRPCLeaseNotFound
		}
	}
	if slices.ContainsFunc(slices.Concat(r.Success, r.Failure), func(op *pb.RequestOp) bool { return op.GetRequestRange() == nil }) {
		f.applied++
	}
	for _, op := range ops {
		response := &pb.ResponseOp{}
		if put := op.GetRequestPut(); put != nil {
			created := cmp.Or(f.keys[string(put.Key)].GetCreateRevision(), next)
			f.keys[string(put.Key)], f.revision = &mvccpb.KeyValue{Key: put.Key, Value: put.Value, Lease: put.Lease, CreateRevision: created, ModRevision: next}, next
		} else if del := op.GetRequestDeleteRange(); del != nil {
			for _, kv := range f.within(del.Key, del.RangeEnd) {
				delete(f.keys, string(kv.Key))
				f.revision = next
			}
		} else {
			response.Response = &pb.ResponseOp_ResponseRange{ResponseRange: f.get(op.GetRequestRange())}
		}
		answer.Responses = append(answer.Responses, response)
	}
	answer.Header = f.header()
	return answer, nil
}

// fakeLink is one node's connection. What it does not implement, a node does not call.
type fakeLink struct {
	pb.KVClient
	etcd.Lease
	etcd.Cluster
	etcd.Maintenance
	to *fakeEtcd
	// cut loses the requests, and deaf only the answers. They are under etcd's lock.
	cut, deaf bool
}

func (l *fakeLink) connect(ctx context.Context, _ *member) (*etcd.Client, error) {
	c := etcd.NewCtxClient(ctx)
	c.KV, c.Lease, c.Cluster, c.Maintenance = etcd.NewKVFromKVClient(l, nil), l, l, l
	return c, nil
}

// over makes a call, which takes a while each way.
func over[T any](ctx context.Context, l *fakeLink, serve func(*fakeEtcd) (T, error)) (answer T, err error) {
	const oneWay = time.Millisecond
	time.Sleep(oneWay)
	f, lost := l.to, true
	f.locked(func() {
		if f.down || l.cut {
			return
		}
		for id, until := range f.leases {
			if time.Now().After(until) {
				f.revoke(id)
			}
		}
		answer, err = serve(f)
		lost = l.deaf
	})
	if time.Sleep(oneWay); lost {
		<-ctx.Done()
		return *new(T), ctx.Err()
	}
	return answer, err
}

func (l *fakeLink) Txn(ctx context.Context, r *pb.TxnRequest, _ ...grpc.CallOption) (*pb.TxnResponse, error) {
	return over(ctx, l, func(f *fakeEtcd) (*pb.TxnResponse, error) { return f.txn(r) })
}

func (l *fakeLink) Range(ctx context.Context, r *pb.RangeRequest, _ ...grpc.CallOption) (*pb.RangeResponse, error) {
	return over(ctx, l, func(f *fakeEtcd) (*pb.RangeResponse, error) { return f.get(r), nil })
}

func (l *fakeLink) Compact(ctx context.Context, _ *pb.CompactionRequest, _ ...grpc.CallOption) (*pb.CompactionResponse, error) {
	return over(ctx, l, func(*fakeEtcd) (*pb.CompactionResponse, error) { return &pb.CompactionResponse{}, nil })
}

func (l *fakeLink) Grant(ctx context.Context, seconds int64) (*etcd.LeaseGrantResponse, error) {
	return over(ctx, l, func(f *fakeEtcd) (*etcd.LeaseGrantResponse, error) {
		f.lastLease, f.applied = f.lastLease+1, f.applied+1
		f.leases[f.lastLease] = time.Now().Add(time.Second)
		return &etcd.LeaseGrantResponse{ID: etcd.LeaseID(f.lastLease), TTL: seconds}, nil
	})
}

func (l *fakeLink) KeepAliveOnce(ctx context.Context, id etcd.LeaseID) (*etcd.LeaseKeepAliveResponse, error) {
	return over(ctx, l, func(f *fakeEtcd) (*etcd.LeaseKeepAliveResponse, error) {
		if f.leases[int64(id)].IsZero() {
			return nil, rpctypes.ErrLeaseNotFound
		}
		f.leases[int64(id)] = time.Now().Add(time.Second)
		return &etcd.LeaseKeepAliveResponse{}, nil
	})
}

func (l *fakeLink) Revoke(ctx context.Context, id etcd.LeaseID) (*etcd.LeaseRevokeResponse, error) {
	return over(ctx, l, func(f *fakeEtcd) (*etcd.LeaseRevokeResponse, error) {
		f.revoke(int64(id))
		return &etcd.LeaseRevokeResponse{}, nil
	})
}

func (l *fakeLink) MemberList(ctx context.Context, _ ...etcd.OpOption) (*etcd.MemberListResponse, error) {
	return over(ctx, l, func(f *fakeEtcd) (*etcd.MemberListResponse, error) {
		return &etcd.MemberListResponse{Header: f.header(), Members: []*pb.Member{{ID: f.clusterID}}}, nil
	})
}

// Status gives a quota so small that etcd holds only the last few seconds of the journal.
func (l *fakeLink) Status(ctx context.Context, _ string) (*etcd.StatusResponse, error) {
	return over(ctx, l, func(f *fakeEtcd) (*etcd.StatusResponse, error) {
		return &etcd.StatusResponse{Header: f.header(), RaftTerm: f.raftTerm, RaftAppliedIndex: f.applied, DbSizeQuota: 128 << 10}, nil
	})
}

func (l *fakeLink) Close() error { return nil }
