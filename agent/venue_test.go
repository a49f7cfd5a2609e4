package agent

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestBackOffDoublesUpToACapThatSuitsTheReason(t *testing.T) {
	for _, c := range []struct {
		earlier int
		order   market.OrderType
		reason  market.Reason
		want    time.Duration
	}{
		{0, market.Limit, market.ReasonMarketAccess, 2 * ms},
		{9, market.Limit, market.ReasonMarketAccess, 1024 * ms},
		{1000, market.Limit, market.ReasonMarketAccess, 10 * time.Second},
		{1000, market.Limit, market.ReasonLULD, 500 * ms},
		{0, market.Limit, market.ReasonRate, 50 * ms},
		{1000, market.Limit, market.ReasonRate, 500 * ms},
		{29, market.Peg, market.ReasonMarketAccess, 500 * ms},
		{30, market.Peg, market.ReasonMarketAccess, 10 * time.Second},
	} {
		if got := backOff(c.earlier, c.order, c.reason); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestOnlyARefusalMakesASideWait(t *testing.T) {
	for name, c := range map[string]struct {
		order   market.OrderType
		report  market.Report
		probing bool
		want    time.Duration
	}{
		"a reject":                    {market.Limit, market.Report{Kind: market.Rejected}, false, 2 * ms},
		"a refused replace":           {market.Limit, market.Report{Kind: market.CancelRejected}, false, 2 * ms},
		"too late":                    {market.Limit, market.Report{Kind: market.CancelRejected, Reason: market.ReasonTooLate}, false, 0},
		"no such order":               {market.Limit, market.Report{Kind: market.CancelRejected, Reason: market.ReasonUnknownOrder}, false, 0},
		"cancelled for a reason":      {market.Limit, market.Report{Kind: market.Canceled, Reason: market.ReasonLULD}, false, 2 * ms},
		"cancelled for none":          {market.Limit, market.Report{Kind: market.Canceled}, false, 0},
		"cancelled as asked":          {market.Limit, market.Report{Kind: market.Canceled, OrigID: "1", Reason: market.ReasonLULD}, false, 0},
		"cancelled for the rate":      {market.Limit, market.Report{Kind: market.Canceled, OrigID: "1", Reason: market.ReasonRate}, false, 50 * ms},
		"repriced for a reason":       {market.Limit, market.Report{Kind: market.Repriced, Reason: market.ReasonLULD}, false, 0},
		"a halt that is news":         {market.Peg, market.Report{Kind: market.Rejected, Reason: market.ReasonHalted}, false, 2 * ms},
		"a probe's answer":            {market.Peg, market.Report{Kind: market.Rejected, Reason: market.ReasonHalted}, true, 500 * ms},
		"a probe refused otherwise":   {market.Peg, market.Report{Kind: market.Rejected}, true, 2 * ms},
		"a limit order, so no probe":  {market.Limit, market.Report{Kind: market.Rejected, Reason: market.ReasonHalted}, true, 2 * ms},
		"a peg's replace, so neither": {market.Peg, market.Report{Kind: market.CancelRejected, Reason: market.ReasonHalted}, true, 2 * ms},
	} {
		r := newRig(t)
		if c.probing {
			r.play("halt ACME")
			r.FeedDown("cut")
		}
		r.learn(r.bid(), &risk.Outcome{Type: c.order}, &c.report)
		equal(t, "the wait after "+name, max(r.bid().attempt(c.order).retryAt-r.now.Elapsed, 0), c.want)
	}
}

func TestDroppedOrdersBackOffUntilOneLasts(t *testing.T) {
	for name, c := range map[string]struct {
		between market.ReportKind
		after   time.Duration
		want    time.Duration
	}{
		"an acceptance":  {market.Accepted, 0, 4 * ms},
		"a replace":      {market.Replaced, 0, 2 * ms},
		"a fill":         {market.Filled, 0, 2 * ms},
		"twenty seconds": {market.Accepted, 20 * time.Second, 4 * ms},
		"any longer":     {market.Accepted, 20*time.Second + instant, 2 * ms},
	} {
		r, dropped := newRig(t), risk.Outcome{Type: market.Limit, Dropped: true}
		r.learn(r.bid(), &dropped, &market.Report{Kind: market.Canceled})
		r.learn(r.bid(), &risk.Outcome{Type: market.Limit}, &market.Report{Kind: c.between, ID: "1"})
		r.jump(c.after)
		r.learn(r.bid(), &dropped, &market.Report{Kind: market.Replaced}) // it was cut down
		equal(t, "the second wait, after "+name, r.bid().attempt(market.Limit).retryAt-r.now.Elapsed, c.want)
	}
}

func TestARejectOfAnOrderThatIsGoneHoldsNothingUp(t *testing.T) {
	r := newRig(t)
	r.Report(&market.Report{Kind: market.Rejected, ID: "260310-1-9", Symbol: "ACME", Side: market.Buy, Type: market.Limit})
	r.play("quote ACME 100.00 x -")
	r.want("new buy 100 ACME 94.00")
}

func TestAReportThatMayMoveThePositionWakesBothSides(t *testing.T) {
	for _, c := range []struct {
		report market.Report
		woken  int
	}{
		{market.Report{Kind: market.Accepted}, 1},
		{market.Report{Kind: market.Canceled}, 1},
		{market.Report{Kind: market.Filled, LastShares: 10}, 2},
		{market.Report{Kind: market.Busted, RefExecID: "E1"}, 2},
		{market.Report{Kind: market.Corrected, RefExecID: "E1", LastShares: 5}, 2},
		{market.Report{Kind: market.Canceled, Cumulative: 30, HasCumulative: true}, 2},
		{market.Report{Kind: market.CancelRejected, Status: market.StatusFilled}, 2},
	} {
		r := newRig(t, func(c *Config) { c.Quoting.Lots = 2 })
		r.given("quote ACME 100.00 x 100.10")
		r.fill(r.bid(), 10)
		r.Report(r.about(r.bid(), c.report))
		if r.Waiting() != c.woken {
			t.Errorf("%+v woke %d sides, want %d", c.report, r.Waiting(), c.woken)
		}
	}
}

func TestSkippedReportsHaveEveryOrderSettled(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x -")
	r.Report(&market.Report{Kind: market.Skipped})
	r.want("cancel buy 100 ACME 94.00")
}

func TestAnOrderThatMayNotHaveLeftIsCancelled(t *testing.T) {
	r := newRig(t)
	r.play("quote ACME 100.00 x -")
	r.Unsent(market.Order{Symbol: "NONE"})
	r.Unsent(r.unanswered[0])
	r.want("new buy 100 ACME 94.00", "cancel buy 100 ACME 94.00")
}

func TestASlowVenueIsGivenTwiceItsLastRoundTrip(t *testing.T) {
	for took, patience := range map[time.Duration]time.Duration{500 * ms: 2 * time.Second, 1500 * ms: 3 * time.Second} {
		r := newRig(t)
		r.play("quote ACME 100.00 x -")
		r.pass(took)
		r.given("quote ACME 100.00 x -")
		r.play("quote ACME 103.00 x -")
		r.want("replace buy 100 ACME 96.82")
		r.wantAfter(patience, "cancel buy 100 ACME 94.00")
	}
}

func TestASecondAcknowledgementIsNoRoundTrip(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x -")
	r.pass(time.Minute)
	r.Report(r.about(r.bid(), market.Report{Kind: market.Accepted}))
	equal(t, "the patience", r.patience(r.bid()), 2*time.Second)
}

func TestRefusedCancelsAreTriedThreeTimesQuicklyAndThreeSlowly(t *testing.T) {
	const cancel = "cancel buy 100 ACME 94.00"
	r := newRig(t)
	r.given("quote ACME 100.00 x -")
	r.Withdraw("closing")
	r.want(cancel)
	for _, pause := range []time.Duration{100 * ms, 100 * ms, 5 * time.Second, 5 * time.Second, 5 * time.Second} {
		r.refuse(market.ReasonAlreadyPending)
		r.wantAfter(pause, cancel)
	}
	r.refuse(market.ReasonAlreadyPending)
	r.wantAfter(time.Minute)
	r.wantTold(OrderUnknown, 1)
}

func TestASideQuotesBesideAnOrderOnceThreeCancelsGoUnanswered(t *testing.T) {
	const order, cancel = "new buy 100 ACME 94.00", "cancel buy 100 ACME 94.00"
	r := newRig(t)
	r.play("quote ACME 100.00 x -")
	r.want(order)
	for range 3 {
		r.wantAfter(2*time.Second, cancel)
	}
	r.unanswered = nil
	r.play("quote ACME 100.00 x -")
	equal(t, "the cause of the breach", r.bid().breach.cause, "an order's fate is unknown")
	r.wantAfter(2*time.Second, order)
	r.accept()
	r.wantAfter(3*time.Second, cancel)
	r.play("quote ACME 103.00 x -")
	r.want("replace buy 100 ACME 96.82")
}

func TestAnUnansweredCancelIsSentAgainThoughItsSuccessorRests(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x -")
	r.ForceFallback(true)
	r.want("new peg buy 100 ACME 130.00")
	r.accept()
	r.want("cancel buy 100 ACME 94.00")
	r.wantAfter(2*time.Second, "cancel buy 100 ACME 94.00")
}

func TestAnEventThatIsInvalidOrInNoKnownSymbolIsIgnored(t *testing.T) {
	r := newRig(t)
	r.play("quote NONE 100.00 x 100.10")
	r.Market(&market.Event{Time: r.now.Market, Kind: market.Trade, Symbol: "ACME", Price: -market.Dollar, Size: 100})
	r.want()
	equal(t, "the reference", r.Status().Symbols[0].Bid.Reference, 0)
}

func TestADropCopysReportThatCannotBePlacedWakesWhatItMayConcern(t *testing.T) {
	for _, c := range []struct {
		symbol market.Symbol
		repeat bool
		woken  int
	}{{"", false, 4}, {"ACME", false, 2}, {"NONE", false, 0}, {"ACME", true, 0}} {
		r := newRig(t)
		r.reportElsewhere(&market.Report{Source: "BROKER", Symbol: c.symbol}, &risk.Outcome{Matched: c.repeat})
		if r.Waiting() != c.woken {
			t.Errorf("%+v: got %d", c, r.Waiting())
		}
	}
}
