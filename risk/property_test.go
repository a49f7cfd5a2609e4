package risk_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// model is the venue's truth, kept without any of the gate's arithmetic.
type model struct {
	*bench
	orders   []*modelOrder
	position map[market.Symbol]market.Shares
	short    map[market.Symbol]market.Shares // sold short so far
	reports  []market.Report                 // on their way to the gate
}

type modelOrder struct {
	market.Order
	orderID string
	filled  market.Shares
	pending *market.Order
}

var symbols = []market.Symbol{"ACME", "BOLT"}

// worst is what could come to pass if every order filled, in whichever of its forms is worse.
func (m *model) worst(symbol market.Symbol, side market.Side) (position, short market.Shares) {
	position, short = side.Signed(m.position[symbol]), m.short[symbol]
	for _, o := range m.orders {
		if o.Symbol != symbol || !o.Side.SameWay(side) {
			continue
		}
		leaves, shortLeaves := market.Shares(0), market.Shares(0)
		for _, form := range []*market.Order{&o.Order, o.pending} {
			if form != nil {
				if leaves = max(leaves, form.Quantity-o.filled); form.Side.IsShort() {
					shortLeaves = max(shortLeaves, form.Quantity-o.filled)
				}
			}
		}
		position, short = position+leaves, short+shortLeaves
	}
	return position, short
}

// gross is the most that positions could be worth. Every price in this test is within a dime of $100.
func (m *model) gross() (total market.Money) {
	for _, symbol := range symbols {
		long, _ := m.worst(symbol, market.Buy)
		short, _ := m.worst(symbol, market.Sell)
		total += m.price("100.00").Times(max(long, short, 0))
	}
	return total
}

func (m *model) request(t *rapid.T) {
	symbol, side := rapid.SampledFrom(symbols).Draw(t, "symbol"), rapid.SampledFrom([]market.Side{market.Buy, market.Sell}).Draw(t, "side")
	order := m.newOrder(side, 100*market.Shares(rapid.IntRange(1, 4).Draw(t, "lots")), "100.00")
	order.Symbol = symbol
	var old *modelOrder
	if len(m.orders) > 0 && rapid.Bool().Draw(t, "replace") {
		old = rapid.SampledFrom(m.orders).Draw(t, "order")
		order.Action, order.OrigID, order.Symbol, order.Side = market.Replace, old.ID, old.Symbol, old.Side
	}
	if order.Side != market.Buy {
		order.Price, order.Side = m.price("100.10"), rapid.SampledFrom([]market.Side{market.Sell, market.SellShort}).Draw(t, "marking")
	}
	if old != nil {
		order.Quantity += old.filled
	}
	positionBefore, shortBefore := m.worst(order.Symbol, order.Side)
	grossBefore := m.gross()
	if verdict, _ := m.Check(order); verdict.Failed != 0 {
		return
	}
	if old == nil {
		m.orders = append(m.orders, &modelOrder{Order: order, orderID: string(order.ID)})
		m.reports = append(m.reports, market.Report{Kind: market.Accepted, ID: order.ID, OrderID: string(order.ID), Symbol: order.Symbol, Leaves: order.Quantity})
	} else {
		old.pending = &order
	}
	position, short := m.worst(order.Symbol, order.Side)
	limits, located := &m.policy.Limits, m.policy.ShortSales.Locates[0].Shares
	switch {
	case position > positionBefore && position > limits.MaxPositionShares:
		t.Fatalf("%+v takes the position to %d, past %d", order, position, limits.MaxPositionShares)
	case order.Side.IsShort() && short > shortBefore && short > located:
		t.Fatalf("%+v takes short sales to %d, past %d", order, short, located)
	case m.gross() > grossBefore && m.gross() > limits.MaxGrossNotional && len(m.reports) <= 1:
		t.Fatalf("%+v takes exposure to %s, past %s", order, m.gross(), limits.MaxGrossNotional)
	}
}

