package cluster

import (
	"context"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
)

// A kill that no leader has journaled is kept on this node's disk until etcd has
// it, and in etcd until a leader has. It may be applied twice, and is never lost.

const killSuffix = ".kill"

func (n *Node) readKills() error {
	n.unsent, n.journaled = map[string][]byte{}, map[string]bool{}
	files, err := os.ReadDir(string(n.Dir))
	for i := 0; i < len(files) && err == nil; i++ {
		if id, ok := strings.CutSuffix(files[i].Name(), killSuffix); ok {
			n.unsent[id], err = os.ReadFile(n.mirror().path(files[i].Name()))
		}
	}
	return err
}

// Kill keeps a kill for whichever node leads. Even with an error, it is passed on while this process lives.
func (n *Node) Kill(control []byte) (id string, err error) {
	id = fmt.Sprintf("%d-%s", time.Now().UnixNano(), n.Node)
	err = n.Dir.Create(id+killSuffix, control)
	n.locked(func() { n.unsent[id] = control })
	return id, err
}

// Kills returns those that wait for a leader, by an id that sorts in the order in which they were made.
func (n *Node) Kills() map[string][]byte {
	n.mu.Lock()
	defer n.mu.Unlock()
	kills := maps.Clone(n.unsent)
	for _, id := range n.view.under(n.keys.kill("")) {
		kills[id] = n.view[n.keys.kill(id)].Value
	}
	maps.DeleteFunc(kills, func(id string, _ []byte) bool { return n.journaled[id] })
	return kills
}

// Killed says that a kill is durably in the journal.
func (n *Node) Killed(id string) {
	n.locked(func() { n.journaled[id] = true })
	n.forgetKill(id)
}

// dropKills takes from etcd those that this node has journaled, however often they are put there.
func (n *Node) dropKills(v view) (drops []txn) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, id := range v.under(n.keys.kill("")) {
		if n.journaled[id] {
			drops = append(drops, txn{then: []etcd.Op{etcd.OpDelete(n.keys.kill(id))}})
		}
	}
	return drops
}

func (n *Node) forgetKill(id string) {
	_ = os.Remove(n.mirror().path(id + killSuffix)) // at worst it is applied again
	n.locked(func() { delete(n.unsent, id) })
}

// passKillsOn follows each new view. It lets go of a kill only once a view is later than
// the put, so that [Node.Kills] misses none but those that a leader has journaled.
func (n *Node) passKillsOn(ctx context.Context) {
	for _, id := range n.passedOn {
		n.forgetKill(id)
	}
	n.passedOn = nil
	var unsent map[string][]byte
	n.locked(func() { unsent = maps.Clone(n.unsent) })
	for id, control := range unsent {
		if _, err := n.etcd.commit(ctx, n.patience(), txn{then: []etcd.Op{etcd.OpPut(n.keys.kill(id), string(control))}}); err != nil {
			return
		}
		n.passedOn = append(n.passedOn, id)
	}
}
