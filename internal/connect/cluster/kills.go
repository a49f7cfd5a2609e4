package cluster

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	etcd "go.etcd.io/etcd/client/v3"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// A kill that no leader has journaled stays on this node's disk until it is seen in the journal. etcd only carries it
// to the leader, as often as need be. It may be applied twice, and is never lost.

const killSuffix = ".kill"

func (n *Node) readKills() error {
	n.kept, n.journaled = map[string][]byte{}, map[string]bool{}
	files, err := os.ReadDir(string(n.Dir))
	for i := 0; i < len(files) && err == nil; i++ {
		if id, ok := strings.CutSuffix(files[i].Name(), killSuffix); ok {
			n.kept[id], err = os.ReadFile(n.mirror().path(files[i].Name()))
		}
	}
	return err
}

// Kill keeps a kill for whichever node leads, which must journal it with its id. It is passed on while this
// process lives, even if the disk fails or hangs. The channel says whether the disk has taken it.
func (n *Node) Kill(control []byte) (id string, stored <-chan error) {
	id, done := fmt.Sprintf("%d-%s-%.6s", time.Now().UnixNano(), n.Node, rand.Text()), make(chan error, 1)
	n.locked(func() { n.kept[id] = control })
	go func() {
		n.storing.Lock()
		defer n.storing.Unlock()
		if n.Kills()[id] == nil {
			done <- nil
		} else {
			done <- n.Dir.Create(id+killSuffix, control)
		}
	}()
	return id, done
}

// Kills returns those that wait for a leader, by an id that sorts in the order in which they were made.
func (n *Node) Kills() map[string][]byte {
	n.mu.Lock()
	defer n.mu.Unlock()
	kills := maps.Clone(n.kept)
	for _, id := range n.view.under(n.keys.kill("")) {
		kills[id] = n.view[n.keys.kill(id)].Value
	}
	maps.DeleteFunc(kills, func(id string, _ []byte) bool { return n.journaled[id] })
	return kills
}

// Killed says that a kill is committed, and durably in this node's journal.
func (n *Node) Killed(id string) {
	n.locked(func() { n.journaled[id] = true; delete(n.kept, id) })
	n.storing.Lock()
	defer n.storing.Unlock()
	_ = os.Remove(n.mirror().path(id + killSuffix)) // at worst it is applied again
}

// killsIn returns the waiting kills that some records have.
func (n *Node) killsIn(records []byte) (ids []string) {
	for id := range n.Kills() {
		if bytes.Contains(records, []byte(`"`+id+`"`)) {
			ids = append(ids, id)
		}
	}
	return ids
}

// shareKills puts in etcd those that this node keeps, and takes out those that it has seen journaled, however often either is undone.
func (n *Node) shareKills(v view) (changes []etcd.Op) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for id, control := range n.kept {
		if key := n.keys.kill(id); v[key] == nil {
			changes = append(changes, etcd.OpPut(key, string(control)))
		}
	}
	for _, id := range v.under(n.keys.kill("")) {
		if n.journaled[id] {
			changes = append(changes, etcd.OpDelete(n.keys.kill(id)))
		}
	}
	const mostAtOnce = 100 // etcd takes 128 in a transaction
	return changes[:min(len(changes), mostAtOnce)]
}

// salvageKills keeps each kill that still stands at the end of records which are about to be set aside.
func (n *Node) salvageKills(records []byte) error {
	standing := map[market.Symbol]*journal.Control{}
	for line := range bytes.Lines(records) {
		var r journal.Record
		if !bytes.Contains(line, []byte(`"`+journal.KindControl+`"`)) || json.Unmarshal(line, &r) != nil || r.Control == nil {
			continue
		}
		if c := r.Control; c.Action == journal.Kill {
			standing[c.Symbol] = c
		} else if c.Action == journal.Resume {
			delete(standing, c.Symbol)
		}
	}
	for _, symbol := range slices.Sorted(maps.Keys(standing)) {
		control, _ := json.Marshal(standing[symbol]) // it holds only strings
		if _, stored := n.Kill(control); <-stored != nil {
			return errors.New("a kill among the records to be set aside cannot be kept")
		}
	}
	return nil
}
