package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestALaggingDropAddsNothingToATradeAlreadyAmended(t *testing.T) {
	fill := market.Report{Kind: market.Filled, ID: "H1", OrderID: "O1", ExecID: "X1", Symbol: "ACME", Side: market.Buy, LastShares: 500, LastPrice: 100 * market.Dollar}
	for kind, want := range map[market.ReportKind]market.Shares{market.Corrected: 400, market.Busted: 0} {
		b := newBench(t)
		b.policy.DropCopies = []string{"BROKER", "CLEARER"}
		b.SetPolicy(b.policy)
		amendment := fill
		amendment.Kind, amendment.ExecID, amendment.RefExecID, amendment.LastShares = kind, "X2", "X1", want
		for _, source := range b.policy.DropCopies {
			for _, r := range []market.Report{fill, amendment} {
				r.Source = source
				b.Apply(&r)
				if got := b.Book("ACME").Position(); source == "CLEARER" && got != want {
					t.Errorf("%s: the second drop's %s leaves %d shares; want %d", kind, r.Kind, got, want)
				}
			}
		}
	}
}

func TestAnOwnFillOnTwoDropsWithNoTotalCountsOnce(t *testing.T) {
	b := newBench(t)
	b.policy.DropCopies = []string{"BROKER", "CLEARER"}
	order := b.rest(b.newOrder(market.Buy, 300, "94.00"))
	for _, source := range []string{"BROKER", "CLEARER", ""} {
		b.Apply(&market.Report{
			Kind: market.Filled, ID: order.ID, ExecID: "X1", Symbol: "ACME", Side: market.Buy, LastShares: 100, LastPrice: order.Price,
			Leaves: 200, Cumulative: 100, HasCumulative: source == "", Source: source,
		})
		if got := b.Book("ACME").Position(); got != 100 {
			t.Errorf("after %q, the position is %d; want 100", source, got)
		}
	}
}
