package risk_test

import (
	"fmt"
	"strings"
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

// play takes steps in ACME, parted by semicolons. Each is a time of day, a market event without its symbol, or:
//
//	bought PRICE          the desk buys 100 shares
//	hedged PRICE          the firm does, elsewhere
//	stated SHARES PRICE   a risk officer states the position
func (b *bench) play(steps string) {
	for step := range strings.SplitSeq(steps, ";") {
		switch words := strings.Fields(step); {
		case len(words) == 0:
		case strings.Contains(words[0], ":"):
			b.at(words[0])
		case words[0] == "bought":
			b.fill(b.newOrder(market.Buy, 100, words[1]), 100)
		case words[0] == "hedged":
			b.Apply(&market.Report{
				Kind: market.Filled, Source: "A", ExecID: market.ExecID(b.id()), Symbol: "ACME", Side: market.Buy,
				LastPrice: b.price(words[1]), LastShares: 100,
			})
		case words[0] == "stated":
			b.Adjust(&risk.Adjustment{Symbol: "ACME", Basis: risk.OperatorSet, Shares: transcript.Shares(b, words[1]), Price: b.price(words[2])})
		default:
			b.see(append([]string{words[0], "ACME"}, words[1:]...)...)
		}
	}
}

// snapshotAfter returns ACME's market once the steps have been played.
func (b *bench) snapshotAfter(steps string) risk.Snapshot {
	b.play(steps)
	return b.Book("ACME").Snapshot()
}

// alertsOf counts the new alerts of one kind.
func (b *bench) alertsOf(kind risk.AlertKind) (n int) {
	for _, alert := range b.Alerts() {
		if alert.Kind == kind {
			n++
		}
	}
	return n
}

func (b *bench) id() market.ClientOrderID {
	b.ids++
	return market.ClientOrderID(fmt.Sprint(b.ids))
}

func (b *bench) newOrder(side market.Side, shares market.Shares, price string) market.Order {
	return market.Order{ID: b.id(), Action: market.New, Symbol: "ACME", Side: side, Type: market.Limit, Price: b.price(price), Quantity: shares, Account: "MM1"}
}

// successor returns a replace of an order that changes only its price.
func (b *bench) successor(old market.Order, price string) market.Order {
	old.Action, old.OrigID, old.ID, old.Price = market.Replace, old.ID, b.id(), b.price(price)
	return old
}

// submit has an order approved.
func (b *bench) submit(order market.Order) market.Order {
	b.Helper()
	b.SetPolicy(b.policy)
	if verdict, _ := b.Check(order); verdict.Failed != 0 {
		b.Fatalf("%+v was denied: %s", order, verdict.Failed)
	}
	return order
}

// rest has an order approved and acknowledged.
func (b *bench) rest(order market.Order) market.Order {
	b.Helper()
	b.submit(order)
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
