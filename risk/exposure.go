package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
)

// exposure is one book's, or the sum of all books'.
type exposure struct {
	gross market.Money
	// long is the net position if every buy filled; short, if every sale did.
	long, short market.Money
	profit      market.Money
}

func (e exposure) swap(old, next exposure) exposure {
	return exposure{
		e.gross - old.gross + next.gross, e.long - old.long + next.long,
		e.short - old.short + next.short, e.profit - old.profit + next.profit,
	}
}

func (e exposure) net(side market.Side) market.Money {
	if side == market.Buy {
		return e.long
	}
	return e.short
}

// interest is what the open orders on one side could come to.
type interest struct {
	shares market.Shares
	value  market.Money
	worst  market.Price
}

func (i *interest) add(shares market.Shares, price market.Price) {
	i.shares += shares
	i.value = min(i.value+price.Times(shares), market.MaxMoney)
	i.worst = max(i.worst, price)
}

// beyond leaves out the shares that would only close a position.
func (i *interest) beyond(closing market.Shares) market.Money {
	return min(i.value, i.worst.Times(max(i.shares-max(closing, 0), 0)))
}

type interests struct{ buys, sells interest }

func (i *interests) on(side market.Side) *interest {
	if side == market.Buy {
		return &i.buys
	}
	return &i.sells
}

// interests sums the open orders but one. A pending replace counts at the
// worse of its two forms.
func (b *Book) interests(except *Working) (open interests) {
	for i := range b.own.Working {
		if w := &b.own.Working[i]; w != except {
			open.on(w.Side).add(orders.AtRisk(w), max(w.Worst, w.Next.Worst))
		}
	}
	return open
}

// exposure takes each measure at the figure that is worst for it.
func (b *Book) exposure(open *interests) exposure {
	price := cmp.Or(b.value.Mark, b.gate.policy.Limits.UnpricedShare)
	gross := func(position market.Shares) market.Money {
		return price.Times(position.Abs()) + open.buys.beyond(-position) + open.sells.beyond(position)
	}
	low, high := b.figures()
	e := exposure{
		gross:  gross(low),
		long:   price.Times(high) + open.buys.value,
		short:  open.sells.value - price.Times(low),
		profit: b.value.Profit(b.Position()),
	}
	if high != low {
		e.gross = max(e.gross, gross(high))
	}
	return e
}

// recount works out this book's totals afresh and passes the difference to the
// gate's, so that a check costs the same however many symbols there are.
func (b *Book) recount() {
	open := b.interests(nil)
	next := b.exposure(&open)
	b.gate.total, b.counted = b.gate.total.swap(b.counted, next), next

	inFlight := 0
	for i := range b.own.Working {
		if b.own.Working[i].Pending != 0 {
			inFlight++
		}
	}
	b.gate.ports[b.port].inFlight += inFlight - b.inFlight
	b.inFlight, b.marked = inFlight, b.Position() != 0 || b.value.Unvalued != 0 || b.doubt.Causes != 0
	if b.measured {
		b.measure()
	}
}

// Usage is how much of the firm-wide limits is in use.
type Usage struct {
	Gross  market.Money `json:"gross"`
	Net    market.Money `json:"net"`
	Profit market.Money `json:"profit"`
}

// Usage returns the firm's exposure and result now.
func (g *Gate) Usage() Usage {
	return Usage{g.total.gross, max(g.total.long, g.total.short), g.total.profit}
}
