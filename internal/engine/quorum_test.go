package engine_test

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/market"
)

// quorum commits when it is told to.
type quorum struct {
	asked, committed int64
	lost             bool
}

func (q *quorum) Hurry() int64     { q.asked++; return q.asked }
func (q *quorum) Committed() int64 { return q.committed }
func (q *quorum) Holds() bool      { return !q.lost }

func clustered(t *testing.T) (*rig, *quorum) {
	q := &quorum{}
	return newRig(t, journaltest.New(), engine.Options{Durability: engine.Written, Quorum: q}), q
}

func TestAnOrderLeavesOnlyOnceAQuorumHasItsVerdict(t *testing.T) {
	r, q := clustered(t)
	r.bid("ACME")
	r.sends("")
	r.bid("BOLT")
	r.sends("")
	q.committed = 1
	r.sends("new ACME")
	r.wait(500 * time.Millisecond)
	q.committed = 2
	r.sends("new BOLT")
	r.sends("")
}

func TestACancelDoesNotWaitForTheQuorum(t *testing.T) {
	r, q := clustered(t)
	r.bid("ACME")
	r.sends("")
	q.committed = q.asked
	r.accept(r.sends("new ACME")[0])
	r.bid("BOLT")
	r.kill("ACME")
	r.sends("cancel ACME")
}

func TestAHeldOrderThatIsNoLongerRightNeverLeaves(t *testing.T) {
	for name, change := range map[string]func(*rig, *quorum){
		"the lease is lost":  func(_ *rig, q *quorum) { q.lost = true },
		"the desk is killed": func(r *rig, _ *quorum) { r.kill("") },
		"it has grown stale": func(r *rig, _ *quorum) { r.wait(501 * time.Millisecond) },
	} {
		t.Run(name, func(t *testing.T) {
			r, q := clustered(t)
			r.bid("ACME")
			r.sends("")
			change(r, q)
			q.committed = q.asked
			r.sends("")
			r.sends("cancel ACME") // since its fate is unknown to a successor
		})
	}
}

func TestAHeldOrderIsNotSentAfterItsOwnCancel(t *testing.T) {
	r, q := clustered(t)
	r.bid("ACME")
	r.sends("")
	r.SetPort(0, false)
	r.SetPort(0, true)
	q.committed = q.asked
	r.sends("cancel ACME")
}

func TestAReplaceWaitsForTheQuorumToo(t *testing.T) {
	r, q := clustered(t)
	r.bid("ACME")
	r.sends("")
	q.committed = q.asked
	r.accept(r.sends("new ACME")[0])
	r.Agent.Market(&market.Event{Kind: market.Quote, Symbol: "ACME", NBBO: market.NBBO{Bid: 104 * market.Dollar, BidSize: 500}})
	r.sends("")
	q.committed = q.asked
	r.sends("replace ACME")
}
