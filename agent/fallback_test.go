package agent

import (
	"slices"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// prints are trades that are 1.9% over an offer of 100.10.
func prints(n int) []string { return slices.Repeat([]string{"trade ACME 102.00"}, n) }

func TestAQuoteIsFrozenAfterTenStrayPrintsOverFiveSeconds(t *testing.T) {
	for name, c := range map[string]struct {
		first  []string
		after  time.Duration
		last   string
		frozen int
	}{
		"ten in five seconds":       {prints(9), 5 * time.Second, "trade ACME 102.00", 1},
		"nine":                      {prints(8), 5 * time.Second, "trade ACME 102.00", 0},
		"ten in less":               {prints(9), 5*time.Second - instant, "trade ACME 102.00", 0},
		"a burst, then one inside":  {prints(10), 5 * time.Second, "trade ACME 100.05", 0},
		"a new quote between":       {append(prints(9), "quote ACME 100.01 x 100.10"), 5 * time.Second, "trade ACME 102.00", 0},
		"a tenth that is no signal": {prints(9), 5 * time.Second, "trade ACME 102.00 100 D Z", 0},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.given("quote ACME 100.00 x 100.10")
			r.given(c.first...)
			r.pass(c.after)
			r.given(c.last)
			r.wantTold(FallbackOn, c.frozen)
		})
	}
}

func TestAFrozenSymbolLeavesItsPegsFiveSecondsAfterItsNextQuote(t *testing.T) {
	for _, alreadyOnPegs := range []bool{false, true} {
		r := newRig(t)
		r.given("quote ACME 100.00 x 100.10")
		r.given(prints(9)...)
		r.pass(5 * time.Second)
		if alreadyOnPegs {
			r.fallBack(r.securities[0], cause.Rate)
			r.endTrouble(r.securities[0], cause.Rate)
		}
		r.given(prints(1)...)
		r.pass(time.Minute)
		r.given(prints(1)...)
		equal(t, "the age of the data", r.securities[0].book.Snapshot().AsOf, r.now.Market)
		r.given("quote ACME 102.00 x 102.10")
		r.pass(time.Second)
		r.given("trade ACME 105.00", "quote ACME 102.00 x 102.10") // one stray print does not start the wait again
		r.wantAfter(4*time.Second, "new buy 100 ACME 95.88", "new sell_short 100 ACME 108.22")
	}
}

func TestABreachGoesToAPegOnlyIfItHasWaitedForATurn(t *testing.T) {
	replace, pegs := []string{"replace buy 100 ACME 98.23"}, []string{"new peg buy 100 ACME 135.85", "new peg sell_short 100 ACME 73.50"}
	for name, c := range map[string]struct {
		fallback Fallback
		waited   time.Duration
		want     []string
	}{
		"as long as the feed may lag": {OnDemand, 400 * ms, replace},
		"any longer":                  {OnDemand, 400*ms + instant, pegs},
		"with no fallback":            {Off, time.Second, replace},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, func(config *Config) { config.Quoting.Fallback = c.fallback })
			r.given("quote ACME 100.00 x 105.00", "trade ACME 100.00")
			r.hear("quote ACME 104.50 x 105.00") // 94.00 is 10% away
			r.jump(c.waited)
			r.want(c.want...)
			r.pass(time.Second) // the venue is slow, which no peg would mend
			r.play("quote ACME 104.50 x 105.00")
			r.want()
		})
	}
}

func TestASymbolStaysOnPegsWhileItsPortHasABacklog(t *testing.T) {
	for backlog, returns := range map[int]int{256: 1, 257: 0} {
		r := newRig(t, symbols(258))
		r.fallBack(r.securities[0], cause.Rate)
		r.endTrouble(r.securities[0], cause.Rate)
		r.Decide()
		for _, s := range r.securities[1:][:backlog] {
			r.touch(&s.sides[0])
		}
		r.jump(5 * time.Second)
		r.wantTold(FallbackOff, returns)
		r.Decide()
		r.pass(time.Second)
		r.wantTold(FallbackOff, 1)
	}
}

