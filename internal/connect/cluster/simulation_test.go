package cluster

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

var histories = flag.Int("histories", 24, "how many seeds the simulation of two nodes plays")

// world is two machines, their etcd and their operators, on a clock of its own.
// A seed fixes what befalls them and when, though not the order of what happens at one instant.
type world struct {
	*testing.T
	rand     *rand.Rand
	began    time.Time
	etcd     *fakeEtcd
	snapshot store
	machines [2]*machine

	mu    sync.Mutex
	story []string
	words int
	// safe has the records that orders may have left on, and kills the answered ones.
	safe, kills []string
	last        *Term
	lastWriter  *machine
	// parted says that people have had both nodes run alone.
	parted bool
}

func TestTwoNodesThroughAnything(t *testing.T) {
	for seed := range uint64(*histories) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			inWorld(t, seed, func(w *world) {
				for range 25 {
					troubles[w.rand.IntN(len(troubles))](w, w.machines[w.rand.IntN(2)])
					w.pause()
				}
				w.mend()
			})
		})
	}
}

func inWorld(t *testing.T, seed uint64, play func(*world)) {
	t.Helper()
	_, _ = decode((&entry{}).encode()) // the packer's channels must belong to no one clock
	synctest.Test(t, func(t *testing.T) { play(newWorld(t, seed)) })
}

func newWorld(t *testing.T, seed uint64) *world {
	t.Helper()
	w := &world{T: t, rand: rand.New(rand.NewPCG(seed, 0)), began: time.Now(), etcd: &fakeEtcd{}, snapshot: emptyStore()}
	w.etcd.replace(emptyStore(), 1)
	for i, name := range []string{"a", "b"} {
		w.machines[i] = &machine{world: w, name: name, dir: journal.Dir(t.TempDir())}
	}
	t.Cleanup(func() {
		for _, m := range w.machines {
			w.crash(m)
		}
		if t.Failed() {
			t.Log("\n" + strings.Join(w.story, "\n"))
		}
	})
	w.mend()
	return w
}

func (w *world) locked(change func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change()
}

func (w *world) logf(format string, args ...any) {
	w.locked(func() {
		w.story = append(w.story, fmt.Sprintf("%7.3f ", time.Since(w.began).Seconds())+fmt.Sprintf(format, args...))
	})
}

func (w *world) newWord() (word string) {
	w.locked(func() { w.words++; word = fmt.Sprint("w", w.words) })
	return word
}

func (w *world) other(m *machine) *machine {
	return w.machines[1-slices.Index(w.machines[:], m)]
}

func (w *world) pause() {
	longest := []time.Duration{50 * time.Millisecond, time.Second, 3 * time.Second, 6 * time.Second}[w.rand.IntN(4)]
	time.Sleep(time.Duration(w.rand.Int64N(int64(longest))))
	synctest.Wait()
}

// committed is the moment at which an order would leave.
func (w *world) committed(m *machine, word string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.parted || !m.mayOrder() {
		return
	}
	if w.other(m).mayOrder() {
		w.Errorf("at %s, both nodes lead", time.Since(w.began))
	}
	if m != w.lastWriter || m.term != w.last {
		w.story = append(w.story, fmt.Sprintf("%7.3f %s leads from %s, alone %t", time.Since(w.began).Seconds(), m.name, word, m.term == nil))
		if lost := m.lacks(w.safe); lost != "" {
			w.Errorf("at %s, %s leads without the committed record %s", time.Since(w.began), m.name, lost)
		}
	}
	w.safe, w.last, w.lastWriter = append(w.safe, word), m.term, m
}

func (w *world) hasAll(m *machine) (has bool) {
	w.locked(func() { has = m.lacks(w.safe) == "" })
	return has
}

func (w *world) await(what string, holds func() bool) {
	w.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(130 * time.Millisecond) {
		if time.Now().After(deadline) {
			for _, m := range w.machines {
				if m.node != nil {
					w.logf("%s: %+v\n%+v", m.name, m.node.State().Concerns, m.node.knowledge())
				}
			}
			w.Fatalf("waited in vain for %s", what)
		}
	}
}

func (w *world) startAll() {
	w.startEtcd(nil)
	for _, m := range w.machines {
		w.start(m)
		w.heal(m)
	}
}

// mend puts right all that is broken. With no more than `alone off`, the pair must then be whole.
func (w *world) mend() {
	w.startAll()
	a, b := w.machines[0], w.machines[1]
	w.await("a leader, and a ready standby with the same journal", func() bool {
		w.rejoin(a)
		w.rejoin(b)
		var leads, lost bool
		w.locked(func() { leads, lost = a.mayOrder() || b.mayOrder(), a.lacks(slices.Concat(w.safe, w.kills)) != "" })
		return leads && !lost && (a.node.State().Self.Ready || b.node.State().Self.Ready) && bytes.Equal(a.journal(), b.journal())
	})
}

var troubles = []func(*world, *machine){
	(*world).crash, (*world).crash, (*world).start, (*world).start, (*world).start, (*world).cut, (*world).heal, (*world).kill, (*world).wipe,
	(*world).stopEtcd, (*world).startEtcd, (*world).startEtcd, (*world).takeSnapshot, (*world).restore, (*world).restore, (*world).emptyEtcd,
	(*world).goAlone, (*world).rejoin, (*world).goBothAlone,
}

