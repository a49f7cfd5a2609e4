package agent

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestTheSideNearestABreachGoesFirstAndThenTheFirstToCome(t *testing.T) {
	r := newRig(t, symbols(5))
	r.given("quote S0 100.00 x -", "quote S1 100.00 x -")
	r.hear("quote S0 102.50 x -") // 94.00 is 8.3% away
	r.hear("quote S4 100.00 x -")
	r.hear("quote S1 103.00 x -") // 8.7%
	r.hear("quote S2 100.00 x -")
	r.hear("quote S3 100.00 x -")
	r.hear("quote S4 101.00 x -") // it keeps its turn, and is priced when that comes
	r.want("new buy 100 S4 94.94", "new buy 100 S2 94.00", "new buy 100 S3 94.00", "replace buy 100 S1 96.82", "replace buy 100 S0 96.35")
}

func TestAFullPortSendsAgainOnceHalfAreAnswered(t *testing.T) {
	r := newRig(t, symbols(301))
	r.given("quote S0 100.00 x -")
	r.bidAll(1, 301)
	r.wantCount(256)
	for range 127 {
		r.accept()
	}
	r.wantCount(0)
	r.accept()
	r.wantCount(300 - 256)
}

func TestAPortWaitsAtItsRateAndIsNotDenied(t *testing.T) {
	r := newRig(t, symbols(3), func(c *Config) { c.Policy.Limits.MaxPortRate = 2 })
	r.bidAll(0, 3)
	r.want("new buy 100 S0 94.00", "new buy 100 S1 94.00")
	r.wantAfter(time.Second+pollInterval, "new buy 100 S2 94.00")
}

func TestHalfOfASymbolsRateIsKeptForBreaches(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Policy.Limits.MaxSymbolRate = 4 })
	r.given("quote ACME 100.00 x -", "quote ACME 103.00 x -")
	r.play("quote ACME 106.00 x -")
	r.want()
	r.fill(r.bid(), 100)
	r.want("new buy 100 ACME 99.64")
}

func TestALoneOrderTakesOneTurn(t *testing.T) {
	r := newRig(t)
	r.hear("quote ACME 100.00 x 100.10")
	turns := r.ports[0].turns
	r.want("new buy 100 ACME 94.00", "new sell_short 100 ACME 106.10")
	equal(t, "the count of further turns", r.ports[0].turns-turns, 0)
}

func TestASlowStartSendsEightAtATimeUntilOneIsAccepted(t *testing.T) {
	r := newRig(t, symbols(70))
	r.bidAll(0, 70)
	r.wantCount(8)
	for _, pause := range []time.Duration{25 * ms, 50 * ms, 100 * ms, 200 * ms, 400 * ms, 400 * ms} {
		r.pass(pause - instant)
		r.wantCount(0)
		r.pass(instant)
		r.wantCount(8)
	}
	r.refuse(market.ReasonReplaying)
	r.wantCount(0)
	r.accept()
	r.wantCount(70 - 7*8)
}

func TestASlowStartCountsARoundHoweverLongItTakes(t *testing.T) {
	r := newRig(t, symbols(9))
	r.bidAll(0, 7)
	r.pass(time.Second)
	r.bidAll(7, 9)
	r.wantCount(8)
	r.wantAfter(25*ms, "new buy 100 S8 94.00")
}

func TestSidesDeniedForSharedRoomAreLookedAtInTurn(t *testing.T) {
	r := newRig(t, symbols(40), func(c *Config) { c.Policy.Limits.MaxGrossNotional = 1 })
	r.bidAll(0, 40)
	r.wantCount(40)
	equal(t, "the wait", r.Wake(), 50*ms)
	for range 2 {
		r.jump(50 * ms)
		equal(t, "the number looked at", r.Waiting(), 32)
		r.want() // a denial is recorded once
	}
	r.jump(50*ms - instant)
	equal(t, "the number looked at early", r.Waiting(), 0)
}
