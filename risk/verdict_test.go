package risk_test

import (
	"fmt"
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestAFindingGivesItsValueItsLimitAndTheShareInUse(t *testing.T) {
	b := newBench(t)
	b.hold(-200, "100")
	b.Kill("ACME", "asked")
	limits := &b.policy.Limits
	limits.MaxOrderShares, limits.MaxSymbolRate, limits.MaxGrossNotional, limits.MaxOrderNotional = 400, 0, 2_000_000*dollar, 4700*dollar
	b.SetPolicy(b.policy)
	verdict, _ := b.Check(b.order)
	found := map[risk.Code]string{}
	for f := range verdict.Findings() {
		if found[f.Code] = string(f.AppendValue(nil)); f.Code.Measures() {
			found[f.Code] += fmt.Sprintf(" of %s is %d%%", f.AppendLimit(nil), f.Use()/market.Point)
		}
	}
	for code, want := range map[risk.Code]string{
		risk.Stopped:       "true",
		risk.Halted:        "false",
		risk.OrderShares:   "100 of 400 is 25%",
		risk.OrderNotional: "9400.00 of 4700.00 is 200%",
		risk.GrossNotional: "20000.00 of 2000000.00 is 1%",
		risk.Position:      "-100 of 1000000 is 0%",
		risk.SymbolRate:    "1 of 0 is 0%",
		risk.Marking:       "", // it does not apply to a buy
	} {
		if found[code] != want {
			t.Errorf("%s: %q, not %q", code, found[code], want)
		}
	}
}

func TestAGrossExposureThatOverflowedIsDenied(t *testing.T) {
	b := newBench(t)
	for gross, denied := range map[market.Money]bool{0: false, -1: true} {
		if v := b.Recompute(&risk.Facts{Order: b.order, Gross: gross}); v.Failed.Has(risk.GrossNotional) != denied {
			t.Errorf("at %s, the reasons were %q", gross, v.Failed)
		}
	}
}

func TestTheShareInUseGoesOnRisingFarPastALimit(t *testing.T) {
	b := newBench(t)
	b.policy.Limits.MaxOrderNotional = 1000 * dollar
	b.SetPolicy(b.policy)
	verdict, _ := b.Check(b.newOrder(market.Buy, 100, "94"))
	use := map[risk.Code]market.Percent{}
	for f := range verdict.Findings() {
		use[f.Code] = f.Use()
	}
	if got := use[risk.OrderNotional]; got != 940*market.Point {
		t.Errorf("9,400 is %s of 1,000", got)
	}
}
