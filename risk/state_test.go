package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestARepeatedReportOnAFinishedOrderIsKnownAfterARestart(t *testing.T) {
	start := func() *risk.Gate { return risk.New(desktest.Policy(), desktest.Rules(t, "edgx-2012"), desktest.Date) }
	order := desktest.Approved(t, 1).Order()
	accepted := &market.Report{Kind: market.Accepted, ID: order.ID, OrderID: "O1", Symbol: order.Symbol, Side: order.Side, Leaves: order.Quantity}

	before := start()
	before.Replay(&risk.Facts{Order: order}, 0)
	before.Apply(accepted)
	before.Apply(&market.Report{Kind: market.Canceled, ID: order.ID, Symbol: order.Symbol})

	after := start()
	after.Load(before.State())
	after.Apply(accepted)
	if book := after.Book(order.Symbol); len(book.Orders()) > 0 || book.Stopped() != (risk.Stop{}) {
		t.Errorf("orders %+v, stop %+v", book.Orders(), book.Stopped())
	}
}

func TestAHoldingIsKeptIfItHasAnythingToRemember(t *testing.T) {
	rules := desktest.Rules(t, "edgx-2012")
	kept := func(h risk.Holding, fills map[market.ExecID]risk.Execution) int {
		h.Symbol = "ACME"
		g := risk.New(desktest.Policy(), rules, today)
		g.Load(risk.State{Holdings: []risk.Holding{h}, Executions: fills})
		return len(g.State().Holdings)
	}
	for name, h := range map[string]risk.Holding{
		"a position":          {Position: 1},
		"cash":                {Cash: 1},
		"an order":            {Orders: make([]risk.Working, 1)},
		"a finished order":    {Finished: []risk.Finished{{ID: "1"}}},
		"unreported shares":   {Unreported: []risk.Unreported{{Execution: risk.Execution{Side: market.Buy, Shares: 1}}}},
		"a sale elsewhere":    {Elsewhere: []risk.OpenSale{{Leaves: 1}}},
		"a stop":              {Stop: risk.Stop{Killed: "news"}},
		"a price test":        {Restriction: risk.Restriction{Through: today}},
		"an opening position": {Start: risk.DayStart{Shares: 1}},
		"a doubt":             {Unaccounted: risk.Unaccounted{Sold: 1}},
	} {
		if n := kept(h, nil); n != 1 {
			t.Errorf("with %s, %d holdings are kept", name, n)
		}
	}
	if n := kept(risk.Holding{}, map[market.ExecID]risk.Execution{"E1": {Symbol: "ACME", Side: market.SellShort, Shares: 1}}); n != 1 {
		t.Errorf("with a sale that was covered at no gain, %d holdings are kept", n)
	}
	if n := kept(risk.Holding{}, nil); n != 0 {
		t.Errorf("with nothing, %d holdings are kept", n)
	}
}

func TestAReplayedOrderIsAnEarlierRuns(t *testing.T) {
	b := newBench(t)
	b.rest(b.newOrder(market.Buy, 100, "93.00"))
	b.Replay(&risk.Facts{Order: b.order}, 0)
	if orders := b.Book("ACME").Orders(); orders[0].Inherited() || !orders[1].Inherited() {
		t.Errorf("%+v", orders)
	}
}
