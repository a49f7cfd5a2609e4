//go:build cluster

package pair

import (
	"cmp"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/clustertest"
)

// The rounds in which etcd is repaired, or a node is alive and of no use.

// aWhile is longer than any node waits before it leads.
const aWhile = 5 * time.Second

func (r round) eachMember(do func(*clustertest.Member) error) {
	for _, m := range r.Etcd.Members {
		check(r.T, do(m))
	}
}

func (r round) startEtcd() {
	r.eachMember((*clustertest.Member).Start)
	check(r.T, r.Etcd.AwaitWhole())
}

func (r round) backUpEtcd() {
	_, _, err := r.Settle()
	check(r.T, err)
	r.Etcd.Close()
	r.eachMember((*clustertest.Member).BackUp)
	r.startEtcd()
}

func (r round) replaceEtcd(how func(*clustertest.Member) error) {
	r.Etcd.Close()
	r.eachMember(how)
	r.startEtcd()
}

func (r round) await(what string, holds func() bool) {
	r.Helper()
	if err := clustertest.Await(what, holds); err != nil {
		r.Fatalf("%v\n%s\n%s", err, r.Nodes[0].describe(), r.Nodes[1].describe())
	}
}

func (r round) ctl(n *Node, args ...string) {
	r.Helper()
	check(r.T, n.Ctl(append(args, "--reason", "a test")...))
}

// resumeKilled requires that whichever node leads is killed, with nothing resting, and that no order has left since some time.
func (r round) resumeKilled(since time.Time) {
	r.Helper()
	var killed *Node
	r.await("a leader that is killed, and an empty book", func() bool {
		for _, killed = range r.Nodes {
			if s := killed.Status(); s.Role.Role == "leader" && s.State == "killed" && s.StandbyReady {
				r.venue.read()
				return r.venue.sidesQuoted() == 0
			}
		}
		return false
	})
	if m := r.wire.lastOrder(); m.at.After(since) {
		r.Errorf("through a kill, there was %s", m)
	}
	r.ctl(killed, "resume")
}

func (r round) restoreEtcd() {
	r.backUpEtcd()
	var err error
	r.leader, r.standby, err = r.Settle()
	check(r.T, err)
	r.outlast(r.standby.Kill)
	r.ctl(r.leader, "kill")
	killed := time.Now()
	r.leader.Kill()
	r.replaceEtcd((*clustertest.Member).Restore)
	check(r.T, r.standby.Start())
	r.await("the standby to refuse to lead", func() bool { return r.standby.Says("refuses to lead") })
	if time.Sleep(aWhile); r.standby.Leads() {
		r.Error("the node with the shorter journal leads")
	}
	check(r.T, r.leader.Start())
	r.resumeKilled(killed)
}

// runBothAlone gets out of it by the manual. The node to be stopped went alone last, and never reached the venue.
func (r round) runBothAlone() {
	r.standby.ToVenue.Break()
	r.Etcd.Close()
	for _, n := range []*Node{r.leader, r.standby} {
		r.await("the loss of etcd", func() bool { s := n.Status(); return s.Role.Role == "standby" && !s.Quorum })
		r.ctl(n, "alone", "on")
	}
	r.outlast(r.standby.Kill)
	r.startEtcd()
	r.await("etcd to be seen", func() bool { return r.leader.Status().Quorum })
	r.ctl(r.leader, "alone", "off")
	r.standby.Heal()
	check(r.T, r.standby.Start())
	r.await("the second node to stand by", func() bool { return r.standby.Status().StandbyReady })
	log, err := os.ReadFile(r.standby.Log)
	if check(r.T, err); !r.leader.Leads() || r.wire.lastLogon().node != r.leader.Name || !strings.Contains(string(log), "marker is void") {
		r.Errorf("the old marker counted, or in silence\n%s\n%s", r.leader.describe(), r.standby.describe())
	}
}

