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
