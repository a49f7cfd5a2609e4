package cluster

import (
	"testing"
	"time"
)

func TestOnlyOneLiveNodeRunsAlone(t *testing.T) {
	n := &Node{Config: Config{Node: "b", Lease: time.Hour}, Dir: mirrorOf(t, nil).dir, contact: contact{seenAt: time.Now()}}
	n.view = view{n.keys.alone(): {Value: []byte("a")}, n.keys.peer("a"): {Value: []byte(`{"node":"a"}`)}}
	if err := n.GoAlone(); err == nil || n.Alone() {
		t.Fatal("both nodes run alone")
	}
	delete(n.view, n.keys.peer("a"))
	if err := n.GoAlone(); err != nil || !n.Alone() {
		t.Errorf("a node that has stopped keeps the other from running alone: %v", err)
	}
}
