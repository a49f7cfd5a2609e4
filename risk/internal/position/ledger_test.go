package position_test

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

var (
	first   = market.NewDate(2026, time.March, 9)
	tickers = []market.Symbol{"AA", "BB"}
)

func drawShares(t *rapid.T, least int64) market.Shares {
	return market.Shares(rapid.Int64Range(least, 500).Draw(t, "shares"))
}

func drawName(t *rapid.T, day market.Date) security.Name {
	return security.Name{Ticker: rapid.SampledFrom(tickers).Draw(t, "ticker"), Day: day}
}

// drawTrades makes each on the hour, from 10:00 to 20:00.
func drawTrades(t *rapid.T, day market.Date) (trades []position.Trade) {
	for range rapid.IntRange(0, 4).Draw(t, "trades") {
		hour := rapid.IntRange(10, 20).Draw(t, "hour")
		trade := position.Trade{
			Name: drawName(t, day), Side: rapid.SampledFrom([]market.Side{market.Buy, market.Sell}).Draw(t, "side"),
			Shares: drawShares(t, 1), At: day.At(market.Clock(hour, 0)),
		}
		if hour >= 16 {
			trade.Evening = day + 1
		}
		trades = append(trades, trade)
	}
	return trades
}

// drawActions returns nothing, a split of AA, or a swap of the two tickers.
func drawActions(t *rapid.T, day market.Date) []security.Action {
	return rapid.SampledFrom([][]security.Action{
		nil,
		{{Symbol: "AA", Date: day, NewShares: 2, OldShares: 1}},
		{{Symbol: "AA", Date: day, NewShares: 4, OldShares: 5}},
		{{Symbol: "AA", NewSymbol: "BB", Date: day, NewShares: 1, OldShares: 1}, {Symbol: "BB", NewSymbol: "AA", Date: day, NewShares: 1, OldShares: 1}},
	}).Draw(t, "actions")
}

// The truth is a running total, kept in the order in which things happened.
func TestTheOrderInWhichTradesAreHeardOfChangesNoFigure(outer *testing.T) {
	const days = 4
	rapid.Check(outer, func(t *rapid.T) {
		var ledger position.Ledger
		var all []position.Trade
		truth := map[market.Symbol]market.Shares{}
		for day := first; day < first+days; day++ {
			switch actions := drawActions(t, day); len(actions) {
			case 1:
				ledger.Apply(actions[0])
				scaled, by := truth["AA"]*actions[0].NewShares, actions[0].OldShares
				truth["AA"] = (scaled - (scaled%by+by)%by) / by // toward short
			case 2:
				ledger.Apply(actions[0])
				ledger.Apply(actions[1])
				truth["AA"], truth["BB"] = truth["BB"], truth["AA"]
			}
			statedAt := map[market.Symbol]market.Time{}
			if rapid.Bool().Draw(t, "stated") {
				name, at := drawName(t, day), day.At(market.Clock(12, 30))
				truth[name.Ticker], statedAt[name.Ticker] = drawShares(t, -500), at
				ledger.State(name, truth[name.Ticker], at, at)
			}
			for _, trade := range drawTrades(t, day) {
				if all = append(all, trade); trade.At > statedAt[trade.Ticker] {
					truth[trade.Ticker] += trade.Side.Signed(trade.Shares)
				}
			}
		}
		for _, trade := range rapid.Permutation(all).Draw(t, "as heard") {
			ledger.Post(trade, trade.Day)
		}
		for _, ticker := range tickers {
			if f := ledger.Figure(security.Name{Ticker: ticker, Day: first + days - 1}); f.Shares != truth[ticker] || f.Doubt() != (position.Doubt{}) {
				t.Fatalf("%s: %+v, want %d shares and no doubt", ticker, f, truth[ticker])
			}
		}
	})
}

func TestEndingADayChangesNoLaterFigure(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		var whole, summed position.Ledger
		both := func(do func(*position.Ledger)) {
			do(&whole)
			do(&summed)
		}
		for day := first; day < first+3*position.KeptDays; day++ {
			for _, a := range drawActions(t, day) {
				both(func(l *position.Ledger) { l.Apply(a) })
			}
			for _, trade := range drawTrades(t, day) {
				both(func(l *position.Ledger) { l.Post(trade, day) })
			}
			name, shares, noon := drawName(t, day), drawShares(t, 1), day.At(market.Clock(12, 30))
			both(rapid.SampledFrom([]func(*position.Ledger){
				func(*position.Ledger) {},
				func(l *position.Ledger) { l.Doubt(name, noon, cause.Unaccounted, market.Sell, shares) },
				func(l *position.Ledger) { l.File(name, shares, position.Compared) },
				func(l *position.Ledger) { l.File(name, shares, position.Settles) },
				func(l *position.Ledger) { l.State(name, shares, noon, noon) },
			}).Draw(t, "word"))
			summed.EndDay(day)
			for _, ticker := range tickers {
				next := security.Name{Ticker: ticker, Day: day + 1}
				if got, want := fmt.Sprintf("%+v", summed.Figure(next)), fmt.Sprintf("%+v", whole.Figure(next)); got != want {
					t.Fatalf("%v: got %s, and from every entry %s", next, got, want)
				}
			}
		}
		if summed.Horizon() <= first {
			t.Fatalf("nothing was summed: the horizon is %s", summed.Horizon())
		}
	})
}