func (w *world) crash(m *machine) {
	if m.node != nil {
		w.logf("%s crashes", m.name)
		m.crash()
	}
}

func (w *world) start(m *machine) {
	if m.node == nil {
		w.logf("%s starts", m.name)
		m.start()
	}
}

func (w *world) cut(m *machine) {
	if deaf := w.rand.IntN(2) == 0; m.node != nil {
		w.logf("%s is cut from etcd, in its answers alone: %t", m.name, deaf)
		w.etcd.locked(func() { m.link.cut, m.link.deaf = !deaf, deaf })
	}
}

func (w *world) heal(m *machine) {
	if m.node != nil {
		w.logf("%s's link is healed", m.name)
		w.etcd.locked(func() { m.link.cut, m.link.deaf = false, false })
	}
}

func (w *world) kill(m *machine) {
	if m.node == nil {
		return
	}
	word := w.newWord()
	control, _ := json.Marshal(journal.Control{Action: journal.Kill, Reason: word, Symbol: market.Symbol(strings.ToUpper(word))})
	if _, stored := m.node.Kill(control); <-stored == nil {
		w.logf("%s answers the kill %s", m.name, word)
		w.locked(func() { w.kills = append(w.kills, word) })
	}
}

// wipe takes a disk that is not the only copy of anything, and lets its node meet the other again.
func (w *world) wipe(m *machine) {
	w.crash(m)
	if other := w.other(m); w.hasAll(other) && other.lacks(w.kills) == "" {
		w.logf("%s's disk is wiped", m.name)
		if err := cmp.Or(os.RemoveAll(string(m.dir)), os.Mkdir(string(m.dir), 0o700)); err != nil {
			w.Fatal(err)
		}
		w.startAll()
		// etcd may know of records that only that disk had, though no order left on them.
		if time.Sleep(8 * time.Second); other.node.State().Behind && other.node.State().Leader == "" {
			_, err := other.node.Override()
			w.logf("%s is told to lead: %v", other.name, err)
		}
		w.mend()
	}
}

func (w *world) stopEtcd(*machine) {
	w.logf("etcd stops")
	w.etcd.locked(func() { w.etcd.down = true })
}

func (w *world) startEtcd(*machine) {
	if w.etcd.down {
		w.logf("etcd starts")
		w.etcd.locked(w.etcd.start)
	}
}

func (w *world) takeSnapshot(*machine) {
	w.logf("etcd is backed up")
	w.etcd.locked(func() { w.snapshot = w.etcd.clone() })
}

func (w *world) restore(*machine) { w.replaceEtcd("restored", w.snapshot) }

func (w *world) emptyEtcd(*machine) { w.replaceEtcd("emptied", emptyStore()) }

// replaceEtcd may keep the cluster's id, which depends only on its flags.
func (w *world) replaceEtcd(how string, s store) {
	w.stopEtcd(nil)
	w.pause()
	id := w.etcd.clusterID + w.rand.Uint64N(2)
	w.logf("etcd is %s, as cluster %d", how, id)
	w.etcd.locked(func() { w.etcd.replace(s, id); w.etcd.start() })
}

// goAlone follows the manual: etcd is down, the other node is stopped, and this one has all that was committed.
func (w *world) goAlone(m *machine) {
	w.stopEtcd(nil)
	w.crash(w.other(m))
	w.start(m)
	time.Sleep(2 * time.Second)
	if _, err := os.Stat(string(w.other(m).dir) + "/" + aloneMarker); err != nil && w.hasAll(m) && !m.node.Alone() {
		w.logf("%s is told to run alone: %v", m.name, m.node.GoAlone())
	}
}

func (w *world) rejoin(m *machine) {
	var runsAlone bool
	if w.locked(func() { runsAlone = m.leads && m.term == nil }); runsAlone && m.node.Rejoin() == nil {
		w.logf("%s is told to rejoin", m.name)
		w.locked(func() { m.rejoining = true })
	}
}

// goBothAlone makes the worst mistake, and gets out of it by the manual. What only the loser wrote is given up, but for its kills.
func (w *world) goBothAlone(keeper *machine) {
	w.mend()
	w.stopEtcd(nil)
	time.Sleep(2 * time.Second)
	w.locked(func() { w.parted = true })
	for _, i := range w.rand.Perm(2) {
		w.logf("%s is told to run alone too: %v", w.machines[i].name, w.machines[i].node.GoAlone())
		w.pause()
	}
	loser := w.other(keeper)
	w.kill(loser)
	w.pause()
	w.crash(loser)
	w.startEtcd(nil)
	w.await("the rejoining", func() bool { w.rejoin(keeper); return !keeper.node.Alone() })
	w.start(loser)
	w.await("the old marker to be void", func() bool { return !loser.node.Alone() })
	w.locked(func() {
		if w.parted = false; loser.leads || !keeper.leads {
			w.Errorf("%s has deposed %s", loser.name, keeper.name)
		}
	})
}