// venue fills, replaces, refuses or cancels one order.
func (m *model) venue(t *rapid.T) {
	if len(m.orders) == 0 {
		t.Skip("no order")
	}
	i := rapid.IntRange(0, len(m.orders)-1).Draw(t, "order")
	o := m.orders[i]
	r := market.Report{ID: o.ID, OrderID: o.orderID, Symbol: o.Symbol, Side: o.Side, Price: o.Price}
	switch act := rapid.IntRange(0, 3).Draw(t, "act"); {
	case act == 0 && o.pending != nil && o.pending.Quantity > o.filled:
		o.Order, o.pending = *o.pending, nil
		r.Kind, r.ID, r.OrigID = market.Replaced, o.ID, r.ID
	case act == 1 && o.pending != nil:
		r, o.pending = market.Report{Kind: market.CancelRejected, ID: o.pending.ID, OrigID: o.ID}, nil
	case act == 2:
		r.Kind = market.Canceled
	default:
		r.Kind, r.ExecID, r.LastPrice = market.Filled, market.ExecID(m.id()), o.Price
		r.LastShares = market.Shares(rapid.Int64Range(1, int64(o.Quantity-o.filled)).Draw(t, "shares"))
		o.filled += r.LastShares
		if m.position[o.Symbol] += o.Side.Signed(r.LastShares); o.Side.IsShort() {
			m.short[o.Symbol] += r.LastShares
		}
	}
	r.Leaves = o.Quantity - o.filled
	m.reports = append(m.reports, r)
	if r.Kind == market.Canceled || r.Kind != market.CancelRejected && r.Leaves == 0 {
		if m.orders = append(m.orders[:i], m.orders[i+1:]...); o.pending != nil {
			m.reports = append(m.reports, market.Report{Kind: market.CancelRejected, ID: o.pending.ID, OrigID: o.ID, Reason: market.ReasonTooLate})
			m.reports = append(m.reports, market.Report{Kind: market.Canceled, ID: o.ID, OrderID: o.orderID, Symbol: o.Symbol})
		}
	}
}

func (m *model) deliver(t *rapid.T) {
	if len(m.reports) == 0 {
		t.Skip("no report")
	}
	if m.Apply(&m.reports[0]); m.reports[0].Kind != market.Filled || rapid.IntRange(0, 3).Draw(t, "again") > 0 {
		m.reports = m.reports[1:]
	}
}

func (m *model) changeLimits(t *rapid.T) {
	m.policy = desktest.Policy()
	m.policy.Limits.MaxPositionShares = market.Shares(rapid.Int64Range(100, 1000).Draw(t, "position limit"))
	m.policy.Limits.MaxGrossNotional = dollar * market.Money(rapid.Int64Range(10_000, 200_000).Draw(t, "gross limit"))
	located := market.Shares(rapid.Int64Range(0, 1000).Draw(t, "located"))
	m.policy.ShortSales = risk.ShortSales{}
	for _, symbol := range symbols {
		m.policy.ShortSales.Locates = append(m.policy.ShortSales.Locates, risk.LocateEntry{Symbol: symbol, Shares: located, Source: "LEND", Date: today})
	}
	m.SetPolicy(m.policy)
}

func TestNoSequenceTakesTheDeskPastALimit(outer *testing.T) {
	for range 20 {
		rapid.Check(outer, func(t *rapid.T) {
			m := &model{bench: newBench(outer), position: map[market.Symbol]market.Shares{}, short: map[market.Symbol]market.Shares{}}
			m.changeLimits(t)
			t.Repeat(map[string]func(*rapid.T){
				"request": m.request, "another request": m.request, "venue": m.venue,
				"deliver": m.deliver, "deliver more": m.deliver, "limits": m.changeLimits,
			})
			for i := range m.reports {
				m.Apply(&m.reports[i])
			}
			for _, symbol := range symbols {
				if got := m.Book(symbol).Position(); got != m.position[symbol] {
					t.Fatalf("%s: the gate holds %d, and the venue %d", symbol, got, m.position[symbol])
				}
			}
		})
	}
}
