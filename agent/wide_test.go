package agent

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestAWideQuoteRestsFromTwoToEightPercentAway(t *testing.T) {
	for displayed, want := range map[string]Why{"91.99": whyNearLimit, "92.00": "", "98.00": "", "98.01": whyDrift} {
		r := newRig(t)
		w := risk.Working{Displayed: price(t, displayed)}
		r.bid().inside[0] = w.Displayed
		b := r.target(r.bid(), &risk.Snapshot{Bid: 100 * market.Dollar})
		equal(t, "the reason to move "+displayed, r.misplaced(r.bid(), &w, &b), want)
	}
}

func TestOnlyATier1QuoteThatIsTooFarIsMovedForTheTightBand(t *testing.T) {
	r := newRigAt(t, market.Clock(9, 44))
	r.given("quote ACME 97.87 x -", "quote BOLT 10.00 x -")
	r.play("quote ACME 100.00 x -") // 92.00 is 8% away
	r.want()
	r.play("quote BOLT 10.50 x -")
	r.want("replace buy 100 BOLT 7.77")
	equal(t, "the reason", r.why, whyNearLimit)
}

func TestAPriceAtTheOtherSideReachesIt(t *testing.T) {
	const bid, ask = 100 * market.Dollar, 101 * market.Dollar
	m := &risk.Snapshot{Bid: bid, Ask: ask}
	equal(t, "bids that reach", [...]bool{reaches(ask-1, market.Buy, m), reaches(ask, market.Buy, m)}, [...]bool{false, true})
	equal(t, "offers that reach", [...]bool{reaches(bid+1, market.Sell, m), reaches(bid, market.Sell, m)}, [...]bool{false, true})
	equal(t, "whether a price is closer than itself", closer(market.Buy, bid, bid) || closer(market.Sell, ask, ask), false)
}

func TestAWideBidStopsAtTheUpperBandOnlyIfItCanComplyThere(t *testing.T) {
	for band, want := range map[string]string{"0": "94.00", "95.00": "94.00", "93.00": "93.00", "92.00": "92.00", "91.99": "94.00"} {
		r := newRig(t)
		m := risk.Snapshot{Bid: 100 * market.Dollar, UpperBand: price(t, band)}
		b := r.target(r.bid(), &m)
		equal(t, "the bid under a band of "+band, widePrice(r.bid(), &m, &b), price(t, want))
	}
}

func TestASpanHoldsNeitherEnd(t *testing.T) {
	s := span{1, 3}
	equal(t, "what it holds of 1, 2 and 3", [...]bool{s.holds(1), s.holds(2), s.holds(3)}, [...]bool{false, true, false})
}

func TestADeadbandStopsAtADollar(t *testing.T) {
	r := newRig(t)
	r.given("quote BOLT 1.00 x -")
	r.hear("quote BOLT 1.00 x -")
	equal(t, "whether a dollar wakes the bid", r.securities[1].sides[0].queued != 0, false)
	r.hear("quote BOLT 0.9999 x -")
	equal(t, "whether less does", r.securities[1].sides[0].queued != 0, true)
	r.Decide()
	r.hear("quote BOLT 1.00 x -")
	equal(t, "whether the way back does", r.securities[1].sides[0].queued != 0, true)
}

func TestAQuoteThatNeedsNoActionWakesNothingAndAllocatesNothing(t *testing.T) {
	for _, setting := range []func(*Config){noFallback, standingPegs, pegMode} {
		r := newRig(t, setting)
		r.given("quote ACME 100.00 x 100.10", "trade ACME 100.00")
		e := market.Event{Time: r.now.Market, Kind: market.Quote, Symbol: "ACME", NBBO: market.NBBO{Bid: price(t, "100.01"), Ask: price(t, "100.11"), BidSize: 500, AskSize: 500}}
		equal(t, "the count of allocations", testing.AllocsPerRun(10, func() { r.Market(&e) }), 0)
		r.hear("quote ACME 101.00 x 101.10")
		r.hear("trade ACME 101.00")
		equal(t, "the number woken", r.Waiting(), 0)
	}
}

func TestEitherSideOfAQuoteAloneEndsTheQuiet(t *testing.T) {
	for quote, want := range map[string]string{
		"quote ACME 103.00 x 104.00": "replace buy 100 ACME 96.82",
		"quote ACME 100.00 x 101.00": "replace sell_short 100 ACME 107.06",
	} {
		r := newRig(t)
		r.given("quote ACME 100.00 x 104.00", "quote ACME 100.00 x 104.00")
		r.play(quote)
		r.want(want)
	}
}

func TestASideThatIsUnsettledWakesAtAnyQuote(t *testing.T) {
	resize := func(r *rig, lots int) {
		config := *r.config
		config.Quoting.Lots = lots
		r.Reconfigure(&config)
		r.Decide()
	}
	for name, then := range map[string]func(*rig){
		"a replace in flight": func(r *rig) { resize(r, 2); r.touch(r.bid()) },
		"a replace refused":   func(r *rig) { resize(r, 2); r.refuse(market.ReasonMarketAccess) },
		"a breach":            func(r *rig) { r.config.Policy.Limits.MaxSymbolRate = 1; resize(r, 1); r.fill(r.bid(), 1) },
	} {
		r := newRig(t)
		r.given("quote ACME 100.00 x -")
		then(r)
		r.Decide()
		r.hear("quote ACME 100.01 x -")
		equal(t, "whether a bid wakes with "+name, r.bid().queued != 0, true)
	}
}
