package cluster

import (
	"maps"
	"testing"
)

func leaderOf(m *mirror, committed point) (*Node, *Term) {
	n := &Node{Dir: m.dir}
	term := &Term{node: n, tip: committed}
	n.term.Store(term)
	return n, term
}

func TestAStandbyGetsALeadersOldTailFromEtcdAlone(t *testing.T) {
	for last, local := range map[string]files{one: {one: "a\nb\n"}, two: {one: "a\nb\n", two: "h\ni\n"}} {
		n, term := leaderOf(mirrorOf(t, local), endOf(one, "a\n"))
		file, err := n.Append(last, 4)
		if err != nil {
			t.Fatal(err)
		}
		file.Close()
		standby := &follower{mirror: mirrorOf(t, files{one: "a\n"}), Node: &Node{}}
		for _, e := range term.queue {
			if err := standby.applyEntry(e.encode()); err != nil {
				t.Fatal(err)
			}
		}
		if got := standby.mirror.content(t); !maps.Equal(got, local) {
			t.Errorf("the standby has %q, want %q", got, local)
		}
	}
}

func TestALeaderNeverCutsWhatIsCommitted(t *testing.T) {
	local := files{one: "a\nb\n"}
	m := mirrorOf(t, local)
	n, _ := leaderOf(m, endOf(one, "a\nb\n"))
	if _, err := n.Append(one, 2); err == nil || !maps.Equal(m.content(t), local) {
		t.Errorf("%v, leaving %q", err, m.content(t))
	}
}

func TestAJournaledKillThatIsPutAgainIsDroppedAgain(t *testing.T) {
	n := &Node{Dir: mirrorOf(t, nil).dir}
	if err := n.readKills(); err != nil {
		t.Fatal(err)
	}
	n.Killed("1-b")
	n.view = view{n.keys.kill("1-b"): {Value: []byte("old")}, n.keys.kill("2-b"): {Value: []byte("new")}}
	drops, kills := n.shareKills(n.view), n.Kills()
	if len(drops) != 1 || string(drops[0].KeyBytes()) != n.keys.kill("1-b") || len(kills) != 1 || kills["2-b"] == nil {
		t.Errorf("%d are dropped, and %q wait", len(drops), kills)
	}
}
