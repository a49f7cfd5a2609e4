package agent

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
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

func TestAnUnwindingBidIsWideWhileTheFeedShowsOnlyTheOneThatWasCancelled(t *testing.T) {
	r := newRig(t)
	r.short(1)
	r.given("trade ACME 100.00", "quote ACME 94.00 x 100.10 100")
	r.Flatten("ACME", "asked")
	r.pass(time.Minute)
	r.Report(r.about(r.bid(), market.Report{Kind: market.Canceled}))
	r.want("new buy 100 ACME 94.00")
}

func TestAnUnwindingBidNeitherCrossesNorPassesTheLastSale(t *testing.T) {
	const d = market.Dollar
	r := newRig(t)
	r.short(1)
	r.Flatten("ACME", "asked")
	for m, want := range map[risk.Snapshot]market.Price{
		{Bid: 100 * d, Ask: 101 * d}:               100 * d,
		{Bid: 100 * d, Ask: 101 * d, Held: 90 * d}: 0,
		{Bid: 90 * d, Ask: 94 * d, OwnBid: true}:   0, // it rests at 94.00, which the feed has yet to show
	} {
		if got, _, _ := r.unwindQuote(r.bid(), &r.securities[0].book.Orders()[0], &m); got != want {
			t.Errorf("%+v: got %s, want %s", m, got, want)
		}
	}
}
