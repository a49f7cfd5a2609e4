package cluster

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
)

// A member can come back as a cluster of its own, with a quorum. A node uses one cluster at a time, and no endpoint of any other.

const surveyEvery = time.Second

var errOtherCluster = errors.New("it belongs to another etcd cluster")

// identity tells clusters apart. One that is forced out of another keeps its id, so the members count too.
type identity struct {
	ID      uint64   `json:"id"`
	Members []uint64 `json:"members"`
}

// is allows for a member that has been added, and for a few that have been replaced.
func (a identity) is(later identity) bool {
	shared := slices.DeleteFunc(slices.Clone(a.Members), func(id uint64) bool { return !slices.Contains(later.Members, id) })
	return a.ID == later.ID && 2*len(shared) > len(a.Members) && len(later.Members) <= len(a.Members)+1
}

// choice is one stay on one cluster.
type choice struct{ latest atomic.Pointer[identity] }

func (c *choice) identity() identity { return *c.latest.Load() }

func identify(ctx context.Context, c *etcd.Client) (id identity, err error) {
	list, err := c.MemberList(ctx, etcd.WithSerializable())
	if err != nil {
		return id, err
	}
	for _, m := range list.Members {
		id.Members = append(id.Members, m.ID)
	}
	slices.Sort(id.Members)
	id.ID = list.Header.ClusterId
	return id, nil
}

// sighting is an endpoint that has a quorum.
type sighting struct {
	identity
	endpoint string
	// led says that some node holds the desk's lease there.
	led bool
}

// weight puts a cluster on which a node leads above any other, and then the one with more of the endpoints.
func weight(id identity, seen []sighting) (weight int) {
	for _, s := range seen {
		if id.is(s.identity) && s.is(id) {
			if weight++; s.led {
				weight += len(seen)
			}
		}
	}
	return weight
}

// choose returns the cluster to move to, if there is a better one. Patient says that the present one may only be holding an election.
func choose(present identity, seen []sighting, patient bool) (next identity, move bool) {
	if len(seen) == 0 {
		return next, false
	}
	best := slices.MaxFunc(seen, func(a, b sighting) int { return weight(a.identity, seen) - weight(b.identity, seen) })
	ours := slices.IndexFunc(seen, func(s sighting) bool { return present.is(s.identity) })
	if ours < 0 {
		return best.identity, !patient
	}
	return best.identity, !seen[ours].led && weight(best.identity, seen) > weight(seen[ours].identity, seen)
}

// survey asks every endpoint which cluster it is of, and reports whether the node has one that answers.
func (n *Node) survey(ctx context.Context) bool {
	seen := n.sightAll(ctx)
	var present identity
	var patient bool
	chosen := n.etcd.chosen.Load()
	if chosen != nil {
		present = chosen.identity()
		n.locked(func() { patient = len(seen) < len(n.etcd.all) && time.Since(n.contact.seenAt) <= outageAfter*n.Lease })
	}
	if next, move := choose(present, seen, patient); move && !n.leading.Load() {
		chosen, present = &choice{}, next
		chosen.latest.Store(&next)
		n.etcd.chosen.Store(chosen)
	}
	var strangers []string
	for _, s := range seen {
		if present.is(s.identity) {
			chosen.latest.Store(&s.identity)
		} else {
			strangers = append(strangers, s.endpoint)
		}
	}
	n.locked(func() { n.strangers = strangers })
	return len(seen) > len(strangers)
}

func (n *Node) sightAll(ctx context.Context) []sighting {
	seen := make([]sighting, len(n.etcd.all))
	var asking sync.WaitGroup
	for i := range seen {
		one := &n.etcd.all[i]
		asking.Go(func() {
			s, err := ask(ctx, one, n.Lease/2, func(ctx context.Context, c *etcd.Client) (sighting, error) {
				id, err := identify(ctx, c)
				if err != nil {
					return sighting{}, err
				}
				owner, err := c.Get(ctx, n.keys.owner())
				return sighting{id, one.endpoint, err == nil && len(owner.Kvs) > 0}, err
			})
			if err == nil {
				seen[i] = s
			} else {
				n.etcd.failure.Store(&err)
			}
		})
	}
	asking.Wait()
	return slices.DeleteFunc(seen, func(s sighting) bool { return s.endpoint == "" })
}
