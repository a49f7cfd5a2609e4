package rulebook_test

import (
	"fmt"
	"log"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// The lowest bid that may be entered in a Tier 1 stock bid at $50.05, before and after 09:45.
func Example() {
	rules, err := rulebook.Builtin("edgx-2012")
	if err != nil {
		log.Fatal(err)
	}
	day, stock := rules.Day(market.NewDate(2026, time.March, 10)), &market.Security{Tier: market.Tier1}
	const bid = 5005 * market.Cent
	for _, at := range []market.Time{day.Open, day.TightFrom} {
		away := day.Band(stock.Tier, bid, at).DesignatedPercentage
		fmt.Println(away, rulebook.TowardMarket(stock, market.Buy, bid.Away(market.Buy, away)))
	}
	// Output:
	// 20% 40.04
	// 8% 46.05
}
