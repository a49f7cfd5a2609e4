package market_test

import (
	"fmt"

	"github.com/quotekeeper/quotekeeper/market"
)

func ExampleParseSymbol() {
	for _, text := range []string{"BRK B", "brk/b", "BACpB", "BAC$B"} {
		fmt.Println(market.ParseSymbol(text))
	}
	// Output:
	// BRK.B <nil>
	// BRK.B <nil>
	// BAC.PRB <nil>
	// BAC.PRB <nil>
}

func ExamplePrice_Distance() {
	bid, nationalBestBid := 94*market.Dollar, 100*market.Dollar
	fmt.Println(bid.Distance(market.Buy, nationalBestBid), bid.Times(100))
	// Output: 6% 9400.00
}
