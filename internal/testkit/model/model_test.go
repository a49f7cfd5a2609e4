// Package model holds the desk to a small world that knows the truth.
//
// The world keeps the firm's true books, and shares no code with the ledger. It
// tells the desk through a port, drop copies and files, which may be late,
// repeated, renumbered, reordered or gapped. invariants_test.go has what must hold.
package model

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var seeds = flag.Int("seeds", 300, "how many worlds to play")

// TestModel plays seeded worlds. Replay one with -run TestModel/^SEED$ -seeds N.
// A failure is shrunk to its fewest steps, and printed as a scenario.
func TestModel(t *testing.T) {
	count := *seeds
	if testing.Short() {
		count /= 10
	}
	for seed := range uint64(count) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			plan := draw(seed)
			if broken := judge(t, seed, plan); broken != nil {
				plan = shrink(plan, func(fewer []step) bool {
					again := judge(t, seed, fewer)
					return again != nil && again.invariant == broken.invariant
				})
				broken = judge(t, seed, plan)
				t.Errorf("%s: %s\n%s", broken.invariant, broken.detail, strings.Join(broken.story, "\n"))
			}
		})
	}
}

// step is one thing that happens. Its own dice decide the details, so it means much the same when others are removed.
type step struct {
	happen func(*world)
	dice   uint64
}

// happenings lists what may happen, each as often as its weight.
var happenings = []struct {
	weight int
	happen func(*world)
}{
	{8, (*world).fillOwn}, {6, (*world).hedge}, {3, (*world).offerElsewhere}, {3, (*world).changeOffer},
	{6, (*world).amend}, {1, (*world).fillTwice}, {3, (*world).repeat}, {1, (*world).loseReports},
	{3, (*world).lag}, {4, (*world).catchUp}, {2, (*world).restart}, {1, (*world).cutPower},
	{1, (*world).halt}, {1, (*world).triggerRule201}, {2, (*world).loseFeed}, {2, (*world).mislead}, {1, (*world).fall},
	{1, (*world).kill}, {1, (*world).resume}, {1, (*world).restrict}, {2, (*world).statePosition},
	{2, (*world).deliverFile}, {2, (*world).deliverRows}, {1, (*world).acceptFile}, {7, (*world).night}, {1, (*world).sweep},
}

// draw leaves some happenings out of each world, so that the rest meet more often.
func draw(seed uint64) (plan []step) {
	dice := rand.New(rand.NewPCG(seed, 0))
	var pool []func(*world)
	for _, h := range happenings {
		if dice.IntN(4) > 0 {
			pool = append(pool, slices.Repeat([]func(*world){h.happen}, h.weight)...)
		}
	}
	for range 5 + dice.IntN(90) {
		plan = append(plan, step{pool[dice.IntN(len(pool))], dice.Uint64()})
	}
	return plan
}

// judge plays a plan twice, once with much looking, which must leave the same journal.
func judge(t *testing.T, seed uint64, plan []step) *breakage {
	plain := newWorld(t, seed, false)
	if broken := plain.catch(func() { plain.play(plan) }); broken != nil {
		return broken
	}
	watched := newWorld(t, seed, true)
	if broken := watched.catch(func() { watched.play(plan) }); broken != nil {
		return broken
	}
	for name, file := range plain.disk.Files {
		if other := watched.disk.Files[name]; other == nil || !bytes.Equal(file.Data, other.Data) {
			return &breakage{replay, fmt.Sprintf("looking changed %s", name), plain.story}
		}
	}
	return nil
}

// shrink removes runs of steps, ever shorter, for as long as the plan still fails.
func shrink(plan []step, fails func([]step) bool) []step {
	for run := len(plan) / 2; run > 0; run /= 2 {
		for from := 0; from+run <= len(plan); {
			if fewer := slices.Delete(slices.Clone(plan), from, from+run); fails(fewer) {
				plan = fewer
			} else {
				from += run
			}
		}
	}
	return plan
}
