//go:build cluster

package pair

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"
	"time"

	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	rounds = flag.Int("rounds", 2*len(faults), "how many faults TestRounds plays, over its two clusters")
	only   = flag.String("faults", "", "a pattern for the names of the faults to play")
)

// outlast is long enough for a lease to lapse and the standby to take over.
const outlast = 2500 * time.Millisecond

// round is a settled pair, about to suffer a fault. Afterwards every link is
// healed, and then every process thawed or started.
type round struct {
	*testing.T
	*Pair
	leader, standby *Node
}

type fault struct {
	name string
	play func(round)
}

var faults = []fault{
	{"kill the leader", func(r round) { r.takeOver(r.leader.Kill) }},
	{"deliver an append after its lease", round.deliverAfterLease},
	{"answer an append after the takeover", round.answerAfterTakeover},
	{"hand over", func(r round) { r.takeOver(func() { check(r.T, r.leader.Ctl("handover", "--reason", "a test")) }) }},
	{"kill etcd's leader", func(r round) { r.outlast(r.etcdLeader().Kill) }},
	{"delete the leader's disk", func(r round) { r.takeOver(func() { r.wipe(r.leader) }) }},
	{"freeze the leader past its lease", func(r round) { r.leader.Freeze(); r.awaitSuccessor() }},
	{"cut the leader from etcd", func(r round) { r.takeOver(func() { r.leader.CutFromEtcd(clustertest.BothWays) }) }},
	{"lose the quorum", round.loseQuorum},
	{"kill the standby", func(r round) { r.carryOn(r.standby.Kill) }},
	{"freeze etcd's leader", func(r round) { r.outlast(r.etcdLeader().Freeze) }},
	{"cut what the leader sends to etcd", func(r round) { r.takeOver(func() { r.leader.CutFromEtcd(clustertest.ToServer) }) }},
	{"deliver an append after the takeover", round.deliverAfterTakeover},
	{"freeze the standby", func(r round) { r.carryOn(r.standby.Freeze) }},
	{"cut what etcd sends to the leader", func(r round) { r.outlast(func() { r.leader.CutFromEtcd(clustertest.ToClient) }) }},
	{"delete the standby's disk", func(r round) { r.carryOn(func() { r.wipe(r.standby) }) }},
	{"freeze the leader for about its lease", func(r round) { r.leader.Freeze(); time.Sleep(600*time.Millisecond + rand.N(time.Second)) }},
	{"cut the standby from etcd", func(r round) { r.carryOn(func() { r.standby.CutFromEtcd(anyWay()) }) }},
	{"cut the leader from everything", func(r round) {
		r.leader.ToVenue.Cut(anyWay())
		r.leader.CutFromEtcd(clustertest.BothWays)
		r.awaitSuccessor()
	}},
	{"freeze the leader until the venue drops it", func(r round) { r.takeOver(r.leader.Freeze) }},
	{"restore etcd from before a kill", round.restoreEtcd},
	{"run both nodes alone", round.runBothAlone},
	{"lead without the other node", round.leadWithoutTheOther},
	{"lose etcd's data with a kill kept", round.loseKeptKill},
	{"bring a member back as a cluster of its own", round.splitEtcd},
	{"break the leader's link to the venue", func(r round) { r.takeOver(r.leader.ToVenue.Break) }},
	{"silence the leader's link to the venue", func(r round) { r.takeOver(func() { r.leader.ToVenue.Cut(clustertest.BothWays) }) }},
	{"break both links to the venue", round.loseVenue},
	{"hang the leader's core", round.hangCore},
	{"give the standby another port", round.addPort},
	{"fill the leader's disk", round.fillDisk},
	{"raise NOSPACE", round.raiseNoSpace},
}

func TestRounds(t *testing.T) {
	pattern := regexp.MustCompile(*only)
	all := slices.Concat(faults, slices.Repeat([]fault{{"two at once", round.twoAtOnce}}, len(faults)/3))
	chosen := slices.DeleteFunc(all, func(f fault) bool { return !pattern.MatchString(f.name) })
	if len(chosen) == 0 {
		t.Fatalf("no fault is like %q", *only)
	}
	for shard, cancelOnDisconnect := range []bool{true, false} {
		t.Run(fmt.Sprint("cancel on disconnect ", cancelOnDisconnect), func(t *testing.T) {
			t.Parallel()
			folder, count := newFolder(t), (*rounds+1-shard)/2
			options := ordinary(folder, startEtcd(t, folder, clustertest.EtcdOptions{}))
			options.CancelOnDisconnect, options.Lasts = cancelOnDisconnect, options.Lasts+time.Duration(count)*30*time.Second
			p := start(t, options)
			round{T: t, Pair: p}.backUpEtcd()
			for i := range count {
				// They start at different faults, so that a short run plays more kinds.
				f := chosen[(i+shard*len(chosen)/2)%len(chosen)]
				leader, standby, err := p.Settle()
				check(t, err)
				time.Sleep(rand.N(300 * time.Millisecond))
				t.Logf("%s round %d, led by %s: %s", time.Now().Format(time.StampMilli), i+1, leader.Name, f.name)
				r := round{t, p, leader, standby}
				f.play(r)
				r.repair()
				check(t, p.CheckWire())
			}
			finish(t, p)
		})
	}
}

func anyWay() clustertest.Way { return clustertest.ToServer + rand.N(clustertest.BothWays) }

