package agent

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// short leaves the desk short of ACME, with both sides quoted again.
func (r *rig) short(lots int) {
	r.given("quote ACME 100.00 x 100.10")
	for range lots {
		r.fill(r.offer(), 100)
		r.given("quote ACME 100.00 x 100.10")
	}
}

func TestFlattenNeedsARoundLotAndStartsOnce(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x 100.10")
	r.fill(r.offer(), 99)
	r.Flatten("ACME", "asked")
	r.Flatten("NONE", "asked")
	r.wantTold(UnwindStart, 0)
	r.fill(r.offer(), 1)
	r.Flatten("ACME", "asked")
	r.Flatten("ACME", "asked")
	r.wantTold(UnwindStart, 1)
}

func TestADeskOnPegsAloneUnwindsWithALimitOrderWhileItHasAFeed(t *testing.T) {
	r := newRig(t, pegMode)
	r.short(1)
	r.Flatten("ACME", "asked")
	r.want("new buy 100 ACME 100.00")
	equal(t, "the reason", r.why, whyUnwind)
	r.accept()
	r.FeedDown("cut")
	r.want("cancel buy 100 ACME 100.00")
}

func TestAnUnwindingOrderLeavesRoomForThePeg(t *testing.T) {
	r := newRig(t, standingPegs)
	r.short(3)
	r.Flatten("ACME", "asked")
	r.want("replace buy 200 ACME 100.00")
}

func TestAnUnwindingOrderFollowsOthersButNotItself(t *testing.T) {
	r := newRig(t)
	r.short(2)
	r.Flatten("ACME", "asked")
	r.want("replace buy 200 ACME 100.00")
	r.accept()
	r.play("trade ACME 100.05", "quote ACME 100.00 x 100.10 200")
	r.want()
	r.play("quote ACME 100.02 x 100.10")
	r.want("replace buy 200 ACME 100.02")
	r.accept()
	r.play("quote ACME 100.10 x -") // too thin a market to join
	r.want("replace buy 100 ACME 94.10")
}

func TestNoUnwindingStartsAtTheClose(t *testing.T) {
	r := newRigAt(t, market.Clock(15, 59))
	r.short(1)
	r.pass(time.Minute)
	r.wantTold(UnwindStart, 0)
}

func TestAnUnwindingOrderLeavesRoomForTheOneThatItSucceeds(t *testing.T) {
	r := newRig(t)
	r.short(3)
	r.Flatten("ACME", "asked")
	equal(t, "the room beside a resting round lot", r.bid().unwindRoom(nil), 200)
}
