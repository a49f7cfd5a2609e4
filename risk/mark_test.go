package risk_test

import (
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestWhatMarksAPosition(t *testing.T) {
	const opened = "prev_close 100; quote 100 x 100.10; trade 100; "
	for name, c := range map[string]struct {
		steps string
		// move is the mark's, for each share held. Stops is for the symbol alone.
		move  market.Money
		stops bool
	}{
		"a small move, at once":             {opened + "quote 96 x 96.10", -390, false},
		"a small rise, at once":             {opened + "trade 105", 500, false},
		"one low print":                     {opened + "trade 18.51", 0, false},
		"one high print":                    {opened + "trade 105.01", 0, false},
		"one low quote":                     {opened + "quote 12.30 x 12.40", 0, false},
		"one high quote":                    {opened + "quote 900 x 901", 0, false},
		"a quote whose other side moves":    {opened + "quote 12.30 x 12.40; quote 12.31 x 12.40", 0, false},
		"a high one whose other side moves": {opened + "quote 900 x 901; quote 900 x 902", 0, false},
		"a wrong quote and a true print":    {opened + "quote 12.30 x 12.40; trade 100", 0, false},
		"two outliers, either way":          {opened + "trade 10; trade 1000", 0, false},
		"two outliers, apart":               {opened + "trade 10; quote 100.00 x 100.11; trade 10", 0, false},
		"a new bid alone comes between":     {opened + "trade 10; quote 99.99 x 100.10; trade 10", 0, false},
		"one near side comes between":       {opened + "trade 10; quote 99 x 150; trade 10", 0, false},
		"a wide quote does not":             {opened + "trade 10; quote 50 x 150; trade 10", -9000, false},
		"two far prints, to the nearer":     {opened + "trade 60; trade 40", -4000, false},
		"a close after the first price":     {"quote 100 x 100; prev_close 98; trade 100", 0, false},
		"a print, then a halt":              {opened + "trade 18.51; halt; quote 18 x 19; trade 18.50", 0, false},
		"after the close":                   {opened + "18:30; quote 12.30 x 12.40; quote 12.31 x 12.41; trade 12.35", 0, false},
		"before the open":                   {"09:00; prev_close 100; quote 80 x 80.10; trade 80", 0, false},
		"a true fall":                       {opened + "quote 40 x 40.10; trade 40.10", -5990, false},
		"a true rise":                       {opened + "trade 200; quote 200 x 200.10", 10000, false},
		"a fall on quotes alone":            {opened + "quote 40 x 40.10; quote 39.90 x 40", -5990, false},
		"a fall in long steps":              {opened + "trade 90; trade 80; trade 70", -2000, false},
		"a reopening far below":             {opened + "halt; quote 30 x 30.10; resume; trade 30.10", -6990, false},
		"an open just short of a gap":       {"prev_close 100; quote 70 x 70.01; trade 70.01", -2999, false},
		"an open 30% down":                  {"prev_close 100; quote 69.90 x 70; trade 70", 0, true},
		"an open ten times up":              {"prev_close 100; quote 1000 x 1001; trade 1000", 0, true},
		"a move after the gap":              {"prev_close 100; quote 9.99 x 10; trade 10; trade 9.90", -10, true},
		"a wide quote is no open":           {"prev_close 100; quote 1 x 900; quote 9.99 x 10; trade 10", 0, true},
		"nor is one that spans the gap":     {"prev_close 100; quote 9.99 x 101; quote 9.99 x 10; trade 10", 0, true},
		"nor one that spans a gap upward":   {"prev_close 100; quote 99 x 1001; quote 1000 x 1001; trade 1000", 0, true},
		"a wide quote before a low open":    {"09:00; prev_close 100; quote 45 x 75; 09:30; trade 50; trade 50.01", 0, true},
		"a wide quote before a high open":   {"09:00; prev_close 100; quote 130 x 210; 09:30; trade 200; trade 200.01", 0, true},
		"a low print, restated":             {opened + "trade 18.51; 10:01; trade 18.51 0", 0, false},
		"a high print, restated":            {opened + "trade 900; trade 900 0", 0, false},
		"two prints at one price":           {opened + "trade 40; trade 40", -6000, false},
		"a close corrected before the open": {"09:00; prev_close 1000; prev_close 100; 10:00; trade 101", 100, false},
		"a wrong close in the day":          {opened + "prev_close 1000; trade 100", 0, false},
	} {
		for _, shares := range []market.Shares{100, -100} {
			b := blindBench(t)
			b.hold(shares, "0")
			b.play(c.steps)
			want := c.move * market.Money(market.Cent) * market.Money(shares)
			if got, stopped := b.Usage().Profit, b.StopOn("ACME").SelfHalt != ""; got != want || stopped != c.stops {
				t.Errorf("%s, holding %d: a profit of %s and stopped %t; want %s and %t", name, shares, got, stopped, want, c.stops)
			}
		}
	}
}

func TestAnOpeningGapIsHeldAgainstYesterdaysMark(t *testing.T) {
	for name, c := range map[string]struct {
		steps  string
		profit market.Money
		stops  bool
	}{
		"the close is wrong":                   {"prev_close 1000; quote 98.90 x 99; trade 99", -100 * dollar, false},
		"the feed has adjusted for an action":  {"prev_close 10; quote 10 x 10.02; trade 10", 0, true},
		"there is no close, so the midpoint":   {"quote 90 x 92; trade 91", 0, false},
		"a person has stated the position":     {"stated 1000 0; prev_close 10; trade 10", 0, false},
		"there is no close, and a split":       {"quote 10 x 10; trade 10", 0, true},
		"there is no close, and no difference": {"quote 100 x 100; trade 101", 100 * dollar, false},
	} {
		b := carrying(t, 100)
		b.play(c.steps)
		if got, stopped := b.Usage().Profit, b.StopOn("ACME").SelfHalt != ""; got != c.profit || stopped != c.stops {
			t.Errorf("%s: a profit of %s and stopped %t; want %s and %t", name, got, stopped, c.profit, c.stops)
		}
	}
}

func TestAPersonSettlesAnOpeningGap(t *testing.T) {
	for name, c := range map[string]struct {
		settle   func(*bench)
		position market.Shares
		profit   market.Money
	}{
		"it was real": {func(*bench) {}, 100, -9000 * dollar},
		"by the action": {func(b *bench) {
			b.act(risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 10, OldShares: 1})
		}, 1000, 0},
		"by the position": {func(b *bench) {
			b.Adjust(&risk.Adjustment{Symbol: "ACME", Basis: risk.OperatorSet, Shares: 1000, Price: b.Worth("ACME", 0)})
		}, 1000, 0},
	} {
		b := carrying(t, 100)
		b.play("prev_close 100; quote 9.99 x 10; trade 10")
		c.settle(b)
		b.Resume("ACME")
		b.play("trade 10")
		if book := b.Book("ACME"); book.Position() != c.position || book.Profit() != c.profit || book.Stopped() != (risk.Stop{}) {
			t.Errorf("%s: %d shares, a profit of %s, %+v; want %d and %s", name, book.Position(), book.Profit(), book.Stopped(), c.position, c.profit)
		}
	}
}

