package daemon

import "errors"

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
