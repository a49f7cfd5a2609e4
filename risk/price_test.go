package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const cent = market.Cent

func TestWhatBearsOutTheClose(t *testing.T) {
	for quote, confirmed := range map[string]bool{
		"105 x -": true, "105.01 x -": false, "- x 105": true, "- x 105.01": false,
		"70 x 140": true, "70 x 140.01": false, "110 x 120": false, "80 x 90": false,
	} {
		if m := blindBench(t).snapshotAfter("prev_close 100; quote " + quote); m.Confirmed != confirmed {
			t.Errorf("a quote of %s: %+v", quote, m)
		}
	}
}

func TestWhenAQuoteHasLeaptOverTheLast(t *testing.T) {
	const settled = "trade 100; quote 100 x 100.10; "
	for name, c := range map[string]struct{ steps, from string }{
		"up to the offer":           {settled + "quote 100.10 x 101", "0"},
		"over it":                   {settled + "quote 100.11 x 101", "100.10"},
		"down to the bid":           {settled + "quote 99 x 100", "0"},
		"under it":                  {settled + "quote 99 x 99.99", "100"},
		"under a lone bid":          {"quote 100 x -; quote 50 x 51", "100"},
		"a second quote follows":    {settled + "quote 200 x 201; quote 200 x 202", "0"},
		"a trade follows":           {settled + "quote 200 x 201; trade 200", "0"},
		"it comes back":             {settled + "quote 200 x 201; quote 100 x 100.10", "0"},
		"it leaps again":            {settled + "quote 200 x 201; quote 300 x 301", "201"},
		"the last was crossed":      {"quote 105 x 100; quote 200 x 201", "100"},
		"too far to be any witness": {"quote 105.01 x 100; quote 200 x 201", "0"},
	} {
		b := blindBench(t)
		if got := b.snapshotAfter(c.steps).LeaptFrom; got != b.price(c.from) {
			t.Errorf("%s: it leapt from %s, not %s", name, got, c.from)
		}
	}
}

func TestWhatIsANewPriceAfterAHalt(t *testing.T) {
	for steps, isNew := range map[string]bool{
		"resume":                             false,
		"resume; quote 100 x 100.10":         false,
		"resume; quote 100.01 x 100.10":      true,
		"resume; quote 100 x 100.11":         true,
		"resume; quote 100.01 x -":           false,
		"resume; quote - x 100.11":           false,
		"trade 100":                          false,
		"resume; trade 100":                  true,
		"resume; trade 50":                   false,
		"resume; quote 100 x -; trade 50":    false,
		"resume; quote - x 100.10; trade 50": false,
		"resume; quote - x -; trade 50":      true,
		"resume; quote - x -; trade 50 0":    false,
	} {
		if m := newBench(t).snapshotAfter("halt; " + steps); m.BeforeHalt == isNew {
			t.Errorf("%s: %+v", steps, m)
		}
	}
}

func TestAQuoteIsTwoSidedWhileTheOfferIsAtMostTwiceTheBid(t *testing.T) {
	for quote, want := range map[string]bool{"50 x 100": true, "50 x 100.01": false, "50 x -": false, "- x 50": false, "- x -": false} {
		if m := blindBench(t).snapshotAfter("quote " + quote); m.TwoSided() != want {
			t.Errorf("%s: two-sided should be %t", quote, want)
		}
	}
}

func TestAPriceIsOutsideOnlyAQuoteWithBothSides(t *testing.T) {
	for _, c := range []struct {
		quote, price string
		outside      bool
	}{
		{"100 x 200", "99", false}, {"100 x 200", "98.99", true}, {"100 x 200", "202", false}, {"100 x 200", "202.01", true},
		{"100 x -", "50", false}, {"- x 200", "300", false},
	} {
		b := blindBench(t)
		if b.play("quote " + c.quote); b.Book("ACME").Outside(b.price(c.price), market.Point) != c.outside {
			t.Errorf("by 1%%: %+v", c)
		}
	}
}

func TestTheHeldPriceTakesThePlaceOfAStub(t *testing.T) {
	const held = 100_00 * cent
	sold := func(bid, ask market.Price) risk.Snapshot {
		return risk.Snapshot{Bid: bid * cent, Ask: ask * cent, LastSale: held, Held: held, Confirmed: true}
	}
	closed := func(bid, ask market.Price) risk.Snapshot {
		return risk.Snapshot{Bid: bid * cent, Ask: ask * cent, PrevClose: held, Held: held}
	}
	for name, c := range map[string]struct {
		market   risk.Snapshot
		bid, ask market.Price // in cents
	}{
		"four times off":             {sold(25_00, 400_00), 25_00, 400_00},
		"and further":                {sold(24_99, 400_01), 100_00, 100_00},
		"the offer has gone through": {sold(1, 80_00), 80_00, 80_00},
		"the bid has":                {sold(120_00, 999_00), 120_00, 120_00},
		"a close at the bid":         {closed(100_00, 999_00), 100_00, 100_00},
		"a close at the offer":       {closed(1, 100_00), 100_00, 100_00},
		"a close that may be wrong":  {closed(10_00, 0), 10_00, 100_00},
		"no price is held":           {risk.Snapshot{Ask: 999_00 * cent}, 0, 999_00},
		"a close quote is no stub, though half is the firm's": {
			risk.Snapshot{Bid: 10_00 * cent, Ask: 10_10 * cent, OwnAsk: true, LastSale: held, Held: held, Confirmed: true}, 10_00, 100_00,
		},
	} {
		if bid, ask := c.market.Anchor(market.Buy), c.market.Anchor(market.Sell); bid != c.bid*cent || ask != c.ask*cent {
			t.Errorf("%s: quoted from %s and %s, not %s and %s", name, bid, ask, c.bid*cent, c.ask*cent)
		}
	}
}

func TestHowSureThePriceIsForQuotesTenPercentAway(t *testing.T) {
	for steps, want := range map[string]risk.Certainty{
		"prev_close 100": risk.Untested,
		"prev_close 100; quote 100 x 100.10; quote - x -": risk.Sure,
		"prev_close 100; quote 90 x -":                    risk.Sure,
		"prev_close 100; quote 89.99 x -":                 risk.Contradicted,
		"prev_close 100; quote - x 110":                   risk.Sure,
		"prev_close 100; quote - x 110.01":                risk.Contradicted,
		"trade 90; quote 99.99 x 100.10":                  risk.Sure,
		"trade 90; quote 100 x 100.10":                    risk.Contradicted,
		"trade 110; quote 99.90 x 100.01":                 risk.Sure,
		"trade 110; quote 99.90 x 100":                    risk.Contradicted,
	} {
		m := blindBench(t).snapshotAfter(steps)
		if got := m.Certainty(10 * market.Point); got != want {
			t.Errorf("%s: %d, not %d", steps, got, want)
		}
	}
}
