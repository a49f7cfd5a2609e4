package cluster

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
)

const memoryFile = "cluster.json"

// memory is what a node must not forget, though etcd may. It lies beside the journal, and is lost with it.
type memory struct {
	// Term is the one that the journal has reached, and Overridden the latest that a person began.
	Term       termNumber `json:"term,omitempty"`
	Overridden termNumber `json:"overridden,omitempty"`
	// Committed is how much of the journal orders may have left on. On disk it may be a few seconds old.
	Committed point `json:"committed,omitzero"`
	// Others are the nodes that might have led.
	Others []string `json:"others,omitempty"`
	// Etcd is the cluster on which the node last saw a live leader, unless it has been on another since.
	Etcd identity `json:"etcd,omitzero"`
}

func (n *Node) readMemory() error {
	path := n.mirror().path(memoryFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return ignoreAbsence(err)
	}
	if err := json.Unmarshal(text, &n.memory); err != nil {
		return fmt.Errorf("%s: %w; remove it, and start the other node before this one", path, err)
	}
	if names, _ := n.List(); len(names) == 0 { // the journal has been moved away without it
		n.memory = memory{Others: n.memory.Others}
	}
	n.committed = n.memory.Committed
	return nil
}

// remember changes the memory on disk, and only then in the node.
func (n *Node) remember(change func(*memory)) error {
	n.saving.Lock()
	defer n.saving.Unlock()
	was := n.remembered()
	next := was
	if change(&next); reflect.DeepEqual(next, was) {
		return nil
	}
	text, _ := json.Marshal(&next) // it holds only strings and numbers
	if err := n.Dir.Create(memoryFile, text); err != nil {
		return err
	}
	n.locked(func() { n.memory = next })
	return nil
}

func (n *Node) remembered() (m memory) {
	n.locked(func() { m = n.memory })
	return m
}

// noteCommitted follows the cluster's journal as far as this node has it.
func (n *Node) noteCommitted(end point) { n.locked(func() { n.committed = end }) }