func TestAFillIsNotMarkedAtACloseThatTheMarketContradicts(t *testing.T) {
	for _, c := range []struct {
		steps string
		side  market.Side
	}{
		{"prev_close 1000; trade 100", market.Sell},
		{"prev_close 1000; quote 100 x -", market.Sell},
		{"prev_close 10; trade 100", market.Buy},
		{"prev_close 10; quote - x 100", market.Buy},
	} {
		b := blindBench(t)
		b.play(c.steps)
		b.fill(b.newOrder(c.side, 100, "100"), 100)
		if book := b.Book("ACME"); book.Position() != c.side.Signed(100) || book.Profit() != 0 {
			t.Errorf("%s: %d shares and a profit of %s from a fill at the market", c.steps, book.Position(), book.Profit())
		}
	}
}

func TestWhatAFillDoesToTheMark(t *testing.T) {
	const marked = "bought 100; trade 100; "
	for name, c := range map[string]struct{ steps, mark string }{
		"a wide quote's fill is marked at the market":  {"trade 100; bought 94", "100"},
		"and not at one stray print, which it matches": {"trade 100; trade 50; bought 50", "100"},
		"a flat book's old mark is forgotten":          {marked + "stated 0 100; trade 50; trade 50; bought 50", "50"},
		"it does not confirm a far quote":              {marked + "quote 80 x 80.10; bought 80", "100"},
		"nor does a trade elsewhere":                   {marked + "quote 80 x 80.10; hedged 80", "100"},
		"nor does a fill in a halt":                    {marked + "quote 80 x 80.10; halt; bought 80", "100"},
	} {
		b := blindBench(t)
		if b.play(c.steps); b.State().Holdings[0].Mark != b.price(c.mark) {
			t.Errorf("%s: the mark is %s, not %s", name, b.State().Holdings[0].Mark, c.mark)
		}
	}
}

