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
type Concern struct {
	Event string `json:"event"`
	Text  string `json:"text"`
}

// concernAfter keeps a failover, or a standby's restart, from raising an alarm of its own.
const concernAfter, concernsEvery = 3 * time.Second, 100 * time.Millisecond

// concerns has when each that now stands began, and which a person has been told of.
type concerns struct {
	lookedAt time.Time
	since    map[string]time.Time
	told     map[string]bool
}

func (d *Daemon) leader(s cluster.State) string {
	if d.standby == nil {
		return d.node.Node
	}
	return cmp.Or(s.RunsAlone, s.Leader)
}

func (d *Daemon) role() *Role {
	s := d.node.State()
	r := &Role{Role: "leader", Node: d.node.Node, Leader: d.leader(s), Quorum: s.Unreachable == nil, Alone: d.node.Alone(), Concerns: []Concern{}}
	concern := func(holds bool, event, format string, args ...any) {
		if holds {
			r.Concerns = append(r.Concerns, Concern{event, fmt.Sprintf(format, args...)})
		}
	}
	for _, other := range s.Others {
		r.StandbyReady = r.StandbyReady || other.Ready && !r.Alone
		parts := differences(s.Self.Desk, other.Desk)
		concern(len(parts) > 0, "desk_differs", "the desk files of %s and %s differ in %s", r.Node, other.Node, word.Few(parts))
	}
	if d.standby != nil {
		r.Role, r.StandbyReady = "standby", s.Self.Ready && r.Quorum && s.RunsAlone == ""
	}
	concern(!r.Quorum, "no_quorum", "etcd has no quorum, or cannot be reached: %v", s.Unreachable)
	concern(r.Alone, "alone", "%s runs alone, so its journal is the only copy; rejoin with `ctl alone off`", r.Node)
	concern(!r.Alone && s.RunsAlone != "" && s.RunsAlone != r.Node, "alone", "%s has been told to run alone, so no other node may lead", s.RunsAlone)
	concern(d.term != nil && !r.StandbyReady, "standby_away", "no standby is ready to take over")
	concern(s.Behind && s.Leader != "", "journal_behind", "this node's journal is behind, and it cannot lead until it has caught up from %s", s.Leader)
	concern(s.Behind && s.Leader == "", "journal_behind", "this node's journal is behind the cluster's, so it refuses to lead; start the node that last led")
	concern(s.Trouble != "", "cluster_trouble", "%s", s.Trouble)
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

// watchConcerns tells of each concern once, when it has lasted.
func (d *Daemon) watchConcerns() {
	c, now := &d.concerns, time.Now()
	if now.Sub(c.lookedAt) < concernsEvery {
		return
	}
	for _, name := range d.node.SetAside() {
		d.tell("tail_set_aside", "records that the cluster's journal does not have were moved to "+name)
	}
	next := concerns{now, map[string]time.Time{}, map[string]bool{}}
	for _, concern := range d.role().Concerns {
		since := cmp.Or(c.since[concern.Event], now)
		next.since[concern.Event], next.told[concern.Event] = since, now.Sub(since) >= concernAfter
		if next.told[concern.Event] && !c.told[concern.Event] {
			d.tell(concern.Event, concern.Text)
		}
	}
	*c = next
}

func (d *Daemon) tell(event, text string) {
	if d.Log.Warn().Str("what", plaintext.Line(text)).Msg(event); d.Refused != nil {
		d.Refused(market.TimeOf(d.Wall()), event, text)
	}
}
