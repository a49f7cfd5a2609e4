package engine_test

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/market"
)

// has reports whether the journal has a text written, and whether it has it synced.
func (r *rig) has(text string) (written, synced bool) {
	for _, file := range r.disk.Files {
		written = written || bytes.Contains(file.Data, []byte(text))
		synced = synced || bytes.Contains(file.Data[:file.Synced], []byte(text))
	}
	return written, synced
}

func (r *rig) require(text string, written, synced bool) {
	r.Helper()
	if w, s := r.has(text); w != written || s != synced {
		r.Fatalf("%s is written %t and synced %t, want %t and %t", text, w, s, written, synced)
	}
}

const verdict = `"verdict":"approved"`

func TestAVerdictIsAsSafeAsAskedBeforeItsOrderLeaves(t *testing.T) {
	for durability, want := range map[engine.Durability][2]bool{engine.Synced: {true, true}, engine.Written: {true, false}, engine.DryRun: {false, false}} {
		r := newRig(t, journaltest.New(), engine.Options{Durability: durability})
		r.sends("")
		r.wait(time.Minute) // a sync is long due, and must not hold up an order that does not need it
		r.bid("ACME")
		r.sends("new ACME")
		r.require(verdict, want[0], want[1])
	}
}

func TestWhatSendsNothingIsSyncedOnceASecond(t *testing.T) {
	for _, durability := range []engine.Durability{engine.Synced, engine.Written} {
		r := newRig(t, journaltest.New(), engine.Options{Durability: durability})
		r.sends("")
		r.SetDrop("LATE", true)
		r.wait(time.Second - 1)
		r.sends("")
		r.require("LATE", true, false)
		r.wait(1)
		r.sends("")
		r.require("LATE", true, true)
	}
}

func TestASealComesEveryTenSecondsButNeverAheadOfAnOrder(t *testing.T) {
	r := newRig(t, journaltest.New(), engine.Options{})
	for _, step := range []struct {
		wait  time.Duration
		sends string
		seals int
	}{{10*time.Second - 1, "", 0}, {1, "", 1}, {10 * time.Second, "new ACME", 1}, {0, "", 2}} {
		if r.wait(step.wait); step.sends != "" {
			r.bid("ACME")
		}
		if r.sends(step.sends); r.count(journal.KindSeal) != step.seals {
			t.Fatalf("%+v: there are %d seals", step, r.count(journal.KindSeal))
		}
	}
}

func TestOnceTheJournalFailsOnlyCancelsLeave(t *testing.T) {
	r := newRig(t, journaltest.New(), engine.Options{})
	r.bid("ACME")
	r.accept(r.sends("new ACME")[0])
	r.disk.Room = func(int) int { return 0 }
	r.bid("BOLT")
	r.sends("cancel ACME, cancel BOLT")
	r.disk.Room = nil
	if err := r.Control(journal.Control{Action: journal.Kill}); !errors.Is(err, journaltest.ErrFull) || r.Agent.Status().State != "killed" {
		t.Errorf("a kill gave %v, and left the desk %s", err, r.Agent.Status().State)
	}
}

func TestAScriptedOrderIsSyncedOrNotApproved(t *testing.T) {
	r := newRig(t, journaltest.New(), engine.Options{})
	r.bid("ACME")
	order := market.Order{ID: "1", Action: market.New, Symbol: "ACME", Side: market.Buy, Type: market.Limit, Price: 94 * market.Dollar, Quantity: 100, Account: "MM1"}
	submit := func(sendable bool) {
		t.Helper()
		if approved, _, err := r.Submit("asked", order); (approved.Order().Action != 0) != sendable || (err == nil) != sendable {
			t.Fatalf("%s %s: got %+v and %v", order.Action, order.ID, approved.Order(), err)
		}
	}
	submit(true)
	r.require(verdict, true, true)
	r.disk.Room = func(int) int { return 0 }
	order.ID, order.Price = "2", 93*market.Dollar
	submit(false)
	order.ID, order.OrigID, order.Action = "3", "1", market.Cancel
	submit(true)
}

func TestAFullFileIsFollowedByOneThatRecoveryCanStartFrom(t *testing.T) {
	r := newRig(t, journaltest.New(), engine.Options{FileSize: 1})
	r.buy()
	for range 10 { // more than recovery checks
		r.SetDrop("BUSY", true)
		r.Commit()
	}
	names, _ := r.disk.List()
	r.disk.Files[names[len(names)-9]].Data = []byte("too old to matter\n")
	if r.must(r.restart(sameDay)); r.acme().Position() != 100 {
		t.Errorf("it recovered %d shares", r.acme().Position())
	}
	r.disk.Files[names[len(names)-8]].Data = []byte("damaged\n")
	if _, err := engine.Open(r.disk, config(t), engine.Options{}); err == nil {
		t.Error("damage in the last eight files went unseen")
	}
}
