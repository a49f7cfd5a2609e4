package risk_test

import (
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// edge is an order at a limit, and the least change that takes it past.
type edge struct {
	code     risk.Code
	at, past func(*bench)
}

func nothing(*bench) {}

func short(b *bench) { b.order = b.newOrder(market.SellShort, 100, "106.00") }

func located(b *bench, shares market.Shares, preBorrow bool) {
	short(b)
	b.policy.ShortSales.Locates = []risk.LocateEntry{{Symbol: "ACME", Shares: shares, Source: "LEND", Date: today, PreBorrow: preBorrow}}
}

func priced(text string) func(*bench) { return func(b *bench) { b.order.Price = b.price(text) } }

var financialEdges = []edge{
	{risk.Position, func(b *bench) {
		b.hold(250, "100.00")
		b.rest(b.newOrder(market.Buy, 200, "93.00"))
		b.policy.Limits.MaxPositionShares = 550
	}, func(b *bench) { b.policy.Limits.MaxPositionShares-- }},
	// 10,600 offered and 9,400 bid.
	{risk.GrossNotional, func(b *bench) {
		b.rest(b.newOrder(market.SellShort, 100, "106.00"))
		b.policy.Limits.MaxGrossNotional = 20_000 * dollar
	}, priced("94.01")},
	// A buy peg counts at its limit.
	{risk.GrossNotional, func(b *bench) {
		b.order.Type, b.order.Price, b.policy.Limits.MaxGrossNotional = market.Peg, b.price("130.00"), 13_000*dollar
	}, priced("130.01")},
	// A sell peg shows at 100.10 + 8% = 108.108, and counts 25% more.
	{risk.GrossNotional, func(b *bench) {
		b.order = b.newOrder(market.SellShort, 100, "70.00")
		b.order.Type, b.policy.Limits.MaxGrossNotional = market.Peg, 13_513*dollar+dollar/2
	}, func(b *bench) { b.policy.Limits.MaxGrossNotional-- }},
	// 10,000 held and 9,400 bid; the offer does not offset them.
	{risk.NetNotional, func(b *bench) {
		b.hold(100, "100.00")
		b.rest(b.newOrder(market.Sell, 100, "106.00"))
		b.policy.Limits.MaxNetNotional = 19_400 * dollar
	}, priced("94.01")},
	{risk.DailyLoss, func(b *bench) {
		b.hold(100, "105.00")
		b.see("trade", "ACME", "100.00")
		b.policy.Limits.MaxDailyLoss = 500 * dollar
	}, func(b *bench) { b.policy.Limits.MaxDailyLoss-- }},
	// 15% of 9,400 is 1,410.
	{risk.Capital, func(b *bench) { b.policy.Firm.NetCapital, b.policy.Firm.MinNetCapital = 11_410*dollar, 10_000*dollar }, priced("94.01")},
}

var erroneousEdges = []edge{
	{risk.Malformed, func(b *bench) { b.order.ID = "12345678901234567890" }, func(b *bench) { b.order.ID += "1" }},
	{risk.Malformed, nothing, func(b *bench) { b.order.Type = market.AtMarket }},
	{risk.MarketData, nothing, func(b *bench) { b.SetFeedLive(false) }},
	{risk.MarketData, nothing, func(b *bench) { b.see("quote", "ACME", "-", "x", "100.10") }},
	{risk.MarketData, func(b *bench) {
		b.order.Type = market.Peg
		b.SetFeedLive(false)
		b.at("10:45")
	}, func(b *bench) { b.at("10:45:00.000000001") }},
	{risk.OrderShares, func(b *bench) { b.policy.Limits.MaxOrderShares = 100 }, func(b *bench) { b.policy.Limits.MaxOrderShares-- }},
	// A symbol's limit beats its tier's, which beats the firm's.
	{risk.OrderShares, func(b *bench) {
		b.policy.Limits.ByTier = map[string]risk.SymbolLimits{"1": {MaxOrderShares: 99}}
		b.policy.Limits.BySymbol = map[market.Symbol]risk.SymbolLimits{"ACME": {MaxOrderShares: 100}}
	}, func(b *bench) { b.policy.Limits.BySymbol = nil }},
	{risk.OrderNotional, func(b *bench) { b.policy.Limits.MaxOrderNotional = 9_400 * dollar }, priced("94.01")},
	{risk.OrderVolume, func(b *bench) {
		b.policy.Limits.MaxVolume, b.policy.Securities[0].AverageVolume = market.Point, 10_000
	}, func(b *bench) { b.policy.Securities[0].AverageVolume-- }},
	{risk.CollarPassive, priced("65.00"), priced("64.99")},
	// Before the open there may be only a prior close.
	{risk.CollarThrough, func(b *bench) {
		b.at("09:25")
		b.see("quote", "ACME", "-", "x", "-")
		b.see("prev_close", "ACME", "80.00")
		b.order.Price = b.price("88.00")
	}, priced("88.01")},
	// 100.10 plus 40%.
	{risk.CollarThrough, func(b *bench) { b.order.Type, b.order.Price = market.Peg, b.price("140.14") }, priced("140.15")},
	{risk.CollarLastSale, func(b *bench) {
		b.see("trade", "ACME", "100.00")
		b.see("trade", "ACME", "60.00")
		b.see("trade", "ACME", "60.00")
		b.order.Price = b.price("90.00")
	}, priced("90.01")},
	// One quote has jumped from 100.00 x 100.10, so a bid may go 10% through that offer.
	{risk.Unconfirmed, func(b *bench) {
		b.see("quote", "ACME", "150.00", "x", "150.10")
		b.order.Type, b.order.Price = market.Peg, b.price("110.11")
	}, priced("110.12")},
	{risk.Tick, nothing, priced("94.0001")},
	{risk.Lot, nothing, func(b *bench) { b.order.Quantity++ }},
	{risk.Duplicate, func(b *bench) { b.rest(b.newOrder(market.Buy, 100, "94.01")) }, priced("94.01")},
	{risk.Repeats, func(b *bench) {
		b.fill(b.rest(b.newOrder(market.Buy, 100, "94.00")), 100)
		b.policy.Limits.MaxRepeats = 2
	}, func(b *bench) { b.fill(b.rest(b.newOrder(market.Buy, 100, "94.00")), 100) }},
	{risk.PortRate, func(b *bench) { b.policy.Limits.MaxPortRate = 1 }, func(b *bench) {
		other := b.newOrder(market.Buy, 100, "93.00")
		other.Symbol = "BOLT"
		b.rest(other)
	}},
	{risk.SymbolRate, func(b *bench) { b.policy.Limits.MaxSymbolRate = 1 }, func(b *bench) { b.rest(b.newOrder(market.Buy, 100, "93.00")) }},
	{risk.LockOrCross, priced("100.09"), priced("100.10")},
	{risk.LockOrCross, func(b *bench) { b.order = b.newOrder(market.SellShort, 100, "100.01") }, atTheBid},
	{risk.SelfTrade, func(b *bench) {
		b.rest(b.newOrder(market.SellShort, 100, "100.05"))
		b.order.Price = b.price("100.04")
	}, priced("100.05")},
	{risk.LULD, func(b *bench) { b.see("luld", "ACME", "85.00", "x", "94.00") }, priced("94.01")},
	// A bid may rest under the lower band.
	{risk.LULD, func(b *bench) { b.play("luld 95 x -") }, func(b *bench) { b.play("luld 85 x 93.99") }},
	{risk.LULD, func(b *bench) {
		short(b)
		b.see("luld", "ACME", "106.00", "x", "117.00")
	}, priced("105.99")},
}

func standing(s risk.Standing) func(*bench) {
	return func(b *bench) { b.policy.Standings = map[market.Symbol]risk.Standing{"ACME": s} }
}

var inForce = risk.Registration{Status: risk.Registered}

var regulatoryEdges = []edge{
	{risk.Stopped, func(b *bench) { b.Kill("BOLT", "asked") }, func(b *bench) { b.Kill("", "asked") }},
	{risk.FirmUnregistered, func(b *bench) { b.policy.Firm.From = today }, func(b *bench) { b.policy.Firm.From++ }},
	{risk.FirmUnregistered, nothing, func(b *bench) { b.policy.Firm.Clearing = "" }},
	{risk.NetCapital, func(b *bench) {
		b.hold(100, "100.00")
		b.order = b.newOrder(market.Sell, 100, "106.00")
		b.policy.Firm.MinNetCapital = b.policy.Firm.NetCapital
	}, func(b *bench) { b.policy.Firm.MinNetCapital++ }},
	{risk.MMATUnregistered, func(b *bench) { b.policy.MMAT.Until = today }, func(b *bench) { b.policy.MMAT.Until-- }},
	{risk.MMATUnregistered, nothing, func(b *bench) { b.policy.MMAT.Status = risk.Suspended }},
	{risk.MMATUnregistered, nothing, func(b *bench) { b.policy.MMAT.Qualified = false }},
	{risk.Account, nothing, func(b *bench) { b.policy.MMAT.Accounts = []string{"MM2"} }},
	{risk.Account, func(b *bench) { b.policy.MMAT.Accounts = []string{"MM1", "MM2"} }, func(b *bench) { b.order.Account = "MM2" }},
	{
		risk.Unregistered, standing(risk.Standing{Registration: risk.Registration{Status: risk.Withdrawn, Until: today}}),
		standing(risk.Standing{Registration: risk.Registration{Status: risk.Withdrawn, Until: today - 1}}),
	},
	{
		risk.UTPDerivative, standing(risk.Standing{Registration: inForce, UTPDerivative: true, AccountsReported: true}),
		standing(risk.Standing{Registration: inForce, UTPDerivative: true, AccountsReported: true, MarketsElsewhere: true}),
	},
	{risk.UTPDerivative, nothing, standing(risk.Standing{Registration: inForce, UTPDerivative: true})},
	{risk.Restricted, func(b *bench) { b.policy.Restricted = []market.Symbol{"BOLT"} }, func(b *bench) { b.policy.Restricted[0] = "ACME" }},
	{risk.OutsideHours, func(b *bench) { b.at("15:59:59.999999999") }, func(b *bench) { b.at("16:00") }},
	{risk.OutsideHours, func(b *bench) { b.at("08:00") }, func(b *bench) { b.at("07:59:59.999999999") }},
	{risk.Halted, func(b *bench) { b.see("halt", "BOLT") }, func(b *bench) { b.see("halt", "ACME") }},
	{risk.Halted, probingAHalt, func(b *bench) { b.order.Type = market.Limit }},
	{risk.Halted, probingAHalt, func(b *bench) { b.SetFeedLive(true) }},
	{risk.Halted, probingAHalt, func(b *bench) { b.policy.ProbeHalts = false }},
}

func probingAHalt(b *bench) {
	b.see("halt", "ACME")
	b.SetFeedLive(false)
	b.order.Type, b.policy.ProbeHalts = market.Peg, true
}

func atTheBid(b *bench) { b.order = b.newOrder(market.SellShort, 100, "100.00") }

var shortSaleEdges = []edge{
	{risk.Marking, func(b *bench) {
		b.hold(300, "100.00")
		b.rest(b.newOrder(market.Sell, 200, "107.00"))
		b.order = b.newOrder(market.Sell, 100, "106.00")
	}, func(b *bench) { b.order.Quantity = 200 }},
	// The order replaced is not counted twice.
	{risk.Marking, func(b *bench) {
		b.hold(100, "100.00")
		old := b.rest(b.newOrder(market.Sell, 100, "107.00"))
		b.order = b.newOrder(market.Sell, 100, "106.00")
		b.order.Action, b.order.OrigID = market.Replace, old.ID
	}, func(b *bench) { b.order.Side = market.SellShort }},
	{risk.ShortSalePrice, func(b *bench) {
		b.see("ssr_on", "ACME")
		b.order = b.newOrder(market.SellShort, 100, "100.01")
	}, atTheBid},
	{risk.ShortExempt, func(b *bench) {
		b.see("ssr_on", "ACME")
		b.order, b.policy.ShortSales.ShortExempt = b.newOrder(market.SellShortExempt, 100, "106.00"), true
	}, func(b *bench) { b.policy.ShortSales.ShortExempt = false }},
	{risk.Locate, func(b *bench) {
		short(b)
		b.policy.ShortSales.EasyToBorrowAt = b.now.Market.Add(-24 * time.Hour)
	}, func(b *bench) { b.policy.ShortSales.EasyToBorrowAt-- }},
	// The list's clock may be a minute fast.
	{risk.Locate, func(b *bench) {
		short(b)
		b.policy.ShortSales.EasyToBorrowAt = b.now.Market.Add(time.Minute)
	}, func(b *bench) { b.policy.ShortSales.EasyToBorrowAt++ }},
	// A sale made on the list reserves no locate.
	{risk.Locate, func(b *bench) {
		located(b, 100, false)
		b.rest(b.newOrder(market.SellShort, 100, "107.00"))
		b.policy.ShortSales.EasyToBorrow = nil
	}, func(b *bench) { b.policy.ShortSales.Locates[0].Shares-- }},
	// 100 used, 200 reserved and 100 asked for.
	{risk.Locate, func(b *bench) {
		located(b, 400, false)
		b.policy.ShortSales.EasyToBorrow = nil
		b.fill(b.rest(b.newOrder(market.SellShort, 300, "107.00")), 100)
	}, func(b *bench) { b.policy.ShortSales.Locates[0].Shares-- }},
	{risk.Locate, func(b *bench) {
		located(b, 100, false)
		b.policy.ShortSales.EasyToBorrow = nil
	}, func(b *bench) { b.policy.ShortSales.Locates[0].Date-- }},
	{risk.Threshold, func(b *bench) {
		located(b, 100, false)
		b.policy.ShortSales.Threshold = []market.Symbol{"ACME"}
	}, func(b *bench) { b.policy.ShortSales.Locates[0].Shares-- }},
	{risk.Threshold, func(b *bench) {
		short(b)
		b.policy.ShortSales.ThresholdDate = today - 1
	}, func(b *bench) { b.policy.ShortSales.ThresholdDate = today - 4 }},
	// Monday's fail closes out on Wednesday, and Friday's today.
	{risk.PreBorrow, func(b *bench) {
		located(b, 100, false)
		b.policy.ShortSales.Fails = []risk.Fail{{Symbol: "ACME", TradeDate: today - 1}}
	}, func(b *bench) { b.policy.ShortSales.Fails[0].TradeDate = today - 4 }},
	// With two more days, Thursday's closes out tomorrow, and Wednesday's today.
	{risk.PreBorrow, func(b *bench) {
		short(b)
		b.policy.ShortSales.Fails = []risk.Fail{{Symbol: "ACME", TradeDate: today - 5, Extended: true}}
	}, func(b *bench) { b.policy.ShortSales.Fails[0].TradeDate-- }},
	{risk.PreBorrow, func(b *bench) {
		located(b, 100, true)
		b.policy.ShortSales.Fails = []risk.Fail{{Symbol: "ACME", TradeDate: today - 4}}
	}, func(b *bench) { b.policy.ShortSales.Locates[0].Shares-- }},
}

func TestEachCheckPassesAtItsLimitAndDeniesJustPast(t *testing.T) {
	var tested risk.Codes
	for _, family := range [][]edge{financialEdges, erroneousEdges, regulatoryEdges, shortSaleEdges} {
		for _, e := range family {
			tested |= risk.SetOf(e.code)
			t.Run(e.code.String(), func(t *testing.T) {
				b := newBench(t)
				if e.at(b); b.failed() != 0 {
					t.Fatalf("at the limit, it was denied: %s", b.failed())
				}
				if e.past(b); !b.failed().Has(e.code) {
					t.Fatalf("past the limit, the reasons were %q", b.failed())
				}
			})
		}
	}
	if tested != risk.Every {
		t.Errorf("no test for: %s", risk.Every&^tested)
	}
}

func TestTheManualListsEveryCheckUnderItsRule(t *testing.T) {
	manual, err := os.ReadFile("../docs/controls.md")
	if err != nil {
		t.Fatal(err)
	}
	rules := map[string]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| (.+?) \\|.* `(\\w+)` \\|$").FindAllStringSubmatch(string(manual), -1) {
		rules[row[2]] = row[1]
	}
	for code := range risk.Every.All() {
		if rules[code.String()] != code.Rule() {
			t.Errorf("%s is under %q, not %s", code, rules[code.String()], code.Rule())
		}
		delete(rules, code.String())
	}
	if len(rules) > 0 {
		t.Errorf("no such checks: %v", rules)
	}
}

