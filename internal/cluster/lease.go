package cluster

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	etcd "go.etcd.io/etcd/client/v3"
)

// lease is counted from when its last renewal was sent, less a tenth, so it ends
// here before it can in etcd. One that has ended here is never renewed: if only
// the answers were being lost, renewals would keep a successor out for ever.
type lease struct {
	id      etcd.LeaseID
	length  time.Duration
	granted time.Time
	until   atomic.Int64 // since granted, on the monotonic clock
}

func (l *lease) holds() bool {
	return l != nil && time.Since(l.granted) < time.Duration(l.until.Load())
}

func (l *lease) renewed(sent time.Time) { l.until.Store(int64(sent.Sub(l.granted) + l.length*9/10)) }

func (n *Node) keepLease(ctx context.Context) {
	var stream renewals
	defer stream.close()
	for wait := time.Duration(0); pause(ctx, wait); {
		var err error
		if l := n.lease.Load(); l.holds() {
			err = n.renew(ctx, l, &stream)
		} else {
			err = n.grant(ctx)
		}
		if wait = n.Lease / 10; err != nil {
			wait = pollEvery
		}
	}
}

func (n *Node) grant(ctx context.Context) error {
	sent := time.Now()
	granted, err := call(ctx, &n.etcd, n.Lease/2, func(ctx context.Context, c *etcd.Client) (*etcd.LeaseGrantResponse, error) {
		return c.Grant(ctx, int64(n.Lease/time.Second))
	})
	if err == nil {
		l := &lease{id: granted.ID, length: time.Duration(granted.TTL) * time.Second, granted: sent}
		l.renewed(sent)
		n.lease.Store(l)
	}
	return err
}

func (n *Node) renew(ctx context.Context, l *lease, stream *renewals) error {
	sent := time.Now()
	_, err := call(ctx, &n.etcd, l.length/6, func(ctx context.Context, c *etcd.Client) (struct{}, error) {
		return struct{}{}, stream.renew(ctx, c, l.id)
	})
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		l.until.Store(0)
	} else if err == nil && l.holds() {
		l.renewed(sent)
	}
	return err
}

// renewals is one stream, kept until it fails. The client's KeepAliveOnce opens one
// each time, and for each has etcd hash the password, which takes most of a renewal's time.
type renewals struct {
	client *etcd.Client
	stream etcdserverpb.Lease_LeaseKeepAliveClient
	hangUp func()
}

func (r *renewals) renew(ctx context.Context, c *etcd.Client, id etcd.LeaseID) (err error) {
	var lasting context.Context
	if r.client != c {
		r.close()
		lasting, r.hangUp = context.WithCancel(context.WithoutCancel(ctx))
	}
	defer context.AfterFunc(ctx, r.hangUp)()
	if lasting != nil {
		r.client = c
		r.stream, err = etcdserverpb.NewLeaseClient(c.ActiveConnection()).LeaseKeepAlive(lasting)
	}
	if err == nil {
		err = r.stream.Send(&etcdserverpb.LeaseKeepAliveRequest{ID: int64(id)})
	}
	var answer *etcdserverpb.LeaseKeepAliveResponse
	if err == nil {
		answer, err = r.stream.Recv()
	}
	if err != nil {
		r.close() // so a late answer is never taken for the next renewal's
		return etcd.ContextError(ctx, err)
	}
	if answer.TTL <= 0 {
		return rpctypes.ErrLeaseNotFound
	}
	return nil
}

func (r *renewals) close() {
	if r.client != nil {
		r.hangUp()
		r.client = nil
	}
}
