package agent

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestANearBidJoinsOnlyAnOrderlyMarket(t *testing.T) {
	const d = market.Dollar
	for name, c := range map[string]struct {
		m             risk.Snapshot
		resting, want market.Price
	}{
		"an orderly market":                  {risk.Snapshot{Bid: 100 * d, Ask: 101 * d}, 0, 100 * d},
		"a locked one":                       {risk.Snapshot{Bid: 100 * d, Ask: 100 * d}, 0, 0},
		"a stub for an offer":                {risk.Snapshot{Bid: 100 * d, Ask: 300 * d}, 0, 0},
		"stale data":                         {risk.Snapshot{Bid: 100 * d, Ask: 101 * d, Stale: true}, 0, 0},
		"its own bid, 6% under the sale":     {risk.Snapshot{Bid: 94 * d, Ask: 101 * d, OwnBid: true, LastSale: 100 * d}, 94 * d, 94 * d},
		"its own bid, further than that":     {risk.Snapshot{Bid: 93 * d, Ask: 101 * d, OwnBid: true, LastSale: 100 * d}, 93 * d, 0},
		"its own bid, which has been pulled": {risk.Snapshot{Bid: 94 * d, Ask: 101 * d, OwnBid: true, LastSale: 100 * d}, 0, 0},
	} {
		r := newRig(t, nearMode)
		var resting *risk.Working
		if c.resting != 0 {
			resting = &risk.Working{Displayed: c.resting}
		}
		b := r.target(r.bid(), &c.m)
		equal(t, "the price with "+name, r.nearPrice(r.bid(), resting, &c.m, &b), c.want)
	}
}

func TestANearQuoteIsWideInALockedMarketWhateverItsDistance(t *testing.T) {
	r := newRig(t, nearMode, func(c *Config) { c.Quoting.Distance = market.Point })
	r.play("quote ACME 100.00 x 100.00")
	r.want("new buy 100 ACME 94.00", "new sell_short 100 ACME 106.00")
}

func TestANearQuoteIsNeverWiderThanTheWideOne(t *testing.T) {
	r := newRig(t, nearMode, func(c *Config) { c.Quoting.Distance = 7 * market.Point })
	r.play("quote ACME 100.00 x 101.00")
	r.want("new buy 100 ACME 94.00", "new sell_short 100 ACME 107.06")
}

func TestANearQuoteComesInAtTheOpen(t *testing.T) {
	r := newRigAt(t, market.Clock(9, 29), nearMode)
	r.given("quote ACME 100.00 x 101.00")
	r.wantAfter(time.Minute, "replace buy 100 ACME 100.00", "replace sell_short 100 ACME 101.00")
}

func TestANearQuoteLeftFarBehindIsMovedForTheRulesSake(t *testing.T) {
	r := newRig(t, nearMode)
	r.given("quote ACME 100.00 x 110.00")
	r.play("quote ACME 109.00 x 110.00")
	r.want("replace buy 100 ACME 109.00")
	equal(t, "the reason", r.why, whyNearLimit)
}

func TestARefusedNearQuoteGoesWideForASecond(t *testing.T) {
	r := newRig(t, nearMode)
	r.play("quote ACME 100.00 x 101.00")
	r.want("new buy 100 ACME 100.00", "new sell_short 100 ACME 101.00")
	r.refuse(market.ReasonWouldTake)
	r.accept()
	r.wantAfter(2*ms, "new buy 100 ACME 94.00")
	r.accept()
	r.wantAfter(998*ms, "replace buy 100 ACME 100.00")
	r.refuse(market.ReasonWouldTake)
	r.wantAfter(time.Second, "replace buy 100 ACME 100.00")
}

func TestANearPriceThatTheGateWouldDenyGivesWayToAWideOne(t *testing.T) {
	r := newRig(t, nearMode)
	r.play("luld ACME 90.00 x 99.00", "quote ACME 100.00 x 101.00")
	r.want("new sell_short 100 ACME 101.00", "new buy 100 ACME 94.00")
}

func TestANearQuoteThatRunsOutOfMessagesGoesWide(t *testing.T) {
	r := newRig(t, nearMode, func(c *Config) { c.Policy.Limits.MaxSymbolRate = 4 })
	r.given("quote ACME 100.00 x 102.00")
	r.play("quote ACME 101.00 x 102.00")
	r.wantAfter(time.Second+pollInterval, "replace buy 100 ACME 94.94")
}

func TestANearQuoteWidensFromHalfThePositionLimit(t *testing.T) {
	for position, want := range map[market.Shares]market.Percent{500: 0, 700: 3 * market.Point, 900: 6 * market.Point} {
		r := newRig(t, func(c *Config) { c.Quoting.Lots, c.Policy.Limits.MaxPositionShares = 10, 1000 })
		r.given("quote ACME 100.00 x -")
		r.fill(r.bid(), position)
		away, widening := nearDistance(r.bid(), 6*market.Point)
		equal(t, "the distance", away, want)
		equal(t, "whether it is widening", widening, want != 0)
	}
}
