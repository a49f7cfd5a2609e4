package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestHowLongThePriceTestLastsAndWhatLiftsIt(t *testing.T) {
	type restriction = risk.Restriction
	tomorrow := today + 1
	for name, c := range map[string]struct {
		kept  restriction // by an earlier run
		steps string
		want  restriction
	}{
		"word before the open is yesterday's": {restriction{}, "09:29:59; ssr_on", restriction{Through: today}},
		"word from the open is today's":       {restriction{}, "09:30; ssr_on", restriction{Through: tomorrow}},
		"the feed lifts its own word":         {restriction{Through: today}, "ssr_off", restriction{}},
		"but not the list's":                  {restriction{Through: today, Firm: true}, "ssr_off", restriction{Through: today, Firm: true}},
		"yesterday's inference holds today":   {restriction{Inferred: today}, "", restriction{Inferred: today}},
		"and can be lifted":                   {restriction{Inferred: today}, "ssr_off", restriction{Lifted: true}},
		"an older one is forgotten":           {restriction{Inferred: today - 1}, "", restriction{}},
		"a second day's fall adds a day":      {restriction{Through: today}, "prev_close 100; trade 90", restriction{Through: today, Inferred: tomorrow}},
		"what is stated needs no inferring":   {restriction{Through: tomorrow}, "prev_close 100; trade 90", restriction{Through: tomorrow}},
	} {
		b := blindBench(t)
		b.Load(risk.State{Holdings: []risk.Holding{{Symbol: "ACME", Position: 100, Restriction: c.kept}}})
		m := b.snapshotAfter(c.steps)
		on := c.want.Through != 0 || c.want.Inferred != 0
		if got := b.State().Holdings[0].Restriction; got != c.want || m.ShortSaleRestricted != on {
			t.Errorf("%s: %+v and restricted %t; want %+v", name, got, m.ShortSaleRestricted, c.want)
		}
	}
}

func TestOfTwoRestrictionsTheLongerStandsAndThenTheListed(t *testing.T) {
	heard, listed := risk.Restriction{Through: today + 1}, risk.Restriction{Through: today + 1, Firm: true}
	for _, c := range []struct{ lesser, greater risk.Restriction }{
		{heard, listed},
		{risk.Restriction{Through: today, Firm: true}, heard},
	} {
		for _, pair := range [][2]risk.Restriction{{c.lesser, c.greater}, {c.greater, c.lesser}} {
			b := blindBench(t)
			b.ReplayAlert(risk.Alert{Kind: risk.PriceTest, Symbol: "ACME", Restriction: pair[0]})
			b.Load(risk.State{Holdings: []risk.Holding{{Symbol: "ACME", Restriction: pair[1]}}})
			if got := b.State().Holdings[0].Restriction; got != c.greater {
				t.Errorf("%+v came to %+v", pair, got)
			}
		}
	}
}

func TestTodaysListOutweighsALiftingThatIsReplayed(t *testing.T) {
	b := blindBench(t)
	b.policy.ShortSales.CircuitBreakers = map[market.Symbol]market.Date{"ACME": today}
	b.SetPolicy(b.policy)
	if b.ReplayAlert(risk.Alert{Kind: risk.PriceTest, Symbol: "ACME"}); !b.Book("ACME").Snapshot().ShortSaleRestricted {
		t.Error("the restriction is off")
	}
}