func TestAnEmptyPolicyDeniesWithAllItsReasons(t *testing.T) {
	b := newBench(t)
	b.policy = &risk.Policy{}
	want := risk.SetOf(risk.FirmUnregistered, risk.NetCapital, risk.Account, risk.Unregistered, risk.OrderShares, risk.GrossNotional, risk.DailyLoss)
	if b.failed()&want != want {
		t.Errorf("the reasons were %q", b.failed())
	}
	if _, approved := b.Check(b.order); approved.Order().Action != 0 {
		t.Error("a denied order is sendable")
	}
}

func TestAnOrderThatReducesAPositionIsNotBlockedByWhatItRelieves(t *testing.T) {
	b := newBench(t)
	b.hold(1000, "110.00")
	b.see("trade", "ACME", "100.00")
	b.see("trade", "ACME", "100.00")
	limits := &b.policy.Limits
	limits.MaxPositionShares, limits.MaxGrossNotional, limits.MaxNetNotional, limits.MaxDailyLoss = 500, 50_000*dollar, 50_000*dollar, dollar
	if want := risk.SetOf(risk.Position, risk.GrossNotional, risk.NetNotional, risk.DailyLoss); b.failed() != want {
		t.Errorf("a buy failed %q", b.failed())
	}
	if b.order = b.newOrder(market.Sell, 100, "106.00"); b.failed() != 0 {
		t.Errorf("a sale failed %q", b.failed())
	}
}

