package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

// book adds an execution to the position, or with sign -1 takes it out.
func (b *Book) book(x Execution, sign market.Shares) {
	shares := x.Side.Signed(x.Shares) * sign
	b.position += shares
	b.tally(x, sign)
	b.cash -= x.Price.Times(shares)
	if fair := b.fairPrice(); fair == 0 && x.Source != "" {
		b.mark = x.Price // a hedge says nothing of where the day's opening position began
	} else {
		b.setMark(cmp.Or(fair, x.Price, b.mark))
	}
}

// tally keeps the day's totals that Regulation SHO needs.
func (b *Book) tally(x Execution, sign market.Shares) {
	switch {
	case x.Earlier || x.Echo:
		return
	case x.Source != "": // it is no part of the market making here
	case x.Side == market.Buy:
		b.meter.Bought += x.Shares * sign
	default:
		b.meter.Sold += x.Shares * sign
	}
	if x.Borrow == Located && x.Side.IsShort() {
		b.locatesUsed += x.Shares * sign
	}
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
		value := cmp.Or(b.prevClose, price).Times(b.opened)
		b.start.Valued, b.start.Value = b.start.Valued+b.opened, b.start.Value+value
		b.cash, b.opened = b.cash-value, 0
	}
}