func (r round) repair() {
	for _, m := range r.Etcd.Members {
		m.Thaw()
		check(r.T, m.Start())
	}
	for _, n := range r.Nodes {
		n.Heal()
		n.Thaw()
		if !n.IsRunning() && !n.WasKilled() {
			r.Fatalf("node %s stopped by itself", n.Name)
		}
		check(r.T, n.Start())
	}
	check(r.T, r.Etcd.AwaitWhole())
}

// takeOver requires the standby to quote every side while the fault lasts.
func (r round) takeOver(fault func()) {
	began := time.Now()
	fault()
	_, err := r.Gap(r.standby, func() error { return nil })
	check(r.T, err)
	r.Logf("every side was quoted again after %.2f s", time.Since(began).Seconds())
}

func (r round) awaitSuccessor() {
	check(r.T, clustertest.Await("the standby to lead", r.standby.Leads))
	time.Sleep(rand.N(500 * time.Millisecond))
}

// outlast requires that some node goes on to send orders while the fault lasts.
func (r round) outlast(fault func()) {
	fault()
	later := time.Now().Add(outlast)
	check(r.T, clustertest.Await("orders in spite of the fault", func() bool { return r.wire.lastOrder().at.After(later) }))
}

// carryOn requires the leader to keep its session, and to say that the standby is away.
func (r round) carryOn(fault func()) {
	began := time.Now()
	r.outlast(fault)
	if m := r.wire.lastLogon(); m.at.After(began) {
		r.Errorf("the standby's fault cost the leader its session: %s", m)
	}
	check(r.T, clustertest.Await("the leader to miss its standby", func() bool {
		status := r.leader.Status()
		return status.Role.Role == "leader" && !status.StandbyReady && len(status.Concerns) > 0
	}))
}

func (w *wire) lastLogon() message {
	return w.last(func(m message) bool { return m.kind == session.KindLogon })
}

func (r round) etcdLeader() *clustertest.Member {
	m, err := r.Etcd.Leader()
	check(r.T, err)
	return m
}

func (r round) wipe(n *Node) {
	n.Kill()
	check(r.T, os.RemoveAll(n.Journal()))
}

// loseQuorum requires the leader to cancel everything, and nobody to send an order.
func (r round) loseQuorum() {
	for _, i := range rand.Perm(len(r.Etcd.Members))[:2] {
		r.Etcd.Members[i].Kill()
	}
	// An append that had been committed may yet be answered.
	lost := time.Now().Add(time.Second)
	check(r.T, clustertest.Await("every order to be cancelled, and the alarm", func() bool {
		r.venue.read()
		status := r.leader.Status()
		return r.venue.sidesQuoted() == 0 && !status.Quorum && len(status.Concerns) > 0 && time.Since(lost) > time.Second
	}))
	if m := r.wire.lastOrder(); m.at.After(lost) {
		r.Errorf("with no quorum, there was %s", m)
	}
	// A fill that crossed the last cancel is heard of at the next logon.
	var held int
	for _, s := range r.leader.Status().Symbols {
		if s.Position != 0 && s.Position == r.venue.positions[s.Symbol] {
			held++
		}
	}
	if held == 0 && slices.ContainsFunc(slices.Collect(maps.Values(r.venue.positions)), func(shares market.Shares) bool { return shares != 0 }) {
		r.Errorf("with no quorum, the leader shows none of the positions %v", r.venue.positions)
	}
}

// holdAppend has an append leave the leader within its lease, and holds it or its answer on the way.
func (r round) holdAppend(way clustertest.Way) {
	r.leader.CutFromEtcd(way)
	time.Sleep(4 * r.TickEvery)
	r.leader.Freeze() // so that it cannot withdraw the request
}

// answerAfterTakeover is the fault that only the leader's own deadline guards
// against. It wakes to learn that orders were committed, and still has its session.
func (r round) answerAfterTakeover() {
	r.holdAppend(clustertest.ToClient)
	check(r.T, clustertest.Await("the successor to try to log on", func() bool { return r.wire.lastLogon().node == r.standby.Name }))
}

func (r round) deliverAfterTakeover() {
	r.holdAppend(clustertest.ToServer)
	r.awaitSuccessor()
	r.leader.Heal()
	time.Sleep(500 * time.Millisecond)
}

// deliverAfterLease is the fault that only the comparison of the owner key
// guards against. The leader's own deadline cannot recall what it has sent, and
// with no successor yet, the append's place in the log is still free.
func (r round) deliverAfterLease() {
	const owner, log = "/quotekeeper/DESK/state/owner", "/quotekeeper/DESK/log/"
	client := newClient(r.T, r.Etcd)
	defer client.Close()
	last := func(prefix string) string {
		answer, err := client.Get(r.Context(), prefix, etcd.WithLastKey()...)
		check(r.T, err)
		if len(answer.Kvs) == 0 {
			return ""
		}
		return string(answer.Kvs[0].Key)
	}
	if last(owner) == "" || last(log) == "" {
		r.Fatal("the cluster's keys are not where this test looks")
	}
	r.standby.Freeze()
	r.holdAppend(clustertest.ToServer)
	check(r.T, clustertest.Await("the lease to run out", func() bool { return last(owner) == "" }))
	before := last(log)
	r.leader.Heal()
	time.Sleep(500 * time.Millisecond)
	if after := last(log); after != before {
		r.Errorf("node %s appended %s with no lease", r.leader.Name, after)
	}
}
