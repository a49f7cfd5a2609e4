package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

// Execution is a fill as it now stands. It is kept for the day, to know the
// fill if it comes again and to undo it if it is busted.
type Execution struct {
	Symbol market.Symbol `json:"symbol,omitempty"`
	Side   market.Side   `json:"side,omitempty"`
	Price  market.Price  `json:"price,omitempty"`
	Shares market.Shares `json:"shares,omitempty"`
	Borrow Borrow        `json:"borrow,omitempty"`
	// Amends is set, alone, on a bust or correction: it names the fill.
	Amends market.ExecID `json:"amends,omitempty"`
}

func (b *Book) execute(r *market.Report, side market.Side, borrow Borrow) {
	x := Execution{Symbol: b.Symbol(), Side: side, Price: r.LastPrice, Shares: r.LastShares, Borrow: borrow}
	b.gate.executions[r.ExecID] = x
	b.book(x, 1)
}

// book adds an execution to the position, or with sign -1 takes it out.
func (b *Book) book(x Execution, sign market.Shares) {
	shares := x.Side.Signed(x.Shares) * sign
	b.position += shares
	b.tally(x, sign)
	b.cash -= x.Price.Times(shares)
	b.setMark(cmp.Or(b.fairPrice(), x.Price, b.mark))
}

// tally keeps the day's totals that Regulation SHO needs.
func (b *Book) tally(x Execution, sign market.Shares) {
	if x.Side == market.Buy {
		b.meter.Bought += x.Shares * sign
		return
	}
	if b.meter.Sold += x.Shares * sign; x.Borrow == Located && x.Side.IsShort() {
		b.locatesUsed += x.Shares * sign
	}
}

// amend applies a bust or a correction. Neither reopens the order.
func (g *Gate) amend(r *market.Report) Outcome {
	id := cmp.Or(g.executions[r.RefExecID].Amends, r.RefExecID)
	x, known := g.executions[id]
	if !known {
		g.selfHalt(r.Symbol, "the venue amended a fill that the desk does not know: "+string(r.RefExecID))
		return Outcome{Book: g.Book(r.Symbol)}
	}
	b := g.open(x.Symbol)
	b.book(x, -1)
	x.Shares = 0
	if r.Kind == market.Corrected {
		x.Price, x.Shares = r.LastPrice, r.LastShares
		b.book(x, 1)
	}
	g.executions[id], g.executions[r.ExecID] = x, Execution{Amends: id}
	b.recount()
	return Outcome{Book: b, Side: x.Side, Matched: true}
}

// fairPrice is the last sale, held within the NBBO so that a thin stock's old
// print does not hide a move.
func (b *Book) fairPrice() market.Price {
	bid, ask := b.quote.Bid, b.quote.Ask
	price := cmp.Or(b.lastSale, b.prevClose)
	switch {
	case (bid == 0 || bid > ask) && b.opened != 0:
		return price
	case bid == 0 || bid > ask:
		return cmp.Or(b.lastSale, b.mark, b.prevClose)
	case price == 0 && ask > 2*bid:
		return 0 // one side is a stub, and nothing says which
	case price == 0:
		return (bid + ask) / 2
	}
	return min(max(price, bid), ask)
}

func (b *Book) remark() {
	if price := b.fairPrice(); price != 0 && (price != b.mark || b.opened != 0) {
		b.setMark(price)
		b.recount()
	}
}

// setMark values the position. An opening position starts the day at the prior
// close, or failing that at the first price seen.
func (b *Book) setMark(price market.Price) {
	b.mark = price
	if b.opened != 0 && price != 0 {
		b.cash -= cmp.Or(b.prevClose, price).Times(b.opened)
		b.opened = 0
	}
}
