package cluster

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"
)

// part has one node run alone out of etcd's reach, beside the one that holds the lease. Each answers a kill.
func (w *world) part() (holder, stray *machine) {
	time.Sleep(time.Second)
	w.locked(func() { holder, w.parted = w.lastWriter, true })
	stray = w.other(holder)
	w.etcd.locked(func() { stray.link.cut = true })
	time.Sleep(2 * time.Second)
	w.check(stray.node.GoAlone())
	w.kill(holder)
	w.kill(stray)
	time.Sleep(6 * time.Second)
	w.crash(stray)
	return holder, stray
}

func (w *world) check(err error) {
	if w.Helper(); err != nil {
		w.Fatal(err)
	}
}

func (w *world) override(m *machine) {
	w.Helper()
	_, err := m.node.Override()
	w.check(err)
	w.locked(func() { m.rejoining = true })
	time.Sleep(time.Second)
}

func TestAPersonKeepsTheNodeThatHoldsTheLease(t *testing.T) {
	inWorld(t, 0, func(w *world) {
		holder, _ := w.part()
		kept := holder.journal()
		w.override(holder)
		if w.mend(); !bytes.HasPrefix(holder.journal(), kept) {
			w.Error("the journal that was chosen has been cut")
		}
	})
}

func TestAPersonKeepsTheJournalThatTheClusterLacks(t *testing.T) {
	inWorld(t, 0, func(w *world) {
		holder, stray := w.part()
		kept := stray.journal()
		// An ordinary term makes the marker void, and gives no leave to set anything aside.
		w.etcd.locked(func() { holder.link.cut = true })
		time.Sleep(1500 * time.Millisecond)
		w.heal(holder)
		time.Sleep(3 * time.Second)
		w.start(stray)
		w.await("word of two journals, and the stray's kill", func() bool {
			return strings.Contains(fmt.Sprint(stray.node.State().Concerns), "Two journals") && holder.lacks(w.kills) == ""
		})
		w.crash(holder)
		time.Sleep(2 * time.Second)
		w.override(stray)
		if w.mend(); !bytes.HasPrefix(holder.journal(), kept) {
			w.Error("the journal that was chosen has been cut")
		}
	})
}

func TestAKillFromANodesLastSecondsOutlivesItsJournal(t *testing.T) {
	inWorld(t, 0, func(w *world) {
		var gone *machine
		w.locked(func() { gone, w.parted = w.lastWriter, true })
		left := w.other(gone)
		w.crash(left)
		w.kill(gone)
		time.Sleep(300 * time.Millisecond)
		w.crash(gone)
		w.emptyEtcd(nil)
		w.start(left)
		time.Sleep(3 * time.Second)
		w.override(left)
		w.locked(func() { w.safe = nil })
		w.mend() // which wants the kill
	})
}

func TestTheLastReleaseMayLeadAgainDuringAnUpgrade(t *testing.T) {
	m := mirrorOf(t, files{one: "a\nb\n"})
	f := &follower{mirror: m, Node: &Node{Dir: m.dir, memory: memory{Term: 7}}}
	e := entry{At: endOf(one, "a\nb\n"), End: endOf(one, "a\nb\nc\n"), data: []byte("c\n")}
	if err := f.applyEntry(e.encode()); err != nil || !m.has(e.End) || f.remembered().Term != 0 {
		t.Errorf("%v, with %q in term %d", err, m.content(t), f.remembered().Term)
	}
}
