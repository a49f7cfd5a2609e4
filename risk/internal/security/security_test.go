package security_test

import (
	"slices"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

var monday = market.NewDate(2026, time.March, 9)

func rename(from, to market.Symbol, date market.Date) security.Action {
	return security.Action{Symbol: from, NewSymbol: to, Date: date, NewShares: 1, OldShares: 1}
}

func directory(actions ...security.Action) *security.Directory {
	d := &security.Directory{}
	for _, a := range actions {
		d.Put(a)
	}
	return d
}

func TestEachOfASecuritysNamesLeadsToEveryOther(t *testing.T) {
	for name, c := range map[string]struct {
		actions []security.Action
		// tickers has each security's, from Monday to Thursday.
		tickers [][4]market.Symbol
	}{
		"a swap": {
			[]security.Action{rename("AA", "BB", monday+1), rename("BB", "AA", monday+1)},
			[][4]market.Symbol{{"AA", "BB", "BB", "BB"}, {"BB", "AA", "AA", "AA"}, {"CC", "CC", "CC", "CC"}},
		},
		"a ticker that passes on in a day": {
			[]security.Action{rename("BB", "AA", monday+2), rename("AA", "CC", monday+2)},
			[][4]market.Symbol{{"AA", "AA", "CC", "CC"}, {"BB", "BB", "AA", "AA"}},
		},
		"a chain that ends where it began": {
			[]security.Action{rename("AA", "BB", monday+1), rename("BB", "CC", monday+2), rename("CC", "AA", monday+3)},
			[][4]market.Symbol{{"AA", "BB", "CC", "AA"}},
		},
		"a split between renames": {
			[]security.Action{rename("AA", "BB", monday+1), {Symbol: "BB", Date: monday + 2, NewShares: 2, OldShares: 1}, rename("BB", "CC", monday+3)},
			[][4]market.Symbol{{"AA", "BB", "BB", "CC"}},
		},
	} {
		reversed := slices.Clone(c.actions)
		slices.Reverse(reversed)
		for _, d := range []*security.Directory{directory(c.actions...), directory(reversed...)} {
			for _, tickers := range c.tickers {
				on := func(day int) security.Name {
					return security.Name{Ticker: tickers[day], Day: monday + market.Date(day)}
				}
				for late := range tickers {
					for early := range late + 1 {
						if got := d.TickerOn(on(early), on(late).Day); got != tickers[late] {
							t.Errorf("%s: %v becomes %q, want %v", name, on(early), got, on(late))
						}
						if got := d.Before(on(late), on(early).Day); got != tickers[early] {
							t.Errorf("%s: %v was %q, want %v", name, on(late), got, on(early))
						}
					}
				}
			}
		}
	}
}

func TestATickerThatWasGivenUpHasNoPast(t *testing.T) {
	d := directory(rename("OLD", "ZQ", monday+1))
	if got := d.Before(security.Name{Ticker: "OLD", Day: monday + 1}, monday); got != "" {
		t.Errorf("it was %q", got)
	}
}

func TestAnActionThatDoesNothingWithdrawsARename(t *testing.T) {
	d := directory(rename("OLD", "ZQ", monday+1), rename("OLD", "", monday+1))
	if got := d.TickerOn(security.Name{Ticker: "OLD", Day: monday}, monday+1); got != "OLD" || len(d.All()) > 0 {
		t.Errorf("it becomes %q, by %+v", got, d.All())
	}
}

func TestATickerThatCouldMeanTwoDeniesBothAndGrantsNeither(t *testing.T) {
	today := monday + 1
	lists := security.Lists{
		Directory: directory(rename("AA", "BB", today), rename("BB", "AA", today)),
		Today:     today, Quoted: func(market.Symbol) bool { return true },
	}
	for date, want := range map[market.Date]struct{ denied, granted []market.Symbol }{
		monday: {[]market.Symbol{"AA", "BB"}, nil},
		today:  {[]market.Symbol{"AA"}, []market.Symbol{"AA"}},
	} {
		denied, granted := lists.Denied("AA", date), lists.Granted([]market.Symbol{"AA"}, date)
		if !slices.Equal(denied, want.denied) || !slices.Equal(granted, want.granted) {
			t.Errorf("a list of %s denies %q and grants %q, want %q", date, denied, granted, want)
		}
	}
}