// leadWithoutTheOther has the standby lead on a person's word, and the old leader come back after all.
func (r round) leadWithoutTheOther() {
	r.ctl(r.leader, "kill")
	r.await("the standby to have every order", func() bool { _, err := r.checkOrders(r.standby); return err == nil })
	time.Sleep(time.Second)
	r.leader.Kill()
	r.standby.Kill()
	r.replaceEtcd((*clustertest.Member).Wipe)
	check(r.T, r.standby.Start())
	r.await("the standby to refuse to lead", func() bool { return r.standby.Says("refuses to lead") })
	r.ctl(r.standby, "lead")
	r.ctl(r.standby, "lead") // a leader may be told so too
	killed := time.Now()
	r.repair()
	r.resumeKilled(killed)
	controls, err := r.standby.run("audit", "list", r.standby.Journal(), "--kind", "controls", "--format", "csv")
	if check(r.T, err); !strings.Contains(controls, ",lead,") {
		r.Errorf("the command is not in the journal:\n%s", controls)
	}
}

func (r round) loseKeptKill() {
	r.standby.Freeze() // or else it would lead
	r.leader.Kill()
	r.Etcd.Close()
	r.standby.Thaw()
	answer, err := exec.Command(r.Program, "ctl", "--config", r.standby.file(), "kill", "--reason", "a test").CombinedOutput()
	if check(r.T, err); !strings.Contains(string(answer), "it is kept") {
		r.Errorf("the answer was %q", answer)
	}
	killed := time.Now()
	r.standby.Kill()
	r.replaceEtcd((*clustertest.Member).Wipe)
	r.repair()
	r.resumeKilled(killed)
}

// splitEtcd leaves the standby with only the member that has a quorum by itself.
func (r round) splitEtcd() {
	i := slices.IndexFunc(r.Etcd.Members, func(m *clustertest.Member) bool { return m.Metric("etcd_server_is_leader") == 0 })
	lone := r.Etcd.Members[i]
	check(r.T, lone.BackUp())
	check(r.T, lone.StartByItself())
	r.await("word of two clusters", func() bool { return r.leader.Says("another etcd cluster") && r.standby.Says("another etcd cluster") })
	var err error
	r.leader, r.standby, err = r.Settle()
	check(r.T, err)
	r.standby.CutFromEtcd(clustertest.BothWays)
	r.standby.ToEtcd[i].Heal()
	r.await("the standby to refuse to lead", func() bool { return r.standby.Says("refuses to lead") })
	if r.outlast(func() {}); r.standby.Leads() {
		r.Error("both nodes lead")
	}
	check(r.T, lone.Restore())
	r.repair()
	r.backUpEtcd() // so that the members' backups are of one time again
}

func (r round) loseVenue() {
	r.leader.ToVenue.Break()
	r.standby.ToVenue.Break()
	for deadline := time.Now().Add(aWhile); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if r.standby.Leads() {
			r.Fatal("the lead moved, though neither node can reach the venue")
		}
	}
}

// hangCore has the core wait to log the kill that it is given.
func (r round) hangCore() {
	r.leader.StallLog()
	began := time.Now()
	r.ctl(r.leader, "kill")
	killed := time.Now()
	r.await("the standby to cancel everything", func() bool {
		r.venue.read()
		return r.standby.Status().State == "killed" && r.venue.sidesQuoted() == 0
	})
	r.Logf("the book was empty %.2f s after the kill was sent", time.Since(began).Seconds())
	r.leader.Thaw()
	r.resumeKilled(killed)
}

func (r round) addPort() {
	const port, second = "[venue.ports.0001]", "[venue.ports.0002]\naddress = \"127.0.0.1:1\"\n\n"
	r.standby.Kill()
	check(r.T, cmp.Or(edit(r.standby.file(), port, second+port), r.standby.Start()))
	r.await("the standby to say that it could not lead", func() bool { return r.standby.Says("order ports") })
	if r.leader.Status().StandbyReady || r.standby.Status().StandbyReady {
		r.Error("the standby passes for ready")
	}
	r.leader.Kill()
	if time.Sleep(outlast); !r.standby.IsRunning() || r.standby.Leads() {
		r.Errorf("it tried to lead: %s", r.standby.describe())
	}
	r.standby.Kill()
	check(r.T, edit(r.standby.file(), second, ""))
}

