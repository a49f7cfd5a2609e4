package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestExposureCountsAtTheWorstFigure(t *testing.T) {
	for filed, gross := range map[market.Shares]market.Money{500: 50_000, 100: 30_000, -400: 40_000} {
		b := carrying(t, 300)
		if b.readPositionsFile("ACME", filed); b.Usage().Gross != gross*dollar {
			t.Errorf("300 shares at 100.00, or %d, count for %s", filed, b.Usage().Gross)
		}
	}
}

func TestWhatCanBeReducedUnderEveryFigure(t *testing.T) {
	for _, c := range []struct {
		carried, filed market.Shares
		side           market.Side
		shares         market.Shares
	}{
		{300, 500, market.Sell, 300}, {300, 100, market.Sell, 100}, {300, -100, market.Sell, 0}, {0, 0, market.Sell, 0},
		{-300, -500, market.Buy, 300}, {-300, -100, market.Buy, 100}, {-300, 100, market.Buy, 0},
	} {
		b := carrying(t, c.carried)
		b.readPositionsFile("ACME", c.filed)
		if side, shares := b.Book("ACME").Reducible(); side != c.side || shares != c.shares {
			t.Errorf("%+v: %s %d", c, side, shares)
		}
	}
}

func TestADropThatIsDownBlindsADoubtAndKeepsItsCause(t *testing.T) {
	b := carrying(t, 300)
	b.readPositionsFile("ACME", 500)
	b.SetDrop("A", false)
	for symbol, want := range map[market.Symbol]risk.PositionDoubt{
		"ACME": {Cause: "the positions file differs", Low: 300, High: 500, Blind: true},
		"BOLT": {Cause: "a drop copy is down or catching up", Blind: true},
	} {
		if got := b.Book(symbol).PositionDoubt(); got != want {
			t.Errorf("%s: %+v", symbol, got)
		}
	}
}

func TestADropGoingDownIsToldOnceAndOnlyBeforeTheClose(t *testing.T) {
	for clock, want := range map[string]int{"15:59:59": 1, "16:00": 0} {
		b := blindBench(t)
		b.at(clock)
		b.SetDrop("A", false)
		b.SetDrop("A", false)
		down := b.alertsOf(risk.Doubted)
		b.SetDrop("A", true)
		if up := b.alertsOf(risk.Settled); down != want || up != want {
			t.Errorf("at %s: told down %d times and up %d, not %d", clock, down, up, want)
		}
	}
}
