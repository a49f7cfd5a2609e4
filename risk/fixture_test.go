package risk_test

import (
	"fmt"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var today = desktest.Date

const dollar = market.Money(market.Dollar)

// bench is a gate at 10:00 with ACME and BOLT at 100.00 x 100.10, and one order to try on it.
type bench struct {
	testing.TB
	*risk.Gate
	policy *risk.Policy
	order  market.Order
	now    market.Now
	ids    int
}

func blindBench(t testing.TB) *bench {
	b := &bench{TB: t, policy: desktest.Policy()}
	b.Gate = risk.New(b.policy, desktest.Rules(t, "edgx-2012"), today)
	b.at("10:00")
	b.SetFeedLive(true)
	return b
}

func newBench(t testing.TB) *bench {
	b := blindBench(t)
	b.see("quote", "ACME", "100.00", "x", "100.10")
	b.see("quote", "BOLT", "100.00", "x", "100.10")
	b.order = b.newOrder(market.Buy, 100, "94.00")
	return b
}

func (b *bench) price(text string) market.Price { return transcript.Parse[market.Price](b, text) }

func (b *bench) at(clock string) {
	b.now.Market = today.At(transcript.Parse[market.TimeOfDay](b, clock))
	b.now.Elapsed = b.now.Market.Sub(today.At(0))
	b.Advance(b.now)
}

func (b *bench) see(words ...string) {
	e, _ := transcript.Event(b, words)
	e.Time = b.now.Market
	b.Book(e.Symbol).Observe(&e)
}

func (b *bench) id() market.ClientOrderID {
	b.ids++
	return market.ClientOrderID(fmt.Sprint(b.ids))
}

func (b *bench) newOrder(side market.Side, shares market.Shares, price string) market.Order {
	return market.Order{ID: b.id(), Action: market.New, Symbol: "ACME", Side: side, Type: market.Limit, Price: b.price(price), Quantity: shares, Account: "MM1"}
}

// rest has an order approved and acknowledged.
func (b *bench) rest(order market.Order) market.Order {
	b.Helper()
	b.SetPolicy(b.policy)
	if verdict, _ := b.Check(order); verdict.Failed != 0 {
		b.Fatalf("%+v was denied: %s", order, verdict.Failed)
	}
	b.Apply(&market.Report{Kind: market.Accepted, ID: order.ID, OrderID: "O" + string(order.ID), Symbol: order.Symbol, Leaves: order.Quantity})
	return order
}

func (b *bench) fill(order market.Order, shares market.Shares) {
	b.Apply(&market.Report{
		Kind: market.Filled, ID: order.ID, ExecID: market.ExecID(b.id()), Symbol: order.Symbol, Side: order.Side,
		LastPrice: order.Price, LastShares: shares, Leaves: order.Quantity - shares,
	})
}

func (b *bench) hold(shares market.Shares, cost string) {
	b.Load(risk.State{Holdings: []risk.Holding{risk.Opening("ACME", shares, b.price(cost))}})
}

func (b *bench) failed() risk.Codes {
	b.SetPolicy(b.policy)
	return b.Preview(b.order)
}