func TestWithNoCloseAPositionStartsAtTheFirstPriceOfRegularHours(t *testing.T) {
	for name, c := range map[string]struct {
		carried market.Shares
		steps   string
		profit  market.Money
	}{
		"the desk's fill is one":   {100, "bought 50; trade 52", 400 * dollar},
		"a trade elsewhere is not": {100, "hedged 50; trade 52", 200 * dollar},
		"a sale before the word":   {0, "trade 100; stated 100 0; trade 101", 100 * dollar},
		"not one before the open":  {0, "09:00; trade 98; stated 100 0; 09:30; trade 100", 0},
	} {
		b := blindBench(t)
		b.hold(c.carried, "0")
		if b.play(c.steps); b.Usage().Profit != c.profit {
			t.Errorf("%s: a profit of %s, not %s", name, b.Usage().Profit, c.profit)
		}
	}
}

func TestAFlatSymbolIsNotMarked(t *testing.T) {
	b := newBench(t)
	if b.play("quote 100 x 100.11; quote 100.01 x 100.12; trade 100.05; trade 100.06"); len(b.State().Holdings) != 0 {
		t.Errorf("the ledger holds %+v", b.State().Holdings)
	}
}

func TestAReplayMarksOnlyAtASaleThatWasBorneOut(t *testing.T) {
	const sale = 102 * market.Dollar
	for name, c := range map[string]struct {
		market risk.Snapshot
		profit market.Money
	}{
		"borne out":         {risk.Snapshot{LastSale: sale, Held: sale, Confirmed: true}, 200 * dollar},
		"not borne out":     {risk.Snapshot{LastSale: sale, Held: sale}, 0},
		"since left behind": {risk.Snapshot{LastSale: sale / 2, Held: sale, Confirmed: true}, 0},
		"far from the bid":  {risk.Snapshot{Bid: 2 * sale, LastSale: sale, Held: sale, Confirmed: true}, 0},
		"in a halt":         {risk.Snapshot{LastSale: sale, Held: sale, Confirmed: true, Halted: true}, 0},
	} {
		b := blindBench(t)
		b.hold(100, "100")
		if b.Replay(&risk.Facts{Order: b.newOrder(market.Buy, 100, "94"), Market: c.market}, 0); b.Usage().Profit != c.profit {
			t.Errorf("%s: a profit of %s, not %s", name, b.Usage().Profit, c.profit)
		}
	}
}

func TestAReplayWithNoPriceLeavesThePositionUnvalued(t *testing.T) {
	b := carrying(t, 100)
	b.Replay(&risk.Facts{Order: b.newOrder(market.Buy, 100, "94")}, 0)
	if b.play("trade 100"); b.Usage().Profit != 0 {
		t.Errorf("a profit of %s at the day's first price", b.Usage().Profit)
	}
}

func TestAGapThatWasBelievedIsNotFoundAgainAfterARestart(t *testing.T) {
	const gap = "prev_close 100; trade 10; trade 10"
	first, second := carrying(t, 100), carrying(t, 100)
	first.play(gap)
	for _, alert := range first.Alerts() {
		second.ReplayAlert(alert)
	}
	second.Resume("ACME")
	if second.play(gap); second.Usage().Profit != -9000*dollar || second.StopOn("ACME") != (risk.Stop{}) {
		t.Errorf("a profit of %s, and %+v", second.Usage().Profit, second.StopOn("ACME"))
	}
}

func TestTheDesksOwnQuoteDoesNotMeasureAnOpeningGap(t *testing.T) {
	for _, c := range []struct {
		close, first, second string
		side                 market.Side
		own                  string
	}{
		{"1500", "quote 149.98 x 189 100", "quote 149.99 x 188 100", market.Sell, "189 188"},
		{"15", "quote 111 x 150.02 100", "quote 112 x 150.01 100", market.Buy, "111 112"},
	} {
		b := blindBench(t)
		b.hold(500, "0")
		b.play("09:00; prev_close " + c.close + "; trade 150; trade 150")
		for price := range strings.FieldsSeq(c.own) {
			b.rest(b.newOrder(c.side, 100, price))
		}
		b.play("10:00; " + c.first + "; " + c.second + "; trade 150; trade 150")
		if profit, stop := b.Usage().Profit, b.StopOn("ACME"); profit != 0 || stop.SelfHalt == "" {
			t.Errorf("with a close of %s: a profit of %s, and %+v; want none, and the symbol stopped", c.close, profit, stop)
		}
	}
}
