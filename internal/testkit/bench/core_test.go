package main

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestAQuietQuoteAllocatesNothingAndDoesNothing(t *testing.T) {
	q := newQuoting(wholeMarket, 20_000)
	if allocations := testing.AllocsPerRun(3, q.playQuotes); allocations != 0 || len(q.outbox) > 0 || q.notices > 0 || q.Status().Orders != 2*wholeMarket {
		t.Errorf("%g allocations, %d orders, %d notices", allocations, len(q.outbox), q.notices)
	}
}

func TestTheGateAllocatesNothing(t *testing.T) {
	q := newQuoting(100, 0)
	q.outbox = q.replaces(0, 100)
	q.checkAll(q.outbox)
	q.acknowledge(func(r *market.Report) { q.Gate().Apply(r) })
	orders := q.replaces(1, 100)
	if allocations := testing.AllocsPerRun(len(orders)-1, func() {
		q.checkAll(orders[:1])
		orders = orders[1:]
	}); allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}
