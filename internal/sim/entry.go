package sim

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

// Request is an order with the instructions that the wire adds to it.
type Request struct {
	market.Order
	// PostOnly refuses the order rather than let it trade, lock or cross on arrival.
	PostOnly bool
	// BookOnly is "EDGX Only": the order is cancelled rather than routed.
	BookOnly bool
	// Immediate cancels what cannot trade on arrival.
	Immediate bool
	// NoLastSale has a peg cancelled rather than priced from the last sale.
	NoLastSale bool

	// forMember marks a quote that the exchange entered itself.
	forMember bool
}

// refusal is why the exchange will not do something. The zero value is none.
type refusal struct {
	reason market.Reason
	text   string
}

// Submit takes a request from the member. Advance to its arrival first.
func (p *Port) Submit(r Request) {
	x := p.member.exchange
	defer p.deliverLate()
	overRate := p.overRate()
	_, duplicate := p.orders[r.ID]
	if !duplicate && p.member.index >= 0 {
		p.orders[r.ID] = nil
	}
	if r.Action == market.New {
		x.enter(p, r, duplicate, overRate)
		return
	}
	if o := p.orders[r.OrigID]; o != nil && !duplicate {
		x.endsUntold(o)
	}
	o := p.orders[r.OrigID]
	switch {
	case duplicate:
		x.refuseChange(p, r, refusal{market.ReasonDuplicate, "duplicate ClOrdID"})
		return
	case p.finished[r.OrigID] != 0:
		x.refuseChange(p, r, refusal{market.ReasonTooLate, "too late to cancel"})
		return
	case o == nil:
		x.refuseChange(p, r, refusal{market.ReasonUnknownOrder, "unknown order"})
		return
	case r.Action == market.Cancel:
		x.cancel(o, r, refusal{})
	case overRate:
		x.cancel(o, r, refusal{market.ReasonRate, "rate exceeded, so the replace became a cancel"})
	default:
		x.replace(o, r)
	}
	x.settle(o.book)
}

func (x *Exchange) newOrder(p *Port, r Request) *order {
	x.orders++
	return &order{Request: r, port: p, book: x.book(r.Symbol), orderID: x.id('O', x.orders), leaves: r.Quantity}
}

func (x *Exchange) enter(p *Port, r Request, duplicate, overRate bool) {
	o := x.newOrder(p, r)
	price, no := r.Price, refusal{}
	switch {
	case duplicate:
		no = refusal{market.ReasonDuplicate, "duplicate ClOrdID"}
	case overRate:
		no = refusal{market.ReasonRate, "rate exceeded"}
	case p.replaying():
		no = refusal{market.ReasonReplaying, "orders are not taken during the replay"}
	case o.book == nil:
		no.text = "unknown symbol"
	default:
		price, no = x.vet(o.book, &r)
	}
	if no != (refusal{}) {
		o.price, o.leaves = r.Price, 0
		x.tell(o, market.Report{Kind: market.Rejected, Reason: no.reason, Text: no.text})
		return
	}
	x.accept(o, price)
	x.take(o)
	x.afterAccepting(o)
	x.settle(o.book)
}

func (x *Exchange) accept(o *order, price market.Price) {
	if o.port.orders[o.ID] = o; o.Type == market.Peg {
		o.book.pegs++
		_, o.stale = o.book.pegReference(o.Side)
	}
	x.post(o, price)
	x.tell(o, market.Report{Kind: market.Accepted})
}

// vet returns the price at which a request would rest, or why it is refused.
func (x *Exchange) vet(b *book, r *Request) (market.Price, refusal) {
	switch {
	case x.now.Market < x.day.PreOpen || x.now.Market >= x.day.Close:
		return 0, refusal{text: "the exchange is closed"}
	case b.halted:
		return 0, refusal{market.ReasonHalted, "halted"}
	case r.Quantity <= 0:
		return 0, refusal{text: "the quantity must be above zero"}
	case r.fleeting() && !x.trading(b):
		return 0, refusal{text: "such an order trades only in regular hours"}
	case r.Type == market.AtMarket && b.lastSale == 0:
		return 0, refusal{text: "there is no last sale to collar it by"}
	case r.Type == market.AtMarket:
		return collar(r.Side, b.lastSale), x.vetShortSale(b, r, 0)
	case !r.forMember && (r.Price <= 0 || r.Price%b.tick(r.Price) != 0):
		return 0, refusal{text: "the price is not on the tick"}
	case r.Type == market.Limit:
		return r.Price, x.vetPrice(b, r, r.Price)
	case !x.trading(b):
		return 0, refusal{} // a peg is not priced before the open
	}
	price, no := x.pegPrice(b, r)
	if no == (refusal{}) {
		no = x.vetPrice(b, r, price)
	}
	return price, no
}

