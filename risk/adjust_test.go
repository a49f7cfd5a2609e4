package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestWhatAnAdjustedShareIsWorth(t *testing.T) {
	const stated = "77"
	for name, c := range map[string]struct {
		carried      market.Shares
		steps, worth string
	}{
		"with no price, what was stated": {0, "", stated},
		"yesterday's mark is no price":   {100, "", stated},
		"today's is":                     {100, "trade 100; quote 102 x 103; quote 99 x 103", "102"},
		"a close alone may yet change":   {0, "prev_close 100", "0"},
		"a sale at the close will not":   {0, "prev_close 100; trade 100", "100"},
		"a sale, within the quote":       {0, "trade 100; quote 102 x 103", "102"},
		"unless that is far off":         {0, "trade 100; quote 106 x 107", "100"},
		"or the market is not open":      {0, "09:00; trade 100; quote 102 x 103", "100"},
		"with no sale, the midpoint":     {0, "quote 50 x 100", "75"},
		"of a locked quote too":          {0, "quote 50 x 50", "50"},
		"but not of a stub":              {0, "quote 50 x 100.01", stated},
		"a crossed quote":                {0, "quote 50.01 x 50", stated},
		"or one side":                    {0, "quote - x 50", stated},
	} {
		b := carrying(t, c.carried)
		b.play(c.steps)
		if got := b.Worth("ACME", b.price(stated)); got != b.price(c.worth) {
			t.Errorf("%s: %s, not %s", name, got, c.worth)
		}
	}
}

func TestAStatedPriceThatIsAnOpeningGapMakesNoLoss(t *testing.T) {
	for price, stops := range map[string]bool{"10": true, "100": false, "0": false} {
		b := carrying(t, 100)
		b.play("prev_close 100; stated 200 " + price)
		if stopped := b.StopOn("ACME") != (risk.Stop{}); b.Usage().Profit != 0 || stopped != stops {
			t.Errorf("at %s: a profit of %s, and stopped %t", price, b.Usage().Profit, stopped)
		}
	}
}

func (b *bench) readPositionsFile(symbol market.Symbol, shares market.Shares) {
	for _, a := range b.CompareFile([]risk.Holding{{Symbol: symbol, Position: shares}}) {
		b.Adjust(&a)
	}
}

// The journal had 300, the file 500, and a risk officer said 400.
func TestAFileThatWasOverruledRaisesNoNewDoubt(t *testing.T) {
	for filed, want := range map[market.Shares]market.Shares{300: 400, 400: 400, 500: 400, 600: 600} {
		b := carrying(t, 300)
		b.readPositionsFile("ACME", 500)
		b.play("stated 400 0")
		b.readPositionsFile("ACME", filed)
		if got, opening := b.Book("ACME").Filed(); got != want || opening != 400 {
			t.Errorf("a file of %d is read as %d against %d; want %d against 400", filed, got, opening, want)
		}
	}
}

func TestAFileCountsInASymbolThatTheDeskDoesNotQuote(t *testing.T) {
	b := blindBench(t)
	if b.readPositionsFile("CORK", 0); b.Book("CORK") != nil {
		t.Error("a flat row opened a book")
	}
	if b.readPositionsFile("CORK", 100); b.Book("CORK") == nil || b.Book("CORK").PositionDoubt().High != 100 {
		t.Error("100 shares in the file raised no doubt")
	}
}