func TestADoubtThatReturnsKeepsThePegs(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x 100.10", "trade ACME 100.00", "quote ACME 110.00 x 110.10", "quote ACME 100.00 x 100.10")
	r.pass(4 * time.Second)
	r.given("quote ACME 130.00 x 130.10")
	r.pass(time.Minute)
	r.wantTold(FallbackOn, 1)
	r.wantTold(FallbackOff, 0)
}

func TestASideInDoubtThatCannotHaveAPegQuotesWhereThatIsSafe(t *testing.T) {
	const bidPeg, offerPeg, safeOffer = "new peg buy 100 ACME 143.00", "new peg sell_short 100 ACME 70.00", "replace sell_short 100 ACME 116.70"
	r := newRig(t)
	r.given("quote ACME 100.00 x 100.10", "trade ACME 100.00")
	r.hear("quote ACME 110.00 x 110.10")
	r.fallBack(r.securities[0], cause.Price)
	equal(t, "whether a peg has failed before it is tried", r.offer().pegFails(), false)
	r.want(bidPeg, offerPeg)
	r.refuse(market.ReasonMarketAccess)
	r.want() // a bid of 103.40 would be through the last sale
	r.refuse(market.ReasonMarketAccess)
	r.want(safeOffer)

	r = newRig(t, func(c *Config) { c.Policy.Limits.CollarPeg = market.Point })
	r.given("quote ACME 100.00 x 100.10", "trade ACME 100.00")
	r.play("quote ACME 110.00 x 110.10")
	r.want("denied "+bidPeg, "denied "+offerPeg, safeOffer)
}

func TestInDoubtNoLimitOrderIsPricedFromTheCloseOrFromBeforeAHalt(t *testing.T) {
	const hundred = 100 * market.Dollar
	r := newRig(t)
	r.securities[0].certainty = risk.Contradicted
	for m, want := range map[risk.Snapshot]bool{
		{Bid: hundred}: true, {PrevClose: hundred}: false, {Bid: hundred, BeforeHalt: true}: false,
	} {
		b := r.target(r.bid(), &m)
		if got := r.bid().mayPrice(&m, &b); got != want {
			t.Errorf("%+v: got %t", m, got)
		}
	}
}

func TestTheCloseAlonePricesAPegOnlyBeforeTheOpen(t *testing.T) {
	for at, pegs := range map[market.TimeOfDay]int{market.Clock(9, 29): 2, market.Clock(9, 30): 0} {
		r := newRigAt(t, at)
		r.play("prev_close ACME 100.00")
		r.wantCount(pegs)
	}
}

func TestTheFeedsReturnChecksOrdersAgainOnlyIfTheyMayHaveBeenAdopted(t *testing.T) {
	for _, keep := range []bool{false, true} {
		r := newRig(t, noFallback, func(c *Config) { c.KeepOrders = keep })
		r.given("quote ACME 100.00 x -")
		r.FeedDown("cut")
		r.Decide()
		r.Heartbeat(0)
		equal(t, "whether the bid is checked again", r.bid().attempt(market.Limit).recheck, keep)
	}
}

func TestAHaltOfTheDeskCancelsEverySymbol(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x -", "quote BOLT 10.00 x -")
	r.Report(&market.Report{Kind: market.Filled, ID: "WHOSE"})
	r.want("cancel buy 100 ACME 94.00", "cancel buy 100 BOLT 7.40")
}

func TestAnOrderBeingCancelledNoLongerHoldsItsSide(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x -")
	equal(t, "whether a resting bid does", r.bid().holds(market.Limit), true)
	r.play("halt ACME")
	equal(t, "whether a cancelled one does", r.bid().holds(market.Limit), false)
}

func TestAPegsLimitFollowsOnlyCurrentData(t *testing.T) {
	r := newRig(t)
	for stale, want := range map[bool]Why{false: whyPegLimit, true: ""} {
		_, why := r.pegLimit(r.bid(), &risk.Working{Form: risk.Form{Price: 130 * market.Dollar}}, &risk.Snapshot{Bid: 120 * market.Dollar, Stale: stale})
		equal(t, "the reason to move it", why, want)
	}
}
