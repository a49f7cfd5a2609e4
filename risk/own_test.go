package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

// quoting has a bench show 100 shares at 100.05 on one side, and returns the order.
func (b *bench) quoting(side market.Side) market.Order {
	return b.rest(b.newOrder(side, 100, "100.05"))
}

// ownsBest has the feed show that many shares at 100.05 on one side, and reports whether they are taken for the firm's.
func (b *bench) ownsBest(side market.Side, shares string) bool {
	if side == market.Buy {
		return b.snapshotAfter("quote 100.05 x 100.10 " + shares).OwnBid
	}
	return b.snapshotAfter("quote 100 x 100.05 " + shares).OwnAsk
}

func TestWhenTheBestQuoteIsTakenForTheFirmsOwn(t *testing.T) {
	for side, wide := range map[market.Side]string{market.Buy: "94", market.SellShort: "106"} {
		pull := func(b *bench, o market.Order) {
			b.Apply(&market.Report{Kind: market.Canceled, ID: o.ID, Symbol: o.Symbol})
		}
		pulled := func(then string) func(*bench) {
			return func(b *bench) {
				o := b.quoting(side)
				b.ownsBest(side, "100")
				pull(b, o)
				b.play(then)
			}
		}
		peg := func(b *bench) market.Order {
			o := b.newOrder(side, 100, "100.05")
			o.Type = market.Peg
			return b.rest(o)
		}
		for name, c := range map[string]struct {
			arrange func(*bench)
			shown   string
			own     bool
		}{
			"it rests there":         {func(b *bench) { b.quoting(side) }, "100", true},
			"with a share more":      {func(b *bench) { b.quoting(side) }, "101", false},
			"it rests elsewhere":     {func(b *bench) { b.rest(b.newOrder(side, 100, wide)) }, "100", false},
			"it has been asked for":  {func(b *bench) { b.submit(b.newOrder(side, 100, "100.05")) }, "100", true},
			"by a replace":           {func(b *bench) { b.submit(b.successor(b.rest(b.newOrder(side, 100, wide)), "100.05")) }, "100", true},
			"a peg's limit is there": {func(b *bench) { peg(b) }, "100", false},
			"a peg is shown there": {func(b *bench) {
				b.Apply(&market.Report{Kind: market.Repriced, ID: peg(b).ID, Symbol: "ACME", Price: b.price("100.05"), Leaves: 100})
			}, "100", true},
			"pulled a second ago":   {pulled("10:00:01"), "100", true},
			"and longer":            {pulled("10:00:01.000000001"), "100", false},
			"pulled from elsewhere": {func(b *bench) { pull(b, b.rest(b.newOrder(side, 100, wide))) }, "100", false},
			"pulled from the other side": {func(b *bench) {
				other := market.Buy
				if side == market.Buy {
					other = market.SellShort
				}
				pull(b, b.quoting(other))
			}, "100", false},
			"pulled from among others": {func(b *bench) {
				o := b.quoting(side)
				b.ownsBest(side, "200")
				pull(b, o)
			}, "100", false},
		} {
			b := newBench(t)
			if c.arrange(b); b.ownsBest(side, c.shown) != c.own {
				t.Errorf("%s, %s: own should be %t", side, name, c.own)
			}
		}
	}
}

func TestAWideQuoteAfterAHaltMayBeTheFirmsPeg(t *testing.T) {
	for kind, untested := range map[market.OrderType]bool{market.Peg: true, market.Limit: false} {
		b := newBench(t)
		b.order.Type = kind
		b.rest(b.order)
		if m := b.snapshotAfter("halt; resume; quote 92 x 108 100"); m.BeforeHalt != untested {
			t.Errorf("with a %s resting: %+v", kind, m)
		}
	}
}
