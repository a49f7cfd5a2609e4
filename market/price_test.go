package market_test

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"github.com/quotekeeper/quotekeeper/market"
)

func exact[N ~int64](millionths N) decimal.Decimal { return decimal.New(int64(millionths), -6) }

func TestIntegerArithmeticEqualsDecimal(t *testing.T) {
	prices := rapid.Int64Range(1, int64(market.MaxPrice))
	rapid.Check(t, func(t *rapid.T) {
		price, other := market.Price(prices.Draw(t, "price")), market.Price(prices.Draw(t, "other"))
		shares := market.Shares(rapid.Int64Range(-int64(market.MaxShares), int64(market.MaxShares)).Draw(t, "shares"))
		pct := market.Percent(rapid.Int64Range(0, int64(market.Whole)).Draw(t, "percent"))
		fraction := decimal.New(int64(pct), -4)
		equal := func(what string, got, want decimal.Decimal) {
			if !got.Equal(want) {
				t.Fatalf("%s: got %s, want %s", what, got, want)
			}
		}

		bound := exact(market.MaxMoney)
		value := decimal.Max(decimal.Min(exact(price).Mul(decimal.NewFromInt(int64(shares))), bound), bound.Neg())
		equal("Times", exact(price.Times(shares)), value)
		equal("Of", exact(pct.Of(price.Times(shares))), value.Mul(fraction).Truncate(6))
		equal("Away, buying", exact(price.Away(market.Buy, pct)), exact(price).Sub(exact(price).Mul(fraction)).RoundCeil(6))
		equal("Away, selling", exact(price.Away(market.Sell, pct)), exact(price).Add(exact(price).Mul(fraction)).RoundFloor(6))
		equal("String", decimal.RequireFromString(price.String()), exact(price))

		for side, gap := range map[market.Side]decimal.Decimal{market.Buy: exact(other - price), market.Sell: exact(price - other)} {
			if got, want := price.Distance(side, other) <= pct, gap.LessThanOrEqual(exact(other).Mul(fraction)); got != want {
				t.Fatalf("%s within %s: got %v, want %v", side, pct, got, want)
			}
		}
		if parsed, err := market.ParsePrice(exact(price).String()); err != nil || parsed != price {
			t.Fatalf("ParsePrice: got %v, %v", parsed, err)
		}
	})
}

func TestParsePriceRefusesWhatIsNoPrice(t *testing.T) {
	for _, text := range []string{"", ".", "-1", "1e3", "NaN", "1,000", "1.0000001", "1.2.3", "10000001", "99999999999999999999"} {
		if price, err := market.ParsePrice(text); err == nil {
			t.Errorf("%q was read as %s", text, price)
		}
	}
}

func TestSpellingsOfOneSecurity(t *testing.T) {
	for want, spellings := range map[market.Symbol][]string{
		"BRK.B": {"BRK.B", "BRK B", "brk/b", " BRK.B "}, "BAC.PRB": {"BAC$B", "BACpB", "BAC-B", "BAC PRB"}, "NA": {"NA", "na"},
	} {
		for _, text := range spellings {
			if got, err := market.ParseSymbol(text); got != want {
				t.Errorf("%q: got %q, %v; want %s", text, got, err, want)
			}
		}
	}
}

func TestTheOpenFollowsDaylightSavingWhateverTheHostsZone(t *testing.T) {
	for date, want := range map[market.Date]string{
		market.NewDate(2026, time.March, 6): "2026-03-06T14:30:00Z", market.NewDate(2026, time.March, 9): "2026-03-09T13:30:00Z",
		market.NewDate(2026, time.October, 30): "2026-10-30T13:30:00Z", market.NewDate(2026, time.November, 2): "2026-11-02T14:30:00Z",
	} {
		if got := date.At(market.Clock(9, 30)).Eastern().UTC().Format(time.RFC3339); got != want {
			t.Errorf("%s: got %s, want %s", date, got, want)
		}
	}
}
