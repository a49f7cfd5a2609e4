package agent

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestTheMarketIsSampledWhenItHasMovedAndNoMoreThanEveryFiveSeconds(t *testing.T) {
	r := newRig(t)
	for _, step := range []struct {
		after   time.Duration
		event   string
		sampled bool
	}{
		{0, "quote ACME 100.00 x 102.00", true},
		{5*time.Second - instant, "quote ACME 100.50 x 102.00", false},
		{instant, "trade ACME 100.00 100 D I", false}, // a print at a sampled price prompts no look
		{0, "quote ACME 100.49 x 102.00", false},
		{0, "quote ACME 99.51 x 102.50", false},
		{0, "quote ACME 99.50 x 102.00", true},
		{5 * time.Second, "quote ACME 99.50 x 102.51", true},
		{0, "quote ACME 99.50 x -", true},
		{5 * time.Second, "quote ACME 99.51 x -", false},
		{0, "trade ACME 101.00 100 D", true}, // it is the offer's reference
		{5 * time.Second, "trade ACME 101.50 100 D", false},
		{0, "trade ACME 101.51 100 D", true},
		{0, "halt ACME", true},
		{0, "halt ACME", false},
		{0, "resume ACME", true},
	} {
		r.pass(step.after)
		r.notices = nil
		r.given(step.event)
		equal(t, "whether "+step.event+" is sampled", len(r.told(Sample)) == 1, step.sampled)
	}
	equal(t, "the last sample", r.told(Sample)[0], Notice{Kind: Sample, Symbol: "ACME", Bid: price(t, "99.51"), Ask: price(t, "101.51")})
}

func TestSamplesRunFromStagingToTheClose(t *testing.T) {
	r := newRigAt(t, market.Clock(9, 24))
	r.given("quote ACME 100.00 x 100.10")
	r.wantTold(Sample, 0)
	r.pass(time.Minute)
	r.wantTold(Sample, 1)

	r = newRigAt(t, market.Clock(16, 0))
	r.given("quote ACME 100.00 x 100.10")
	r.wantTold(Sample, 0)
}

func TestADeskOfOverAThousandSymbolsSamplesEveryTwoPoints(t *testing.T) {
	for n, samples := range map[int]int{1000: 2, 1001: 1} {
		r := newRig(t, symbols(n))
		r.given("quote S0 100.00 x -")
		r.pass(5 * time.Second)
		r.given("quote S0 101.99 x -")
		r.wantTold(Sample, samples)
	}
}