func TestWhatStartsThePriceTest(t *testing.T) {
	listed := func(triggered market.Date) func(*bench) {
		return func(b *bench) { b.policy.ShortSales.CircuitBreakers = map[market.Symbol]market.Date{"ACME": triggered} }
	}
	trade := func(price string) func(*bench) {
		return func(b *bench) {
			b.see("prev_close", "ACME", "110.00")
			b.see("ssr_off", "ACME")
			b.see("trade", "ACME", price)
		}
	}
	for name, c := range map[string]struct {
		event func(*bench)
		on    bool
	}{
		"a fall of 10%": {trade("99.00"), true}, "a cent less": {trade("99.01"), false},
		"listed yesterday": {listed(today - 1), true}, "listed the trading day before": {listed(today - 4), false},
		"a stale list": {func(b *bench) { b.policy.ShortSales.CircuitBreakersDate = today - 4 }, true},
	} {
		b := newBench(t)
		atTheBid(b)
		if c.event(b); b.failed().Has(risk.ShortSalePrice) != c.on {
			t.Errorf("%s: the reasons were %q", name, b.failed())
		}
	}
}

func TestTheBonaFideExceptionNeedsEvidence(t *testing.T) {
	for name, c := range map[string]struct {
		bid, until, offer string
		sold              market.Shares
		kind              market.OrderType
		granted           bool
	}{
		"all of it":         {"99.00", "10:15", "101.10", 60, market.Limit, true},
		"too soon":          {"99.00", "10:14:59", "101.10", 60, market.Limit, false},
		"the bid was wide":  {"98.99", "10:15", "101.10", 60, market.Limit, false},
		"the offer is wide": {"99.00", "10:15", "101.11", 60, market.Limit, false},
		"mostly buying":     {"99.00", "10:15", "101.10", 59, market.Limit, false},
		"a peg":             {"99.00", "10:15", "100.20", 60, market.Peg, false},
	} {
		b := newBench(t)
		b.policy.ShortSales = risk.ShortSales{BonaFide: &risk.BonaFideTest{
			Near: market.Point, MinObserved: market.Duration(15 * time.Minute), MinTwoSided: 80 * market.Point, MaxImbalance: 25 * market.Point,
		}}
		b.hold(200, "100.00")
		// 100 bought and 60 sold differ by a quarter of their sum.
		b.fill(b.rest(b.newOrder(market.Buy, 200, c.bid)), 100)
		b.fill(b.rest(b.newOrder(market.Sell, 200, "100.50")), c.sold)
		b.at(c.until)
		b.order = b.newOrder(market.SellShort, 200, c.offer)
		b.order.Type = c.kind
		verdict, _ := b.Check(b.order)
		if granted := verdict.Failed == 0 && verdict.Borrow == risk.BonaFide; granted != c.granted || verdict.Evidence.Bought != 100 {
			t.Errorf("%s: borrow %q, reasons %q, evidence %+v", name, verdict.Borrow, verdict.Failed, verdict.Evidence)
		}
	}
}

