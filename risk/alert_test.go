package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestAWarningComesAgainOnlyAfterUseHasFallenTenPointsBack(t *testing.T) {
	b := blindBench(t)
	b.hold(1000, "100")
	b.policy.Limits.MaxDailyLoss, b.policy.Limits.WarnAt = 1000*dollar, 80*market.Point
	for _, step := range []struct {
		price    string
		warnings int
	}{{"99.21", 0}, {"99.20", 1}, {"99.10", 0}, {"99.30", 0}, {"99.20", 0}, {"99.31", 0}, {"99.20", 1}} {
		b.play("trade " + step.price)
		if got := b.alertsOf(risk.NearLimit); got != step.warnings {
			t.Fatalf("at %s: %d warnings, not %d", step.price, got, step.warnings)
		}
	}
}

func TestAWarningNeedsALevelAndALimit(t *testing.T) {
	for _, limits := range []risk.Limits{{MaxDailyLoss: dollar}, {WarnAt: 80 * market.Point}} {
		b := blindBench(t)
		b.policy.Limits = limits
		if b.SetPolicy(b.policy); b.alertsOf(risk.NearLimit) != 0 {
			t.Errorf("a warning at %s of %s", limits.WarnAt, limits.MaxDailyLoss)
		}
	}
}

func TestTheLastLotHeldIsWarnedOfIfTheNextCannotBeBorrowed(t *testing.T) {
	for _, c := range []struct {
		held, located market.Shares
		warnings      int
	}{{200, 0, 0}, {199, 0, 1}, {199, 99, 1}, {199, 100, 0}} {
		b := newBench(t)
		b.hold(c.held, "100")
		located(b, c.located, false)
		b.policy.ShortSales.EasyToBorrow, b.policy.Limits.WarnAt = nil, 80*market.Point
		b.rest(b.newOrder(market.Sell, 100, "106"))
		if got := b.alertsOf(risk.NearLimit); got != c.warnings {
			t.Errorf("%+v: %d warnings", c, got)
		}
	}
}
