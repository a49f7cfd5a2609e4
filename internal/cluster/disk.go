package cluster

import (
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/journal"
)

// A leader's writes go to its own disk, and then into its term's queue. Neither waits for etcd.

// Create implements [journal.Disk].
func (n *Node) Create(name string, content []byte) error {
	if err := n.Dir.Create(name, content); err != nil {
		return err
	}
	if t := n.term.Load(); t != nil && strings.HasSuffix(name, ".jsonl") {
		t.enqueue(&entry{Creates: name, End: point{name, int64(len(content)), tailOf(content)}, data: slices.Clone(content)})
	}
	return nil
}

// Append implements [journal.Disk]. If the local journal runs on past the
// cluster's, as after a lost quorum or a time alone, the cluster's goes on from there.
func (n *Node) Append(name string, size int64) (journal.File, error) {
	at, err := n.mirror().pointAt(name, size)
	if err != nil {
		return nil, err
	}
	file, err := n.Dir.Append(name, size)
	t := n.term.Load()
	if err != nil || t == nil {
		return file, err
	}
	if at != t.tip { // only the writer's goroutine changes it
		t.tip = at
		t.enqueue(&entry{Anchor: true, End: at})
	}
	return replicated{file, t}, nil
}

func (t *Term) enqueue(e *entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	e.At, t.tip = t.tip, e.End
	t.queue, t.written = append(t.queue, e), t.written+1
}

type replicated struct {
	journal.File
	term *Term
}

// Write is given whole records.
func (r replicated) Write(records []byte) (int, error) {
	n, err := r.File.Write(records)
	if err == nil {
		r.term.add(records)
	}
	return n, err
}

// add joins records to the last entry that waits, so that a backlog goes in groups.
func (t *Term) add(records []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.queue) == 0 || t.queue[len(t.queue)-1].Anchor {
		t.queue = append(t.queue, &entry{At: t.tip})
	}
	e := t.queue[len(t.queue)-1]
	t.tip = point{t.tip.File, t.tip.Offset + int64(len(records)), tailOf(records)}
	e.data, e.End, t.written = append(e.data, records...), t.tip, t.written+1
}
