package cluster

import (
	"strings"
	"testing"
	"time"
)

func TestMayILead(t *testing.T) {
	const may = ""
	at := func(term termNumber, offset int64) history { return history{term, point{File: one, Offset: offset}} }
	doubted := func(k *knowledge) { k.vouched = false }
	heardAt := func(h history) func(*knowledge) {
		return func(k *knowledge) {
			k.vouched, k.others[0].present, k.others[0].heard, k.others[0].history = false, true, true, h
		}
	}
	// Each case starts from a standby whose leader has just died.
	for name, c := range map[string]struct {
		change func(*knowledge)
		want   string
	}{
		"an ordinary takeover":                  {func(*knowledge) {}, may},
		"another leads":                         {func(k *knowledge) { k.leader = "a" }, "a leads"},
		"out of touch":                          {func(k *knowledge) { k.inTouch = false }, "cannot be reached"},
		"unfit":                                 {func(k *knowledge) { k.unfit = "ports" }, "could not lead: ports"},
		"behind etcd":                           {func(k *knowledge) { k.standing = behind }, "is behind"},
		"restarted, on an undisturbed etcd":     {func(k *knowledge) { k.vouched, k.undisturbed = false, true }, may},
		"the same, too soon to have heard":      {func(k *knowledge) { k.vouched, k.undisturbed, k.settled = false, true, false }, "waiting to hear"},
		"etcd may have been restored":           {doubted, "a may have a longer journal"},
		"etcd has lost this node's term":        {func(k *knowledge) { k.lastTerm = 4 }, "a may have a longer journal"},
		"the other has a later term than etcd":  {func(k *knowledge) { k.others[0].Term = 6 }, "a may have a longer journal"},
		"the other would not ask after a wipe":  {func(k *knowledge) { k.others[0].knowsMe = false }, "a may have a longer journal"},
		"the other is heard, and longer":        {heardAt(at(5, 101)), "a has a longer journal"},
		"the other is heard, of a later term":   {heardAt(at(6, 1)), "a has a longer journal"},
		"the other is heard, and level":         {heardAt(at(5, 100)), may},
		"the other has only an old term's tail": {heardAt(at(4, 900)), may},
		"the other runs alone":                  {func(k *knowledge) { k.others[0].alone = true }, "a runs alone"},
		"the other's marker is void":            {func(k *knowledge) { k.others[0].alone, k.others[0].Term = true, 4 }, may},
		"the first node of a new cluster":       {func(k *knowledge) { k.vouched, k.others, k.lastTerm = false, nil, 0 }, may},
	} {
		k := &knowledge{history: at(5, 100), inTouch: true, settled: true, vouched: true, lastTerm: 5, others: []other{{name: "a", history: history{Term: 5}, knowsMe: true}}}
		c.change(k)
		if got := decide(k).text; (got == may) != (c.want == may) || !strings.Contains(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestATermIsAboveAllThatAreKnownWhateverTheClockSays(t *testing.T) {
	k := &knowledge{history: history{Term: 5}, lastTerm: 7, others: []other{{history: history{Term: 9}}}}
	if early, late := k.nextTerm(time.UnixMilli(1)), k.nextTerm(time.UnixMilli(20)); early != 10 || late != 20 {
		t.Error(early, late)
	}
}

func TestANodeStaysWithTheClusterOnWhichTheDeskIsLed(t *testing.T) {
	three, forced := identity{1, []uint64{1, 2, 3}}, identity{1, []uint64{3}}
	for name, c := range map[string]struct {
		present       identity
		seen          []sighting
		patient, move bool
	}{
		"a member comes back by itself":     {three, []sighting{{three, "a", true}, {three, "b", true}, {forced, "c", false}}, true, false},
		"only it answers, in an election":   {three, []sighting{{forced, "c", false}}, true, false},
		"the cluster has been replaced":     {three, []sighting{{forced, "c", false}}, false, true},
		"the node began with the lone one":  {forced, []sighting{{three, "a", true}, {forced, "c", false}}, true, true},
		"a member is replaced by a new one": {three, []sighting{{identity{1, []uint64{1, 2, 4}}, "a", false}}, false, false},
	} {
		if _, move := choose(c.present, c.seen, c.patient); move != c.move {
			t.Errorf("%s: it moves: %t", name, move)
		}
	}
}