func (r round) fillDisk() {
	r.carryOn(r.standby.Kill)
	check(r.T, r.leader.FillDisk(true))
	r.await("word of the disk, and an empty book", func() bool {
		r.venue.read()
		return r.leader.Status().Journal != "" && r.venue.sidesQuoted() == 0
	})
	if time.Sleep(aWhile); r.leader.Status().Journal == "" {
		r.Errorf("it no longer says so: %s", r.leader.describe())
	}
	r.takeOver(func() { check(r.T, r.standby.Start()) })
	check(r.T, r.leader.FillDisk(false))
}

func (r round) raiseNoSpace() {
	client := newClient(r.T, r.Etcd)
	defer client.Close()
	status, err := client.Status(r.Context(), r.Etcd.Endpoints()[0])
	check(r.T, err)
	alarm := &pb.AlarmRequest{Action: pb.AlarmRequest_ACTIVATE, MemberID: status.Header.MemberId, Alarm: pb.AlarmType_NOSPACE}
	_, err = pb.NewMaintenanceClient(client.ActiveConnection()).Alarm(r.Context(), alarm)
	check(r.T, err)
	r.await("both nodes to name the alarm, and neither to pass for ready", func() bool {
		return !slices.ContainsFunc(r.Nodes[:], func(n *Node) bool { return !n.Says("NOSPACE") || n.Leads() || n.Status().StandbyReady })
	})
	_, err = client.AlarmDisarm(r.Context(), &etcd.AlarmMember{})
	check(r.T, err)
}

// twoAtOnce requires only what every round does: that the pair is whole again afterwards, and its records true.
func (r round) twoAtOnce() {
	blows := []fault{
		{"kill the leader", func(r round) { r.leader.Kill() }},
		{"kill the standby", func(r round) { r.standby.Kill() }},
		{"freeze the leader", func(r round) { r.leader.Freeze() }},
		{"freeze the standby", func(r round) { r.standby.Freeze() }},
		{"cut the leader from etcd", func(r round) { r.leader.CutFromEtcd(anyWay()) }},
		{"cut the standby from etcd", func(r round) { r.standby.CutFromEtcd(anyWay()) }},
		{"break the leader's link to the venue", func(r round) { r.leader.ToVenue.Break() }},
		{"delete the standby's disk", func(r round) { r.wipeIfStandby() }},
		{"kill a member of etcd", func(r round) { r.Etcd.Members[rand.N(len(r.Etcd.Members))].Kill() }},
		{"stop etcd", func(r round) { r.Etcd.Close() }},
		{"empty etcd", func(r round) { r.replaceEtcd((*clustertest.Member).Wipe) }},
		{"restore etcd", func(r round) { r.replaceEtcd((*clustertest.Member).Restore) }},
	}
	for _, i := range rand.Perm(len(blows))[:2] {
		r.Log("and:", blows[i].name)
		blows[i].play(r)
		time.Sleep(rand.N(outlast))
	}
}

// wipeIfStandby spares a node that may have the only copy of what it wrote.
func (r round) wipeIfStandby() {
	if r.standby.Kill(); r.wire.lastLogon().node != r.standby.Name {
		r.wipe(r.standby)
	}
}

func TestOldDaysMovedAway(t *testing.T) {
	folder := newFolder(t)
	r := round{T: t, Pair: start(t, ordinary(folder, startEtcd(t, folder, clustertest.EtcdOptions{})))}
	_, _, err := r.Settle()
	check(t, err)
	// Each run of the simulator is a day.
	r.simulator.Kill()
	check(t, os.Remove(r.venue.path))
	r.venue = venueLog{path: r.venue.path}
	check(t, r.simulator.Start())
	for range r.Nodes {
		r.leader, r.standby, err = r.Settle()
		check(t, err)
		r.standby.Kill()
		days, err := journal.Dir(r.standby.Journal()).List()
		if check(t, err); len(days) != 2 {
			t.Fatalf("the journal has %q", days)
		}
		check(t, cmp.Or(os.Remove(filepath.Join(r.standby.Journal(), days[0])), r.standby.Start()))
		_, _, err = r.Settle()
		check(t, err)
		r.takeOver(r.leader.Kill)
		r.repair()
	}
	_, _, err = r.Settle()
	check(t, err)
}
