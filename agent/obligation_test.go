package agent

import (
	"slices"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestABreachSaysWhatKeepsItOpen(t *testing.T) {
	for chief, c := range map[string]struct {
		then func(*rig)
		all  cause.Set
	}{
		"":                      {func(*rig) {}, 0},
		"closing":               {func(r *rig) { r.Withdraw("closing") }, cause.Withdrawn},
		"venue down":            {func(r *rig) { r.PortDown(0) }, cause.VenueDown | cause.FateUnknown},
		"rejected by the venue": {func(r *rig) { r.refuse(market.ReasonMarketAccess) }, cause.Rejected},
		"feed lost":             {func(r *rig) { r.FeedDown("cut") }, cause.FeedLost},
		"self-halt":             {func(r *rig) { r.Report(&market.Report{Kind: market.Filled, ID: "WHOSE"}) }, cause.SelfHalt},
	} {
		r := newRig(t)
		r.play("quote ACME 100.00 x -")
		since := r.now.Market
		r.pass(time.Second)
		c.then(r)
		r.play("quote ACME 100.00 x -", "quote ACME 100.00 x -")
		var want []Notice
		if chief != "" {
			want = append(want, Notice{Kind: BreachCause, Symbol: "ACME", Side: market.Buy, Since: since, What: noQuote, Cause: chief, Causes: c.all})
		}
		if got := r.told(BreachCause); !slices.Equal(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestAPriceInDoubtIsTheCauseOfABreachOnlyWithNoPegToTurnTo(t *testing.T) {
	for _, c := range []struct {
		fallback  Fallback
		certainty risk.Certainty
		live      bool
		want      string
	}{
		{Off, risk.Contradicted, true, "the price is in doubt"},
		{Off, risk.Sure, true, ""},
		{Off, risk.Contradicted, false, "feed lost"},
		{OnDemand, risk.Contradicted, true, ""},
	} {
		r := newRig(t, func(config *Config) { config.Quoting.Fallback = c.fallback })
		if !c.live {
			r.FeedDown("cut")
		}
		r.securities[0].certainty = c.certainty
		if _, got := r.hindrances(r.bid()); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestThePriceTestStartsFromTheOpenAndNotInAHalt(t *testing.T) {
	r := newRigAt(t, market.Clock(9, 29))
	r.given("trade ACME 100.00")
	equal(t, "the test before the open", r.securities[0].priceTest, false)
	r.pass(time.Minute)
	r.given("trade ACME 100.00")
	equal(t, "the test at the open", r.securities[0].priceTest, true)
	r.given("halt ACME", "trade ACME 100.00")
	equal(t, "the test in a halt", r.securities[0].priceTest, false)
}

func TestASideIsPolledOnlyWhileALiveFeedShowsAPriceThatTheFirmHasLeft(t *testing.T) {
	for _, c := range []struct {
		m      risk.Snapshot
		polled bool
	}{
		{risk.Snapshot{Bid: 93 * market.Dollar, OwnBid: true}, true},
		{risk.Snapshot{Bid: 93 * market.Dollar, OwnBid: true, Stale: true}, false},
		{risk.Snapshot{Bid: 93 * market.Dollar}, false},
		{risk.Snapshot{Bid: 94 * market.Dollar, OwnBid: true}, false},
	} {
		r := newRig(t)
		r.given("quote ACME 100.00 x -")
		r.watchPulledQuote(r.bid(), &c.m)
		if polled := r.Wake() == pollInterval; polled != c.polled {
			t.Errorf("%+v: polled is %t", c.m, polled)
		}
	}
}

func TestWhatStopsTheLimitOrderIsToldBeforeWhatStopsThePeg(t *testing.T) {
	r := newRig(t, standingPegs, func(c *Config) { c.Policy.Limits.CollarPeg = market.Point })
	r.play("quote ACME 100.00 x -")
	r.want("new buy 100 ACME 94.00", "denied new peg buy 100 ACME 130.00")
	r.refuse(market.ReasonMarketAccess)
	equal(t, "the cause", r.bid().breach.cause, "rejected by the venue")
}
