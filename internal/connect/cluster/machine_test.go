package cluster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// machine runs a real node under the least of daemons, which writes a record ten times a second.
type machine struct {
	world *world
	name  string
	dir   journal.Dir
	link  *fakeLink
	// node is nil while the machine is down.
	node    *Node
	stop    func()
	running sync.WaitGroup

	// These are under the world's lock.
	leads, rejoining bool
	term             *Term
}

func (m *machine) start() {
	m.link = &fakeLink{to: m.world.etcd}
	node, err := join(Config{Endpoints: []string{"etcd"}, Node: m.name, Prefix: "/desk", Lease: time.Second}, m.dir, m.link.connect)
	if err != nil {
		m.world.Fatal(err)
	}
	ctx, stop := context.WithCancel(m.world.Context())
	m.node, m.stop = node, stop
	m.running.Go(func() {
		for ctx.Err() == nil {
			term := node.Follow(ctx, func(bool) error { return nil })
			node.DropOverride()
			m.world.locked(func() { m.leads, m.rejoining, m.term = ctx.Err() == nil, false, term })
			if err := m.lead(ctx, node, term); err != nil {
				m.world.logf("%s stops leading: %v", m.name, err)
			}
			if m.world.locked(func() { m.leads = false }); term != nil {
				term.Resign(0)
			}
		}
	})
}

// crash tells etcd nothing.
func (m *machine) crash() {
	m.world.etcd.locked(func() { m.link.cut = true })
	m.stop()
	m.running.Wait()
	m.node.Close()
	m.node = nil
}

// mayOrder needs the world's lock.
func (m *machine) mayOrder() bool { return m.leads && (m.term == nil || m.term.Holds()) }

func (m *machine) lead(ctx context.Context, node *Node, term *Term) error {
	for ok := ctx.Err() == nil; ok; ok = sleep.For(ctx, 100*time.Millisecond) {
		var leaving bool
		if m.world.locked(func() { leaving = m.rejoining }); leaving || term == nil && !node.Alone() {
			return nil
		}
		controls := []journal.Control{{Action: journal.Reload, Reason: m.world.newWord()}}
		for id, text := range node.Kills() {
			kill := journal.Control{}
			if err := json.Unmarshal(text, &kill); err != nil {
				return err
			}
			kill.Passed = id
			controls = append(controls, kill)
		}
		for _, c := range controls {
			if err := m.commit(node, term, &c); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *machine) commit(node *Node, term *Term, c *journal.Control) error {
	if err := m.write(node, c); err != nil {
		return err
	}
	if term != nil {
		if err := term.Await(); err != nil {
			return err
		}
	}
	if m.world.committed(m, c.Reason); c.Passed != "" {
		node.Killed(c.Passed)
	}
	return nil
}

// write chains a record to the journal, and starts a new file now and then.
func (m *machine) write(node *Node, c *journal.Control) error {
	const fileSize = 10_000
	names, _ := m.dir.List()
	end, err := node.mirror().endBefore("")
	if err != nil {
		return err
	}
	control, _ := json.Marshal(c)
	line := fmt.Appendf(nil, `{"kind":"control","control":%s,"hash":"%x"}`+"\n", control, sha256.Sum256(append(control, end.Tail...)))
	if end.File != "" {
		file, err := node.Append(end.File, end.Offset)
		if err != nil {
			return err
		}
		defer file.Close()
		if end.Offset < fileSize {
			_, err = file.Write(line)
			return err
		}
	}
	return node.Create(fmt.Sprintf("%06d-20260310.jsonl", len(names)+1), append([]byte("{}\n"), line...))
}

func (m *machine) journal() (text []byte) {
	names, _ := m.dir.List()
	for _, name := range names {
		content, _ := os.ReadFile(string(m.dir) + "/" + name) // one that has just been set aside is no part of it
		text = append(text, content...)
	}
	return text
}

// lacks returns the first of some records that the journal does not have.
func (m *machine) lacks(words []string) string {
	has := map[string]bool{}
	for line := range bytes.Lines(m.journal()) {
		_, rest, _ := bytes.Cut(line, []byte(`"reason":"`))
		word, _, _ := bytes.Cut(rest, []byte(`"`))
		has[string(word)] = true
	}
	for _, word := range words {
		if !has[word] {
			return word
		}
	}
	return ""
}