// vetShortSale applies Rule 201 to a sale at a price, which for a market order is none.
func (x *Exchange) vetShortSale(b *book, r *Request, price market.Price) refusal {
	if bid := x.consolidate(b).Bid; r.Side == market.SellShort && b.restriction == market.SSROn && price <= bid {
		return refusal{market.ReasonShortSalePrice, "a short sale must be above the national best bid"}
	}
	return refusal{}
}

func (x *Exchange) vetPrice(b *book, r *Request, price market.Price) refusal {
	resting, away := b.best(r.Side.Opposite()), b.away.Contra(r.Side)
	switch band := b.bands.Contra(r.Side); {
	case band != 0 && !atOrBetter(r.Side, band, price):
		return refusal{market.ReasonLULD, "outside the LULD band"}
	case resting != nil && atOrBetter(r.Side, price, resting.price) && (r.PostOnly || !x.trading(b)):
		return refusal{market.ReasonWouldTake, "would take liquidity"}
	case r.PostOnly && x.trading(b) && away != 0 && atOrBetter(r.Side, price, away):
		return refusal{market.ReasonLockOrCross, "would lock or cross the market"}
	}
	return x.vetShortSale(b, r, price)
}

func (b *book) tick(price market.Price) market.Price {
	switch {
	case price < market.Dollar:
		return market.Cent / 100
	case b.security.Tick > 0:
		return b.security.Tick
	}
	return market.Cent
}

// replace applies the new quantity as a difference, so that shares filled
// while the request travelled do not come back.
func (x *Exchange) replace(o *order, r Request) {
	r.Symbol, r.Side, r.Type = cmp.Or(r.Symbol, o.Symbol), cmp.Or(r.Side, o.Side), cmp.Or(r.Type, o.Type)
	next := o.Request
	next.ID, next.Side, next.Price, next.Quantity = r.ID, r.Side, r.Price, r.Quantity
	price, no := x.vet(o.book, &next)
	switch {
	case r.Type != o.Type || !r.Side.SameWay(o.Side) || r.Symbol != o.Symbol:
		no = refusal{text: "a replace cannot change the symbol, the type or the direction"}
	case o.replaces >= x.rules.ReplacesPerOrder:
		no = refusal{text: "too many replaces of this order"}
	case o.leaves+r.Quantity-o.Quantity <= 0:
		x.cancel(o, r, refusal{})
		return
	}
	if no != (refusal{}) {
		x.refuseChange(o.port, r, no)
		return
	}
	losesPlace := price != o.price || r.Quantity > o.Quantity
	o.leaves += r.Quantity - o.Quantity
	o.port.orders[o.ID], o.port.orders[r.ID] = nil, o
	o.Request = next
	o.replaces++
	if o.Type == market.Peg {
		_, o.stale = o.book.pegReference(o.Side)
	}
	if losesPlace {
		x.post(o, price)
	}
	x.tell(o, market.Report{Kind: market.Replaced, OrigID: r.OrigID})
	x.take(o)
}

func (x *Exchange) cancel(o *order, r Request, why refusal) {
	o.canceled = true
	o.finish()
	o.ID = r.ID
	x.remove(o, market.Report{Kind: market.Canceled, OrigID: r.OrigID, Reason: why.reason, Text: why.text})
}

func (x *Exchange) refuseChange(p *Port, r Request, no refusal) {
	report := market.Report{Kind: market.CancelRejected, ID: r.ID, OrigID: r.OrigID, Reason: no.reason, Text: no.text}
	if report.Status = cmp.Or(p.finished[r.OrigID], market.StatusRejected); p.orders[r.OrigID] != nil {
		report.Status = market.StatusOpen
	}
	x.send(p, Report{Report: report, Refused: r.Action})
}
