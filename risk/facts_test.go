package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestARequestMustBeWhole(t *testing.T) {
	type order = market.Order
	for name, c := range map[string]struct {
		change    func(*order)
		malformed bool
	}{
		"no id":              {func(o *order) { o.ID = "" }, true},
		"no side":            {func(o *order) { o.Side = 0 }, true},
		"an unknown side":    {func(o *order) { o.Side = market.SellShortExempt + 1 }, true},
		"no price":           {func(o *order) { o.Price = 0 }, true},
		"the highest price":  {func(o *order) { o.Price = market.MaxPrice }, false},
		"a higher one":       {func(o *order) { o.Price = market.MaxPrice + 1 }, true},
		"no shares":          {func(o *order) { o.Quantity = 0 }, true},
		"the most shares":    {func(o *order) { o.Quantity = market.MaxShares }, false},
		"one more":           {func(o *order) { o.Quantity = market.MaxShares + 1 }, true},
		"new, yet replacing": {func(o *order) { o.OrigID = "0" }, true},
	} {
		b := newBench(t)
		if c.change(&b.order); b.failed().Has(risk.Malformed) != c.malformed {
			t.Errorf("%s: the reasons were %q", name, b.failed())
		}
	}
}

func TestAReplaceNeedsAnIdleOrderToActOn(t *testing.T) {
	for name, spoil := range map[string]func(b *bench, old market.Order){
		"no action":           func(b *bench, _ market.Order) { b.order.Action = 0 },
		"no such order":       func(b *bench, _ market.Order) { b.order.OrigID = "0" },
		"another type":        func(b *bench, _ market.Order) { b.order.Type = market.Peg },
		"the other side":      func(b *bench, _ market.Order) { b.order.Side = market.SellShort },
		"an id in use":        func(b *bench, old market.Order) { b.order.ID = old.ID },
		"its fate in doubt":   func(b *bench, old market.Order) { b.Book("ACME").Doubt(old.ID) },
		"a replace under way": func(b *bench, old market.Order) { b.submit(b.successor(old, "93")) },
		"an id that it has left": func(b *bench, old market.Order) {
			b.Apply(&market.Report{Kind: market.Replaced, ID: b.submit(b.successor(old, "93")).ID, Leaves: old.Quantity})
		},
		"no more than has filled": func(b *bench, old market.Order) {
			b.fill(old, 100)
			b.order.Quantity = 100
		},
	} {
		b := newBench(t)
		old := b.rest(b.newOrder(market.Buy, 200, "94"))
		if b.order = b.successor(old, "95"); b.failed() != 0 {
			t.Fatalf("a sound replace failed %q", b.failed())
		}
		if spoil(b, old); !b.failed().Has(risk.Malformed) {
			t.Errorf("%s: the reasons were %q", name, b.failed())
		}
	}
}

func TestAnOrderIsHeldAgainstTheFirmsNearestOnTheOtherSide(t *testing.T) {
	for _, c := range []struct {
		resting, side market.Side
		near, far     string
	}{{market.SellShort, market.Buy, "100.06", "106"}, {market.Buy, market.SellShort, "100.04", "94"}} {
		b := newBench(t)
		b.rest(b.newOrder(c.resting, 100, c.far))
		b.rest(b.newOrder(c.resting, 100, c.near))
		if at, inside := b.Preview(b.newOrder(c.side, 100, c.near)), b.Preview(b.newOrder(c.side, 100, "100.05")); at != risk.SetOf(risk.SelfTrade) || inside != 0 {
			t.Errorf("a %s failed %q at %s, and %q a cent short of it", c.side, at, c.near, inside)
		}
	}
}
