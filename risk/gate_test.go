package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestDataIsAsOfWhenTheFeedWasFirstLost(t *testing.T) {
	b := newBench(t)
	lost := b.now.Market
	b.SetFeedLive(false)
	b.at("10:30")
	if b.SetFeedLive(false); b.Book("ACME").Snapshot().AsOf != lost {
		t.Errorf("%+v", b.Book("ACME").Snapshot())
	}
}

func TestARestingLongSaleSharesThePositionOnlyWithOtherLongSales(t *testing.T) {
	for _, c := range []struct {
		second     market.Side
		held, left market.Shares
		want       risk.Codes
	}{
		{market.Sell, 200, 200, 0}, {market.Sell, 200, 199, risk.SetOf(risk.Marking)},
		{market.SellShort, 100, 100, 0}, {market.SellShort, 100, 99, risk.SetOf(risk.Marking)},
	} {
		b := newBench(t)
		b.hold(c.held, "100")
		b.rest(b.newOrder(market.Sell, 100, "106"))
		b.rest(b.newOrder(c.second, 100, "107"))
		b.Adjust(&risk.Adjustment{Symbol: "ACME", Basis: risk.OperatorSet, Shares: c.left})
		if book := b.Book("ACME"); b.Recheck(book, &book.Orders()[0]) != c.want {
			t.Errorf("%+v: it failed %q", c, b.Recheck(book, &book.Orders()[0]))
		}
	}
}

func TestARestingShortSaleMustBeSentAgainToDrawOnALocate(t *testing.T) {
	listed := []market.Symbol{"ACME"}
	for name, c := range map[string]struct {
		before, after []market.Symbol
		want          risk.Codes
	}{
		"it leaves the easy-to-borrow list": {listed, nil, risk.SetOf(risk.Locate)},
		"it joins the list":                 {nil, listed, 0},
		"it was never on it":                {nil, nil, 0},
	} {
		b := newBench(t)
		located(b, 100, false)
		b.policy.ShortSales.EasyToBorrow = c.before
		b.rest(b.order)
		b.policy.ShortSales.EasyToBorrow = c.after
		b.SetPolicy(b.policy)
		if book := b.Book("ACME"); b.Recheck(book, &book.Orders()[0]) != c.want {
			t.Errorf("%s: it failed %q", name, b.Recheck(book, &book.Orders()[0]))
		}
	}
}

func TestARecordedFactThatTheLedgerContradictsIsNamed(t *testing.T) {
	type facts = risk.Facts
	for _, c := range []struct {
		change func(*facts)
		want   string
	}{
		{func(*facts) {}, ""},
		{func(f *facts) { f.Position++ }, "position"},
		{func(f *facts) { f.Doubt.Blind = true }, "doubt about the position"},
		{func(f *facts) { f.Leaves-- }, "number of open shares"},
		{func(f *facts) { f.OtherOpen++ }, "number of open shares"},
		{func(f *facts) { f.OpenElsewhere++ }, "number of open shares"},
		{func(f *facts) { f.LocatesTaken-- }, "use of locates"},
		{func(f *facts) { f.LocatesTaken++ }, ""}, // which is only the stricter
		{func(f *facts) { f.WorstPrice-- }, "price for exposure"},
		{func(f *facts) { f.Action, f.Leaves, f.WorstPrice = market.Cancel, 0, 0 }, ""},
	} {
		first := newBench(t)
		short(first)
		verdict, _ := first.Check(first.order)
		recorded := verdict.Facts
		c.change(&recorded)
		if got := blindBench(t).Dispute(&recorded); got != c.want {
			t.Errorf("%q, not %q, for %+v", got, c.want, recorded)
		}
	}
}

func TestQuotesAreOwedWhileARegistrationIsInForce(t *testing.T) {
	for registration, owed := range map[risk.Registration]bool{
		{Status: risk.Registered}:                  true,
		{Status: risk.Registered, From: today + 1}: false,
		{Status: risk.Withdrawn}:                   false,
		{Status: risk.Withdrawn, Until: today}:     true,
		{Status: risk.Suspended, Until: today}:     false,
	} {
		b := blindBench(t)
		standing(risk.Standing{Registration: registration})(b)
		got := b.policy.RegisteredOn(today)
		if len(got) == 0 || (got[0].Symbol == "ACME") != owed || got[len(got)-1].Symbol != "BOLT" {
			t.Errorf("with ACME %+v: %+v", registration, got)
		}
	}
}
