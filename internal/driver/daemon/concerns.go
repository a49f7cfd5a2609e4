package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/market"
)

// ErrStandby is the answer to an action that only the leader can take.
var ErrStandby = errors.New("this node is the standby")

// Role is a node's place in its cluster.
type Role struct {
	// Role is leader or standby.
	Role string `json:"role"`
	Node string `json:"node"`
	// Leader is empty if there is none, or etcd cannot say.
	Leader string `json:"leader"`
	Quorum bool   `json:"quorum"`
	Alone  bool   `json:"alone"`
	// StandbyReady says that a standby could take over: this node, or on the leader, another.
	StandbyReady bool      `json:"standby_ready"`
	Concerns     []Concern `json:"cluster_warnings"`
}

// Concern is something about the cluster that a person should mend.
type Concern = cluster.Concern

// concernAfter keeps a failover, or a standby's restart, from raising an alarm of its own.
const concernAfter, concernsEvery = 3 * time.Second, 100 * time.Millisecond

// concerns has when each that now stands began, and which a person has been told of.
type concerns struct {
	lookedAt time.Time
	since    map[string]time.Time
	told     map[string]bool
}

func (d *Daemon) leaderName(s cluster.State) string {
	if d.role == standby {
		return cmp.Or(s.RunsAlone, s.Leader)
	}
	return d.node.Node
}

// place is the role as people are told it.
func (d *Daemon) place() *Role {
	s := d.node.State()
	r := &Role{Role: "leader", Node: d.node.Node, Leader: d.leaderName(s), Quorum: s.Unreachable == nil, Alone: d.node.Alone(), Concerns: []Concern{}}
	concern := func(holds bool, event, format string, args ...any) {
		if holds {
			r.Concerns = append(r.Concerns, Concern{Event: event, Text: fmt.Sprintf(format, args...)})
		}
	}
	for _, other := range s.Others {
		r.StandbyReady = r.StandbyReady || other.Ready && !r.Alone
		parts := differences(s.Self.Desk, other.Desk)
		concern(len(parts) > 0, "desk_differs", "the desk files of %s and %s differ in %s", r.Node, other.Node, word.Few(parts))
	}
	if d.role == standby {
		r.Role, r.StandbyReady = "standby", s.Self.Ready
	}
	concern(!r.Quorum, "no_quorum", "etcd has no quorum, or cannot be reached: %v", s.Unreachable)
	concern(r.Alone, "alone", "%s runs alone, so its journal is the only copy; rejoin with `ctl alone off`", r.Node)
	concern(s.RunsAlone != "" && !r.Alone, "alone", "%s has been told to run alone, so no other node may lead", s.RunsAlone)
	concern(s.RunsAlone != "" && r.Alone, "two_leaders", "%s runs alone too; stop one of the two at once", s.RunsAlone)
	concern(d.role == leader && !r.StandbyReady, "standby_away", "no standby is ready to take over")
	r.Concerns = append(r.Concerns, s.Concerns...)
	return r
}

func differences(ours, theirs map[string]string) (parts []string) {
	for _, part := range slices.Concat(slices.Collect(maps.Keys(ours)), slices.Collect(maps.Keys(theirs))) {
		if ours[part] != theirs[part] {
			parts = append(parts, part)
		}
	}
	slices.Sort(parts)
	return slices.Compact(parts)
}

// watchConcerns tells of each concern once, when it has lasted. It returns the place, each time that it looks.
func (d *Daemon) watchConcerns() *Role {
	c, now := &d.concerns, time.Now()
	if now.Sub(c.lookedAt) < concernsEvery {
		return nil
	}
	for _, news := range d.node.News() {
		d.tell(news.Event, news.Text)
	}
	place, next := d.place(), concerns{now, map[string]time.Time{}, map[string]bool{}}
	for _, concern := range place.Concerns {
		since := cmp.Or(c.since[concern.Event], now)
		next.since[concern.Event], next.told[concern.Event] = since, now.Sub(since) >= concernAfter
		if next.told[concern.Event] && !c.told[concern.Event] {
			d.tell(concern.Event, concern.Text)
		}
	}
	*c = next
	return place
}

func (d *Daemon) tell(event, text string) {
	if d.Log.Warn().Str("what", plaintext.Line(text)).Msg(event); d.Refused != nil {
		d.Refused(market.TimeOf(d.Wall()), event, text)
	}
}
