package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	etcd "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/status"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
)

var (
	errNoAnswer = errors.New("no answer in time")
	errNotYet   = errors.New("it has not answered yet")
)

// members is etcd, one member at a time. A client that is given them all takes
// them in turn, so one frozen member would time out a third of its calls.
type members struct {
	all     []member
	current atomic.Int64
	// chosen is the cluster in use. Until there is one, failure says why.
	chosen  atomic.Pointer[choice]
	failure atomic.Pointer[error]
}

type member struct {
	endpoint string
	client   atomic.Pointer[etcd.Client]
	failure  atomic.Pointer[error]
	// refusal is why the last call found no connection, such as a certificate that is not trusted.
	refusal atomic.Pointer[error]
	// admitted is the cluster that it was found to be of, unless a call has failed since.
	admitted atomic.Pointer[choice]
}

// noteRefusal keeps what the client would report only as a timeout.
func (m *member) noteRefusal(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	err := invoke(ctx, method, request, reply, conn, options...)
	if _, why, refused := strings.Cut(status.Convert(err).Message(), "latest balancer error: "); refused {
		m.refusal.Store(new(errors.New(why)))
	} else {
		m.refusal.Store(nil)
	}
	return err
}

// plainStream takes the place of the client's own interceptor, which logs in again for each
// stream. Every renewal is one, and hashing a password takes longer than a renewal may.
// The polls keep the token fresh.
func plainStream(ctx context.Context, stream *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, options ...grpc.CallOption) (grpc.ClientStream, error) {
	return open(ctx, stream, conn, method, options...)
}

// connector makes a member's client.
type connector func(context.Context, *member) (*etcd.Client, error)

func (c *Config) connect(ctx context.Context, m *member) (*etcd.Client, error) {
	redial := grpc.WithConnectParams(grpc.ConnectParams{
		Backoff: backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 2, MaxDelay: 250 * time.Millisecond}, MinConnectTimeout: time.Second,
	})
	return etcd.New(etcd.Config{
		Context: ctx, Endpoints: []string{m.endpoint}, TLS: c.TLS, Username: c.Username, Password: c.Password,
		DialTimeout: 2 * time.Second, DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: time.Second,
		DialOptions: []grpc.DialOption{redial, grpc.WithStreamInterceptor(plainStream), grpc.WithChainUnaryInterceptor(m.noteRefusal)}, Logger: zap.NewNop(),
	})
}

// start makes each client in the background, since one with a password waits for its member.
func (m *members) start(ctx context.Context, endpoints []string, connect connector, workers *sync.WaitGroup) {
	m.all = make([]member, len(endpoints))
	m.failure.Store(&errNotYet)
	for i, endpoint := range endpoints {
		one := &m.all[i]
		one.endpoint = endpoint
		one.failure.Store(&errNotYet)
		workers.Go(func() {
			for ok := true; ok; ok = sleep.For(ctx, time.Second) {
				client, err := connect(ctx, one)
				if err == nil {
					one.client.Store(client)
					<-ctx.Done()
					_ = client.Close() // it only repeats that the context has ended
					return
				}
				one.failure.Store(&err)
			}
		})
	}
}

// ask tries one member once, whichever cluster it is of.
func ask[T any](ctx context.Context, one *member, patience time.Duration, question func(context.Context, *etcd.Client) (T, error)) (answer T, err error) {
	if client := one.client.Load(); client == nil {
		err = *one.failure.Load()
	} else {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		answer, err = question(ctx, client)
	}
	if err == nil || errors.Is(err, rpctypes.ErrLeaseNotFound) {
		return answer, err
	}
	if one.admitted.Store(nil); errors.Is(err, context.DeadlineExceeded) {
		err = *cmp.Or(one.refusal.Load(), &errNoAnswer)
	}
	return answer, fmt.Errorf("%s: %w", one.endpoint, err)
}

// call tries the present member once, and moves on to the next if that fails. A member must first show that it is of the chosen cluster.
func call[T any](ctx context.Context, m *members, patience time.Duration, question func(context.Context, *etcd.Client) (T, error)) (answer T, err error) {
	chosen, at := m.chosen.Load(), m.current.Load()
	if chosen == nil {
		return answer, *m.failure.Load()
	}
	one := &m.all[at%int64(len(m.all))]
	answer, err = ask(ctx, one, patience, func(ctx context.Context, c *etcd.Client) (answer T, err error) {
		if one.admitted.Load() != chosen {
			if id, err := identify(ctx, c); err != nil || !chosen.identity().is(id) {
				return answer, cmp.Or(err, errOtherCluster)
			}
			one.admitted.Store(chosen)
		}
		return question(ctx, c)
	})
	if err != nil && !errors.Is(err, rpctypes.ErrLeaseNotFound) && m.current.CompareAndSwap(at, at+1) {
		m.all[(at+1)%int64(len(m.all))].admitted.Store(nil) // it may have been restarted while it was not in use
	}
	return answer, err
}

func (m *members) status(ctx context.Context, patience time.Duration) (*etcd.StatusResponse, error) {
	one := &m.all[m.current.Load()%int64(len(m.all))]
	if chosen := m.chosen.Load(); chosen == nil || one.admitted.Load() != chosen {
		return nil, errNotYet
	}
	// A user who may not ask this should not cost the node its member.
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return one.client.Load().Status(ctx, one.endpoint)
}

// txn is one transaction.
type txn struct {
	when        []etcd.Cmp
	then, other []etcd.Op
}

func (m *members) commit(ctx context.Context, patience time.Duration, t txn) (*etcd.TxnResponse, error) {
	return call(ctx, m, patience, func(ctx context.Context, c *etcd.Client) (*etcd.TxnResponse, error) {
		answer, err := c.Txn(ctx).If(t.when...).Then(t.then...).Else(t.other...).Commit()
		if err == nil && answer.Header.ClusterId != m.chosen.Load().identity().ID {
			return nil, errOtherCluster
		}
		return answer, err
	})
}

func createdAt(key string, revision int64) etcd.Cmp {
	return etcd.Compare(etcd.CreateRevision(key), "=", revision)
}

func changedAt(key string, revision int64) etcd.Cmp {
	return etcd.Compare(etcd.ModRevision(key), "=", revision)
}

func absent(key string) etcd.Cmp { return createdAt(key, 0) }

// keys names the desk's keys. All that a node polls is under state.
type keys string

func (k keys) state() string             { return string(k) + "state/" }
func (k keys) owner() string             { return k.state() + "owner" }
func (k keys) alone() string             { return k.state() + "alone" }
func (k keys) lastTerm() string          { return k.state() + "term" }
func (k keys) record(node string) string { return k.state() + "node/" + node }
func (k keys) peer(node string) string   { return k.state() + "peer/" + node }
func (k keys) kill(id string) string     { return k.state() + "kill/" + id }
func (k keys) want(node string) string   { return k.state() + "want/" + node }
func (k keys) supply(node string) string { return string(k) + "supply/" + node }
func (k keys) log() string               { return string(k) + "log/" }
func (k keys) logEnd() string            { return etcd.GetPrefixRangeEnd(k.log()) }
func (k keys) part(index int64) string   { return fmt.Sprintf("%s%016d", k.log(), index) }
