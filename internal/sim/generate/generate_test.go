package generate

import (
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestLULDBandsFollowThePlan(t *testing.T) {
	plan := &desktest.Rules(t, "cboe-2026").LULD
	for _, c := range []struct {
		tier                         market.Tier
		prevClose, cents, atTheClose market.Price
	}{
		// The reference is $1.00 throughout, so a percentage is that many cents.
		{market.Tier1, 301, 5, 10}, {market.Tier2, 301, 10, 10},
		{market.Tier1, 300, 20, 40}, {market.Tier2, 300, 20, 40}, {market.Tier2, 75, 20, 40},
		{market.Tier2, 74, 15, 30},
	} {
		for closing, want := range map[bool]market.Price{false: c.cents, true: c.atTheClose} {
			if got := bandWidth(plan, c.tier, c.prevClose*market.Cent, market.Dollar, closing); got != want*market.Cent {
				t.Errorf("%+v, closing %t: %s", c, closing, got)
			}
		}
	}
	if got := bandWidth(plan, market.Tier2, 16*market.Cent, 16*market.Cent, false); got != 12*market.Cent {
		t.Errorf("75%% of $0.16 is under the cap, but the band is %s", got)
	}
}

func TestALimitStatePausesAStockAndAFallHaltsTheMarket(t *testing.T) {
	const stocks = 6
	tape := New(Options{Seed: 1, Date: DefaultDate, Rules: desktest.Rules(t, "cboe-2026"), Securities: Securities(stocks), Events: 5000, Drop: 7 * market.Point})
	bands, atBandSince, haltedAt := map[market.Symbol]market.NBBO{}, map[market.Symbol]market.Time{}, map[market.Symbol]market.Time{}
	fall := DefaultDate.At(market.Clock(11, 0))
	lengths := map[time.Duration]int{}
	for e := new(market.Event); tape.Next(e) == nil; {
		switch band := bands[e.Symbol]; {
		case e.Kind == market.LULD:
			bands[e.Symbol] = e.NBBO
		case e.Kind == market.Quote && (band.Ask == 0 || e.Bid < band.Ask && e.Ask > band.Bid):
			delete(atBandSince, e.Symbol)
		case e.Kind == market.Quote && atBandSince[e.Symbol] == 0:
			atBandSince[e.Symbol] = e.Time
		case e.Kind == market.Trade && haltedAt[e.Symbol] != 0:
			t.Errorf("%s traded in a halt", e.Symbol)
		case e.Kind == market.Halt:
			if haltedAt[e.Symbol] = e.Time; e.Time < fall && e.Time.Sub(atBandSince[e.Symbol]) != 15*time.Second {
				t.Errorf("%s paused at %s, and reached its band at %s", e.Symbol, e.Time, atBandSince[e.Symbol])
			}
		case e.Kind == market.Resume:
			lengths[e.Time.Sub(haltedAt[e.Symbol])]++
			delete(haltedAt, e.Symbol)
		}
	}
	if len(lengths) != 2 || lengths[5*time.Minute] == 0 || lengths[15*time.Minute] != stocks {
		t.Errorf("halts by length: %v", lengths)
	}
}
