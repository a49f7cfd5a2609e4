package agent

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestStatusNamesTheStateOfTheDeskAndOfEachSymbol(t *testing.T) {
	const lost = "the feed is lost"
	usual, cut := func(*Config) {}, func(r *rig) { r.FeedDown("cut") }
	for name, c := range map[string]struct {
		setting              func(*Config)
		then                 func(*rig)
		desk, reason, symbol string
	}{
		"all is well":           {usual, func(*rig) {}, "quoting", "", "quoting"},
		"a halt":                {usual, func(r *rig) { r.play("halt ACME") }, "quoting", "", "halted"},
		"no port":               {usual, func(r *rig) { r.PortDown(0) }, "disconnected", "", "disconnected"},
		"no port and no feed":   {usual, func(r *rig) { r.play("halt ACME"); r.PortDown(0); cut(r) }, "disconnected", "", "disconnected"},
		"no feed":               {usual, cut, "fallback", lost, "fallback"},
		"a feed just back":      {usual, func(r *rig) { cut(r); r.Heartbeat(0) }, "fallback", lost, "fallback"},
		"no feed, no fallback":  {noFallback, cut, "no_feed", "", "no_feed"},
		"an operator's pegs":    {noFallback, func(r *rig) { r.ForceFallback(true) }, "fallback", "an operator asked", "fallback"},
		"the desk is withdrawn": {usual, func(r *rig) { r.Withdraw("closing") }, "stopping", "closing", "stopping"},
	} {
		r := newRig(t, c.setting)
		c.then(r)
		s := r.Status()
		equal(t, "the status with "+name, [...]string{s.State, s.Reason, s.Symbols[0].State}, [...]string{c.desk, c.reason, c.symbol})
	}
	for at, state := range map[market.TimeOfDay]string{
		market.Clock(9, 24): "closed", market.Clock(9, 25): "quoting", market.Clock(15, 59): "quoting", market.Clock(16, 0): "closed",
	} {
		equal(t, "the state at "+at.String(), newRigAt(t, at).Status().State, state)
	}
}

func TestStatusCountsSidesAndOrders(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x 100.10")
	r.play("quote BOLT 10.00 x -")
	s := r.Status()
	equal(t, "owed, in breach, orders, in doubt, without data", [...]int{s.Owed, s.Breaches, s.Orders, s.InDoubt, s.NoData}, [...]int{3, 1, 3, 0, 0})
	equal(t, "a bid that has had no answer", s.Symbols[1].Bid, QuoteStatus{Reference: 10 * market.Dollar, Limit: 2950, Breach: noQuote})
}

func TestStatusShowsTheLimitOrderBeforeThePeg(t *testing.T) {
	r := newRig(t, standingPegs)
	r.given("quote ACME 100.00 x -")
	bid := QuoteStatus{Reference: 100 * market.Dollar, Type: market.Limit, Price: 94 * market.Dollar, Shares: 100, Away: 6 * market.Point, Limit: 950}
	equal(t, "the bid", r.Status().Symbols[0].Bid, bid)
	equal(t, "the offer", r.Status().Symbols[0].Offer, QuoteStatus{Limit: 950})

	r.given("quote ACME - x -")
	bid.Reference, bid.Away = 0, 0
	equal(t, "a bid with no reference", r.Status().Symbols[0].Bid, bid)
}
