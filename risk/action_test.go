package risk_test

import (
	"cmp"
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// carrying returns a bench that has brought a position overnight at 100.00, and has no market data yet.
func carrying(t *testing.T, shares market.Shares) *bench {
	b := blindBench(t)
	yesterday := risk.State{Holdings: []risk.Holding{{Symbol: "ACME", Position: shares, Mark: b.price("100.00")}}}
	b.Load(yesterday.Overnight())
	return b
}

func (b *bench) act(actions ...risk.CorporateAction) {
	b.policy.CorporateActions = actions
	b.SetPolicy(b.policy)
	for _, a := range b.DueActions(today - 1) {
		b.Adjust(&a)
	}
}

func TestACorporateActionAppliesOnceWhateverCloseTheFeedGives(t *testing.T) {
	action := func(newShares, oldShares market.Shares, cash market.Price) risk.CorporateAction {
		return risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: newShares, OldShares: oldShares, Cash: cash}
	}
	for name, c := range map[string]struct {
		action          risk.CorporateAction
		before, after   market.Shares
		adjusted, trade string
		profit          market.Money
		restricted      bool
	}{
		"2 for 1":                     {action(2, 1, 0), 2000, 4000, "50.00", "50.00", 0, false},
		"2 for 1, short":              {action(2, 1, 0), -2000, -4000, "50.00", "51.00", -4000 * dollar, false},
		"1 for 10, and a fall of 15%": {action(1, 10, 0), 1000, 100, "1000.00", "850.00", -15_000 * dollar, true},
		"a long fraction is dropped":  {action(1, 25, 0), 2510, 100, "2500.00", "2500.00", 0, false},
		"a short one is rounded up":   {action(1, 25, 0), -2510, -101, "2500.00", "2500.00", 0, false},
		"a dividend of 12%":           {action(1, 1, 12*market.Dollar), 100, 100, "88.00", "88.00", 0, false},
	} {
		for _, stated := range []string{"100.00", c.adjusted} {
			t.Run(name+", with a close of "+stated, func(t *testing.T) {
				b := carrying(t, c.before)
				b.act(c.action)
				b.act(c.action)
				b.see("prev_close", "ACME", stated)
				b.see("quote", "ACME", c.trade, "x", c.trade)
				b.see("trade", "ACME", c.trade)
				book := b.Book("ACME")
				m := book.Snapshot()
				if book.Position() != c.after || book.Profit() != c.profit || m.PrevClose != b.price(c.adjusted) || m.ShortSaleRestricted != c.restricted {
					t.Errorf("%d shares, a profit of %s, a close of %s, restricted %t; want %+v", book.Position(), book.Profit(), m.PrevClose, m.ShortSaleRestricted, c)
				}
			})
		}
	}
}

func TestAChangeOfSymbolMovesThePositionAndCanBeTakenBack(t *testing.T) {
	b := carrying(t, 300)
	held := func() [2]market.Shares {
		return [...]market.Shares{b.Book("ACME").Position(), b.Book("BOLT").Position()}
	}
	b.act(risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 2, OldShares: 1, NewSymbol: "BOLT"})
	if held() != [...]market.Shares{0, 600} {
		t.Errorf("after the action, ACME and BOLT hold %v", held())
	}
	if b.act(); held() != [...]market.Shares{300, 0} {
		t.Errorf("with its row removed, ACME and BOLT hold %v", held())
	}
}

func TestOnlyTodaysActionsApply(t *testing.T) {
	for _, date := range []market.Date{today - 1, today + 1} {
		b := carrying(t, 300)
		if b.act(risk.CorporateAction{Symbol: "ACME", Date: date, NewShares: 2, OldShares: 1}); b.Book("ACME").Position() != 300 {
			t.Errorf("an action of %s changed the position on %s", date, today)
		}
	}
}

func TestAPositionStatedUnderTheNewSymbolHasTakenTheChangeIn(t *testing.T) {
	b := carrying(t, 300)
	b.Adjust(&risk.Adjustment{Symbol: "BOLT", Basis: risk.OperatorSet, Shares: 300})
	b.act(risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 1, OldShares: 1, NewSymbol: "BOLT"})
	if old, now := b.Book("ACME").Position(), b.Book("BOLT").Position(); old != 0 || now != 300 {
		t.Errorf("ACME holds %d and BOLT %d; want 0 and 300", old, now)
	}
}

func TestADoubtFollowsThePositionThroughAnAction(t *testing.T) {
	for name, doubted := range map[string]risk.Holding{
		"lost reports":    {Unaccounted: risk.Unaccounted{Elsewhere: true}},
		"a lost order":    {Unaccounted: risk.Unaccounted{Sold: 300}},
		"a file that was": {Start: risk.DayStart{FileGap: -300}},
	} {
		for _, symbol := range []market.Symbol{"", "BOLT"} {
			b := blindBench(t)
			doubted.Symbol, doubted.Position = "ACME", 300
			yesterday := risk.State{Holdings: []risk.Holding{doubted}}
			b.Load(yesterday.Overnight())
			b.act(risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 2, OldShares: 1, NewSymbol: symbol})
			if b.Book(cmp.Or(symbol, "ACME")).MarkSale(100, "") == market.Sell {
				t.Errorf("%s, new symbol %q: a sale is long, though all may have been sold", name, symbol)
			}
		}
	}
}