func TestTheBonaFideExceptionNeedsTradesAndTimeOnBothSides(t *testing.T) {
	const minute = market.Duration(time.Minute)
	for evidence, granted := range map[risk.Evidence]bool{
		{Observed: 10 * minute, TwoSided: 8 * minute, Bought: 1, Sold: 1}:   true,
		{Observed: 10 * minute, TwoSided: 8*minute - 1, Bought: 1, Sold: 1}: false,
		{Observed: 10 * minute, TwoSided: 8 * minute}:                       false,
	} {
		b := newBench(t)
		b.policy.ShortSales = risk.ShortSales{BonaFide: &risk.BonaFideTest{Near: market.Point, MinTwoSided: 80 * market.Point}}
		b.SetPolicy(b.policy)
		v := b.Recompute(&risk.Facts{Order: b.newOrder(market.SellShort, 100, "100.10"), Leaves: 100, Market: b.Book("ACME").Snapshot(), Evidence: evidence})
		if (v.Borrow == risk.BonaFide) != granted {
			t.Errorf("%+v: borrow %q", evidence, v.Borrow)
		}
	}
}

func TestOnlyTradingTimeIsEvidence(t *testing.T) {
	b := newBench(t)
	b.at("09:00")
	b.policy.ShortSales.BonaFide = &risk.BonaFideTest{}
	b.SetPolicy(b.policy)
	b.play("09:10; trade 100; 09:40; halt; 10:00; resume; 10:05")
	short(b)
	if v, _ := b.Check(b.order); v.Evidence.Observed != market.Duration(15*time.Minute) {
		t.Errorf("%+v; want the ten minutes before the halt, and the five after", v.Evidence)
	}
}

func TestTheLenderIsTheOneWhoseSharesAnOrderEndsIn(t *testing.T) {
	for first, want := range map[market.Shares]string{100: "FIRST", 99: "SECOND"} {
		b := newBench(t)
		b.policy.ShortSales = risk.ShortSales{Locates: []risk.LocateEntry{
			{Symbol: "ACME", Shares: first, Source: "FIRST", Date: today}, {Symbol: "ACME", Shares: 100, Source: "SECOND", Date: today},
		}}
		b.SetPolicy(b.policy)
		short(b)
		if _, approved := b.Check(b.order); approved.Lender() != want {
			t.Errorf("with %d shares from the first, the lender is %q", first, approved.Lender())
		}
	}
}
