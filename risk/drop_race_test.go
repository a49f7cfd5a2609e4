package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func dropBench(t *testing.T) *bench {
	b := newBench(t)
	b.policy.DropCopies = []string{"A", "B"}
	b.SetPolicy(b.policy)
	b.SetDrop("A", true)
	b.SetDrop("B", true)
	return b
}

func (b *bench) hear(source string, reports ...market.Report) {
	for _, r := range reports {
		r.Source = source
		b.Apply(&r)
	}
}

func TestABustOfAnEarlierDayCountsOnceWhoeverTellsFirst(t *testing.T) {
	bust := market.Report{Kind: market.Busted, ID: "old", ExecID: "E2", RefExecID: "E1", TradeDate: today - 1, Symbol: "ACME", Side: market.Buy, LastShares: 100}
	for _, sources := range [][]string{{"", "A", "B"}, {"A", "", "B"}, {"A", "B", ""}} {
		b := dropBench(t)
		for _, source := range sources {
			b.hear(source, bust)
		}
		if position := b.Book("ACME").Position(); position != -100 {
			t.Errorf("%q: the position is %d", sources, position)
		}
	}
}

func TestAFillBustedOnADropAheadOfThePortEndsItsOrder(t *testing.T) {
	// The venue may have cut the order down before filling it.
	for _, shares := range []market.Shares{100, 40} {
		b := dropBench(t)
		b.Check(b.order)
		ack := market.Report{
			Kind: market.Accepted, ID: b.order.ID, OrderID: "O1", Symbol: "ACME", Side: market.Buy, Price: b.order.Price, Quantity: 100,
			Status: market.StatusOpen, Leaves: 100, HasLeaves: true, HasCumulative: true,
		}
		fill := ack
		fill.Kind, fill.ExecID, fill.LastPrice, fill.LastShares = market.Filled, "E1", b.order.Price, shares
		fill.Status, fill.Leaves, fill.Cumulative = market.StatusFilled, 0, shares
		bust := fill
		bust.Kind, bust.ExecID, bust.RefExecID = market.Busted, "E2", "E1"
		b.hear("A", fill, bust)
		b.hear("", ack, fill, bust)
		if book := b.Book("ACME"); book.Position() != 0 || len(book.Orders()) != 0 || book.Stopped() != (risk.Stop{}) {
			t.Errorf("a fill of %d leaves %d shares, %+v and %+v", shares, book.Position(), book.Orders(), book.Stopped())
		}
	}
}

func TestAnExecutionIDThatADropUsesForTwoTradesIsADoubt(t *testing.T) {
	b := dropBench(t)
	first := market.Report{Kind: market.Filled, ID: "h1", OrderID: "X1", ExecID: "E1", Symbol: "ACME", Side: market.Buy, LastPrice: b.price("100.00"), LastShares: 100}
	if b.hear("A", first, first); b.Book("ACME").PositionDoubt().Blind {
		t.Error("a true repeat raised a doubt")
	}
	second := first
	second.ID, second.OrderID, second.Side = "h2", "X2", market.Sell
	if b.hear("A", second); !b.Book("ACME").PositionDoubt().Blind {
		t.Error("a sale was passed over in silence")
	}
}

func TestAPortBehindTheDropGivesAFilledOrderNoSharesBack(t *testing.T) {
	b := dropBench(t)
	b.Check(b.order)
	ack := market.Report{
		Kind: market.Accepted, ID: b.order.ID, OrderID: "O1", Symbol: "ACME", Side: market.Buy, Price: b.order.Price, Quantity: 100,
		Status: market.StatusOpen, Leaves: 100, HasLeaves: true, HasCumulative: true,
	}
	fill := func(id market.ExecID, shares, total market.Shares) market.Report {
		r := ack
		r.Kind, r.ExecID, r.LastPrice, r.LastShares, r.Cumulative, r.Leaves = market.Filled, id, b.order.Price, shares, total, 100-total
		return r
	}
	bust := fill("E2", 10, 10)
	bust.Kind, bust.RefExecID = market.Busted, "E1"
	b.hear("", ack, fill("E1", 10, 10), bust)
	b.hear("A", fill("E3", 50, 60), fill("E4", 32, 92))
	b.hear("", fill("E3", 50, 60))
	if book := b.Book("ACME"); book.Position() != 82 || book.Orders()[0].Leaves() != 8 {
		t.Errorf("the position is %d, with %+v", book.Position(), book.Orders())
	}
}

func TestAnOrderThatShrankAndFilledUnderAReplaceHasTradedNoMore(t *testing.T) {
	b := dropBench(t)
	o := b.rest(b.newOrder(market.Buy, 200, "94.00"))
	fill := with(traded(o, "1", 80, 80), func(r *market.Report) { r.Status, r.Leaves = market.StatusFilled, 0 })
	b.hear("A", *fill)
	next := b.successor(o, "95.00")
	next.Quantity = 280
	b.submit(next)
	b.hear("", *word(market.Repriced, o, market.StatusOpen, 0, 80), *fill,
		market.Report{Kind: market.CancelRejected, ID: next.ID, OrigID: o.ID, Reason: market.ReasonTooLate, Status: market.StatusFilled})
	b.Alerts()
	if book := b.Book("ACME"); book.Position() != 80 || book.Stopped() != (risk.Stop{}) || len(book.Orders()) != 0 {
		t.Errorf("%d shares, %+v, and orders %+v", book.Position(), book.Stopped(), book.Orders())
	}
}
