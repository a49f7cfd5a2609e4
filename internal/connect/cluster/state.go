package cluster

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
)

// State is the cluster as one node sees it.
type State struct {
	// Unreachable is why etcd has not answered for a lease's length. Then nothing is known of the others.
	Unreachable error
	// Leader holds the lease, and RunsAlone is another node that has been told to do without.
	Leader, RunsAlone string
	Self              Peer
	Others            []Peer
	// Behind says that the local journal lacks records which the cluster's has.
	Behind bool
	// Concerns are what keeps this node from following or leading, and what is wrong with etcd.
	Concerns []Concern
}

// Concern is something about the cluster that a person should mend.
type Concern struct {
	Event string `json:"event"`
	Text  string `json:"text"`
}

const eventTrouble = "cluster_trouble"

// State returns the latest that is known.
func (n *Node) State() State {
	n.mu.Lock()
	defer n.mu.Unlock()
	s, v := State{Self: n.self, Behind: n.following && n.standing == behind}, n.view
	concern := func(event, text string) {
		if text != "" {
			s.Concerns = append(s.Concerns, Concern{event, text})
		}
	}
	if len(n.strangers) > 0 {
		concern("two_etcds", word.Few(n.strangers)+" is of another etcd cluster, and is not used; stop it, and add it to the cluster as a new member")
	}
	if !n.isInTouch() {
		s.Unreachable, s.Self.Ready = cmp.Or(n.unreachable, errNoAnswer), false
		return s
	}
	k := n.know()
	s.Leader, s.RunsAlone = k.leader, k.runsAlone()
	for _, name := range v.under(n.keys.peer("")) {
		if name != n.Node {
			s.Others = append(s.Others, n.peer(v, name))
		}
	}
	why := decideSuccession(k)
	switch trouble := cmp.Or(n.worstTrouble(), n.parting); {
	case n.nameTaken(v):
		concern(eventTrouble, "another process is node "+n.Node+" too; give each node its own cluster.node")
	case trouble != "":
		concern(eventTrouble, trouble)
	case n.following && why.event != "":
		concern(why.event, why.text)
	}
	s.Self.Ready = s.Self.Ready && n.following && why == obstacle{}
	return s
}

// News returns what has happened since the last call that a person should be told of once.
func (n *Node) News() (news []Concern) {
	n.locked(func() { news, n.news = n.news, nil })
	return news
}

func (n *Node) tell(event, text string) {
	n.locked(func() { n.news = append(n.news, Concern{event, text}) })
}