func TestAnActionDoesNotMoveWhatTheFileSaid(t *testing.T) {
	b := carrying(t, 2500)
	b.Adjust(&risk.Adjustment{Symbol: "ACME", Basis: risk.FileStates, Shares: 100})
	b.act(risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 1, OldShares: 25})
	if filed, opening := b.Book("ACME").Filed(); filed != 100 || opening != 100 {
		t.Errorf("the file has %d and the journal %d; want 100 in both", filed, opening)
	}
}

func TestSeveralActionsSinceTheLastDay(t *testing.T) {
	type action = risk.CorporateAction
	split := func(symbol market.Symbol, date market.Date) action {
		return action{Symbol: symbol, Date: date, NewShares: 2, OldShares: 1}
	}
	rename := func(date market.Date) action {
		return action{Symbol: "ACME", Date: date, NewShares: 1, OldShares: 1, NewSymbol: "BOLT"}
	}
	dividend := action{Symbol: "ACME", Date: today, NewShares: 1, OldShares: 1, Cash: market.Dollar}
	// 100 shares at 100.00 become 200, and what they count for shows their mark.
	for name, c := range map[string]struct {
		actions []action
		symbol  market.Symbol
		gross   market.Money
	}{
		"a dividend on the day of a split is for each old share": {[]action{split("ACME", today), dividend}, "ACME", 9900},
		"one on a later day is for each new share":               {[]action{dividend, split("ACME", today-1)}, "ACME", 9800},
		"a split follows a change of symbol":                     {[]action{rename(today - 1), split("BOLT", today)}, "BOLT", 10_000},
		"even on the same day":                                   {[]action{rename(today), split("BOLT", today)}, "BOLT", 10_000},
	} {
		b := carrying(t, 100)
		b.policy.CorporateActions = c.actions
		for _, a := range b.DueActions(today - 4) {
			b.Adjust(&a)
		}
		if shares, gross := b.Book(c.symbol).Position(), b.Usage().Gross; shares != 200 || gross != c.gross*dollar {
			t.Errorf("%s: %d shares, which count for %s", name, shares, gross)
		}
	}
}

func TestAnActionUnderAFormerSymbolAdjustsTheClose(t *testing.T) {
	b := blindBench(t)
	b.act(risk.CorporateAction{Symbol: "OLD", Date: today, NewShares: 2, OldShares: 1, NewSymbol: "ACME"})
	if m := b.snapshotAfter("prev_close 100; trade 50"); m.PrevClose != b.price("50") || m.ShortSaleRestricted {
		t.Errorf("%+v", m)
	}
}

func TestASplitLeavesExposureAsItWas(t *testing.T) {
	b := carrying(t, 100)
	if b.act(risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 2, OldShares: 1}); b.Usage().Gross != 10_000*dollar {
		t.Errorf("200 shares at 50.00 count for %s", b.Usage().Gross)
	}
}

func TestWithNoMarkTheMarketSaysWhetherTheCloseWasAdjusted(t *testing.T) {
	split := risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 4, OldShares: 1}
	dividend := risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 1, OldShares: 1, Cash: 12 * market.Dollar}
	for _, c := range []struct {
		action       risk.CorporateAction
		steps, close string
	}{
		{split, "", "0"},
		{split, "quote 24 x 26", "25"},
		{split, "trade 49.99", "25"},
		{split, "trade 50", "100"}, // twice the one and half the other
		{dividend, "trade 76.01", "88"},
		{dividend, "trade 76", "100"}, // as far from the nearer as they are from each other
	} {
		b := blindBench(t)
		b.act(c.action)
		if got := b.snapshotAfter("prev_close 100; " + c.steps).PrevClose; got != b.price(c.close) {
			t.Errorf("%q: the close is %s, not %s", c.steps, got, c.close)
		}
	}
}

func TestALateActionIsMarkedOnlyAtASaleThatWasBorneOut(t *testing.T) {
	for _, c := range []struct {
		before, after string
		profit        market.Money
	}{
		{"trade 51; trade 51", "", 200 * dollar},
		{"trade 10", "trade 10", 0}, // the open is still to come, and is a gap
	} {
		b := carrying(t, 100)
		b.play("prev_close 100; " + c.before)
		b.act(risk.CorporateAction{Symbol: "ACME", Date: today, NewShares: 2, OldShares: 1})
		if b.play(c.after); b.Usage().Profit != c.profit {
			t.Errorf("%s: a profit of %s, not %s", c.before, b.Usage().Profit, c.profit)
		}
	}
}
