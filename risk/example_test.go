package risk_test

import (
	"fmt"
	"log"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// The gate can stand in front of any source of orders. This firm has borrowed nothing.
func Example() {
	const million = 1_000_000 * market.Money(market.Dollar)
	registered := risk.Registration{Status: risk.Registered}
	busy := risk.Activity{Rejects: 50, Fills: 500, Shares: 50_000}
	policy := &risk.Policy{
		Securities: []market.Security{{Symbol: "ACME", Tier: market.Tier1, Listing: 'N', RoundLot: 100}},
		Firm:       risk.Firm{Registration: registered, Account: "MM1", Clearing: "SELF", NetCapital: 10 * million, MinNetCapital: million},
		MMAT:       risk.MMAT{Registration: registered, ID: "T1", Qualified: true, Accounts: []string{"MM1"}},
		SelfHalt:   risk.SelfHalt{Window: market.Duration(10 * time.Second), Symbol: busy, Desk: busy},
		Limits: risk.Limits{
			MaxGrossNotional: 5 * million, MaxNetNotional: million, MaxDailyLoss: million, MaxPortRate: 4800, Haircut: 15 * market.Point,
			SymbolLimits: risk.SymbolLimits{
				MaxOrderShares: 1000, MaxOrderNotional: million, MaxPositionShares: 5000, MaxSymbolRate: 100, MaxRepeats: 20,
				CollarPassive: 35 * market.Point, CollarThrough: 10 * market.Point, CollarLastSale: 50 * market.Point,
			},
		},
	}
	rules, err := rulebook.Builtin("edgx-2012")
	if err != nil {
		log.Fatal(err)
	}

	date := market.NewDate(2026, time.March, 10)
	gate := risk.New(policy, rules, date)
	gate.Advance(market.Now{Market: date.At(market.Clock(10, 0))})
	gate.SetFeedLive(true)
	gate.Book("ACME").Observe(&market.Event{Kind: market.Quote, NBBO: market.NBBO{Bid: 100 * market.Dollar, Ask: 101 * market.Dollar}})

	for _, order := range []market.Order{
		{ID: "1", Side: market.Buy, Price: 94 * market.Dollar, Quantity: 100},
		{ID: "2", Side: market.SellShort, Price: 107 * market.Dollar, Quantity: 2000},
	} {
		order.Action, order.Type, order.Symbol, order.Account = market.New, market.Limit, "ACME", "MM1"
		verdict, approved := gate.Check(order)
		if verdict.Failed == 0 {
			fmt.Println("record the verdict, then send", approved.Order().ID)
		}
		for finding := range verdict.Findings() {
			if !finding.Passed {
				fmt.Printf("%s fails %s (%s): %s against %s\n", order.ID, finding.Code, finding.Code.Rule(), finding.AppendValue(nil), finding.AppendLimit(nil))
			}
		}
	}
	// Output:
	// record the verdict, then send 1
	// 2 fails order_shares (15c3-5(c)(1)(ii)): 2000 against 1000
	// 2 fails locate (SHO 203(b)(1)): 2000 against 0
}
