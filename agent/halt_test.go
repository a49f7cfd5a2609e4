package agent

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestAnOrderIsKeptInAHaltOnlyWhileTheMarketIsKnownToBeClearOfIt(t *testing.T) {
	const d = market.Dollar
	r := newRig(t)
	for m, want := range map[risk.Snapshot]bool{
		{Bid: 100 * d}:              false, // a bid of 98.00 is 2% away, which is as near as it may come
		{Bid: 100*d - d/50}:         true,
		{Bid: 100 * d, Ask: 98 * d}: true,
		{Bid: 100 * d, Stale: true}: true,
		{}:                          true,
	} {
		if got := r.overtaken(r.bid(), &risk.Working{Displayed: 98 * d}, &m); got != want {
			t.Errorf("%+v: overtaken is %t", m, got)
		}
	}
}

func TestOnlySidesLeftEmptyCountAgainstTheReopening(t *testing.T) {
	for fallback, emptied := range map[Fallback]int{OnDemand: 2, Standing: 0} {
		r := newRig(t, func(c *Config) { c.Quoting.Fallback = fallback })
		r.given("quote ACME 100.00 x 100.10", "halt ACME")
		equal(t, "the count in the halt", r.ports[0].emptied, emptied)
		r.given("resume ACME")
		equal(t, "the count after it", r.ports[0].emptied, 0)
	}
}

func TestWithNoFeedTheVenuesWordOfAHaltHoldsForTwoProbes(t *testing.T) {
	r := newRig(t)
	r.probed(r.bid())
	halted := risk.Snapshot{Halted: true, Stale: true}
	r.jump(1000*ms - instant)
	equal(t, "whether it is known halted", r.knownHalted(r.bid(), &halted), true)
	equal(t, "whether one that has resumed is", r.knownHalted(r.bid(), &risk.Snapshot{Stale: true}), false)
	r.jump(instant)
	equal(t, "whether it is known halted later", r.knownHalted(r.bid(), &halted), false)
}

func TestAnOrderWithARequestInFlightIsCancelledForAHaltOnceThatIsAnswered(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x -")
	r.play("quote ACME 103.00 x -", "halt ACME")
	r.want("replace buy 100 ACME 96.82")
	r.accept()
	r.want("cancel buy 100 ACME 96.82")
	r.play("resume ACME") // the side does not wait for an order that is on its way out
	r.want("new peg buy 100 ACME 133.90")
	roles := r.roles(r.bid())
	equal(t, "the limit order that rests", roles.of(market.Limit), nil)
}
