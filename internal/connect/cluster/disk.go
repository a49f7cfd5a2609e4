package cluster

import (
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// longestTail packs into about a window.
const longestTail = 6 * windowBytes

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
	t := n.term.Load()
	if t == nil {
		return n.Dir.Append(name, size)
	}
	if at != t.tip { // only the writer's goroutine changes it
		if err := t.extendTo(at); err != nil {
			return nil, err
		}
	}
	file, err := n.Dir.Append(name, size)
	if err != nil {
		return nil, err
	}
	return replicated{file, t}, nil
}

// extendTo brings the cluster's journal up to the local one's end. A tail goes
// through etcd if it can, since after an anchor no standby can lead until this
// node has lived to supply it.
func (t *Term) extendTo(end point) error {
	m := t.node.mirror()
	if end.before(t.tip) || !m.has(t.tip) {
		return fmt.Errorf("%s lacks records that the cluster's journal has, so this node will not lead from it", m.dir)
	}
	tail, err := m.between(t.tip, end)
	if err != nil {
		return err
	}
	for _, e := range tail {
		t.enqueue(e)
	}
	if t.tip == end {
		return nil
	}
	t.tip = end
	if err := m.sync(end.File); err != nil { // it is the only copy
		return err
	}
	t.enqueue(&entry{Anchor: true, End: end})
	return nil
}

// between returns the entries from one point to a later one, or none if they are too much for etcd.
func (m *mirror) between(from, to point) (entries []*entry, err error) {
	names, err := m.dir.List()
	first, last := slices.Index(names, from.File), slices.Index(names, to.File)
	if err != nil || first < 0 || last < first {
		return nil, err
	}
	room := int64(longestTail)
	for _, name := range names[first : last+1] {
		e, offset := &entry{Creates: name, End: to}, int64(0)
		if name == from.File {
			e.Creates, offset = "", from.Offset
		}
		if name != to.File {
			e.End, err = m.endOf(name)
		}
		if room -= e.End.Offset - offset; err != nil || room < 0 {
			return nil, err
		}
		if e.data, err = m.read(name, offset, e.End.Offset-offset); err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	return entries, nil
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
