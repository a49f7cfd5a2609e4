package agent

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestWakeIsTheSoonestThingDue(t *testing.T) {
	r := newRig(t)
	equal(t, "the wait for the end of the tight band", r.Wake(), 5*time.Hour+35*time.Minute+instant) // 15:35 itself is tight
	r.hear("quote ACME 100.00 x -")
	equal(t, "the wait with a side in the queue", r.Wake(), 50*ms)
	r.Decide()
	equal(t, "the wait for an answer", r.Wake(), 2*time.Second)

	r = newRig(t)
	r.FeedDown("cut")
	r.Heartbeat(0)
	r.pass(time.Second)
	equal(t, "the wait to leave the pegs", r.Wake(), 4*time.Second)
}

func TestASideKeepsOnlyItsSoonestAlarm(t *testing.T) {
	r := newRig(t)
	for _, after := range []time.Duration{3 * time.Second, 3 * time.Second, 4 * time.Second} {
		r.setAlarm(r.bid(), r.now.Elapsed+after)
	}
	equal(t, "the number of alarms", len(r.alarms), 1)
	r.setAlarm(r.bid(), r.now.Elapsed+time.Second)
	r.jump(time.Second)
	equal(t, "the number woken", r.Waiting(), 1)
	r.Decide()
	r.jump(time.Minute)
	equal(t, "the number woken by the alarm that was overtaken", r.Waiting(), 0)
}

func TestAnAlarmLeavesASettledSideAlone(t *testing.T) {
	r := newRig(t)
	r.given("quote ACME 100.00 x 100.10")
	r.jump(2 * time.Second)
	equal(t, "the number woken", r.Waiting(), 0)
}

func TestALargeDeskStagesAndTightensEarlier(t *testing.T) {
	// 100 symbols need 400 messages. At 2 a second, and with as long again to spare, that is 400 seconds.
	r := newRig(t, symbols(100), func(c *Config) { c.Policy.Limits.MaxPortRate = 2 })
	equal(t, "the time to stage", r.stageAt, desktest.Date.At(market.Clock(9, 30)).Add(-400*time.Second))
	equal(t, "the time to tighten", r.tightenAt, desktest.Date.At(market.Clock(9, 45)).Add(-400*time.Second))
}

func TestOrdersGoInFromStagingUntilTheClose(t *testing.T) {
	r := newRigAt(t, market.Clock(9, 24))
	r.play("quote ACME 100.00 x -")
	r.wantAfter(time.Minute, "new buy 100 ACME 82.00")
	r.agree()
	r.wantAfter(19*time.Minute, "replace buy 100 ACME 94.00")
	equal(t, "the reason", r.why, whyTighten)
	r.agree()
	r.pass(time.Minute)
	r.play("quote ACME 103.00 x -")
	equal(t, "the reason at 09:45", r.why, whyNearLimit)

	r = newRigAt(t, market.Clock(16, 0))
	r.play("quote ACME 100.00 x -")
	r.want()
}

func TestTheFeedIsLostOnceItIsSilentOrLate(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Quoting.FeedSilence = market.Duration(400 * ms) })
	r.Heartbeat(400 * ms)
	r.pass(400*ms - instant)
	r.wantTold(FeedLost, 0)
	r.pass(instant)
	r.wantTold(FeedLost, 1)
	r.Heartbeat(0)
	r.Heartbeat(400*ms + instant)
	r.wantTold(FeedLost, 2)
	r.wantTold(FallbackOn, 1)
}

func TestASymbolWithoutDataIsToldOnce(t *testing.T) {
	r := newRig(t, symbols(5))
	r.given("quote S0 100.00 x -", "quote S1 - x 100.00", "halt S2", "quote S3 100.00 x -", "quote S3 - x -")
	r.pass(time.Minute - instant)
	r.wantTold(NoData, 0)
	r.pass(instant)
	r.wantTold(NoData, 1)
	equal(t, "the symbol", r.told(NoData)[0].Symbol, "S4")
	equal(t, "the count in the status", r.Status().NoData, 1)
	r.Reconfigure(r.config)
	r.pass(time.Minute)
	r.wantTold(NoData, 1)
}

func TestNoDataIsNotToldWithoutAFeedOrOnAHoliday(t *testing.T) {
	r := newRig(t)
	r.FeedDown("cut")
	r.pass(time.Hour)
	r.wantTold(NoData, 0)

	christmas := market.NewDate(2026, time.December, 25)
	r.Agent = New(r.config, christmas, 1, r)
	r.Advance(market.Now{Market: christmas.At(market.Clock(10, 0))})
	r.Heartbeat(0)
	r.jump(time.Hour)
	r.wantTold(NoData, 0)
}
