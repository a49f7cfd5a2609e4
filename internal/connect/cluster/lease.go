package cluster

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
)

// lease is counted from when its last renewal was sent, less a tenth, so it ends
// here before it can in etcd. One that has ended here is never renewed: if only
// the answers were being lost, renewals would keep a successor out for ever.
type lease struct {
	id      etcd.LeaseID
	cluster *choice
	length  time.Duration
	granted time.Time
	until   atomic.Int64 // since granted, on the monotonic clock
}

func (l *lease) holds() bool {
	return l != nil && time.Since(l.granted) < time.Duration(l.until.Load())
}

func (l *lease) renewed(sent time.Time) { l.until.Store(int64(sent.Sub(l.granted) + l.length*9/10)) }

// stallAfter is how many leases the daemon's core may take over one turn.
const stallAfter = 3

// Progress says that the daemon's core has turned. Once it has said so, the lease is renewed only while it goes on saying so.
func (n *Node) Progress() { n.progressAt.Store(int64(max(time.Since(n.joinedAt), 1))) }

// Stalled reports whether the core has stopped turning, as it does on a disk that hangs.
func (n *Node) Stalled() bool {
	at := time.Duration(n.progressAt.Load())
	return at != 0 && time.Since(n.joinedAt)-at > stallAfter*n.Lease
}

func (n *Node) keepLease(ctx context.Context) {
	for wait := time.Duration(0); sleep.For(ctx, wait); {
		var err error
		switch l := n.lease.Load(); {
		case n.Stalled():
		case l.holds() && l.cluster == n.etcd.chosen.Load():
			err = n.renew(ctx, l)
		default:
			err = n.grant(ctx)
		}
		if wait = n.Lease / 10; err != nil {
			wait = pollEvery
		}
	}
}

func (n *Node) grant(ctx context.Context) error {
	sent, cluster := time.Now(), n.etcd.chosen.Load()
	granted, err := call(ctx, &n.etcd, n.Lease/2, func(ctx context.Context, c *etcd.Client) (*etcd.LeaseGrantResponse, error) {
		return c.Grant(ctx, int64(n.Lease/time.Second))
	})
	var refusal string
	if _, answered := errors.AsType[rpctypes.EtcdError](err); answered {
		refusal = "etcd grants no lease: " + err.Error()
	}
	if n.locked(func() { n.refusal = refusal }); err == nil {
		l := &lease{id: granted.ID, cluster: cluster, length: time.Duration(granted.TTL) * time.Second, granted: sent}
		l.renewed(sent)
		n.lease.Store(l)
	}
	return err
}

func (n *Node) renew(ctx context.Context, l *lease) error {
	sent := time.Now()
	_, err := call(ctx, &n.etcd, l.length/6, func(ctx context.Context, c *etcd.Client) (*etcd.LeaseKeepAliveResponse, error) {
		return c.KeepAliveOnce(ctx, l.id)
	})
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		l.until.Store(0)
	} else if err == nil && l.holds() {
		l.renewed(sent)
	}
	return err
}
