package sim

import "github.com/quotekeeper/quotekeeper/market"

// The NBBO Offset Peg Order, Rule 11.5(c)(15).

// pegReference is what a peg is priced from, and whether that is from before a
// halt. A sale since the reopening outranks a quote from before it.
func (b *book) pegReference(side market.Side) (_ market.Price, stale bool) {
	best, _ := b.away.Best(side)
	if best == 0 || b.staleQuote && !b.staleSale {
		return b.lastSale, b.staleSale
	}
	return best, b.staleQuote
}

// pegPrice is the Designated Percentage from the reference, rounded toward it.
func (x *Exchange) pegPrice(b *book, r *Request) (market.Price, refusal) {
	reference, _ := b.pegReference(r.Side)
	if best, _ := b.away.Best(r.Side); reference == 0 || best == 0 && r.NoLastSale {
		return 0, refusal{text: "there is no reference to peg to"}
	}
	whole, offset := int64(market.Whole), int64(x.band(b, reference).DesignatedPercentage)
	var price market.Price
	if r.Side == market.Buy {
		price = market.Price((int64(reference)*(whole-offset) + whole - 1) / whole)
		tick := b.tick(price)
		price = (price + tick - 1) / tick * tick
	} else {
		price = market.Price(int64(reference) * (whole + offset) / whole)
		price -= price % b.tick(price)
	}
	if price == 0 || !r.forMember && !atOrBetter(r.Side, r.Price, price) {
		return 0, refusal{text: "the peg's price would pass its limit"}
	}
	return price, refusal{}
}

// due reports whether a peg has reached the Defined Limit, or come the set
// number of points toward the market.
func (x *Exchange) due(o *order) bool {
	price, _ := o.book.pegReference(o.Side)
	reference, band := int64(price), x.band(o.book, price)
	gap := int64(o.Side.Signed(market.Shares(reference-int64(o.price)))) * int64(market.Whole)
	return o.price == 0 || reference == 0 ||
		gap >= int64(band.DefinedLimit)*reference || gap <= int64(band.DesignatedPercentage-x.rules.PegDrift)*reference
}

// repeg moves or cancels the pegs that are due.
func (x *Exchange) repeg(b *book) {
	if b.pegs == 0 || !x.trading(b) {
		return
	}
	x.scratch = append(append(x.scratch[:0], b.sides[0]...), b.sides[1]...)
	for _, o := range x.scratch {
		if o.Type == market.Peg && o.leaves > 0 && x.due(o) {
			_, o.stale = b.pegReference(o.Side)
			x.move(o)
		}
	}
	x.fillAgainstQuote(b)
}

// reopenPegs prices each stale peg afresh, due or not, once its side has a price from since the halt.
func (x *Exchange) reopenPegs(b *book) {
	if b.pegs == 0 || !b.everHalted || !x.trading(b) {
		return
	}
	x.scratch = append(append(x.scratch[:0], b.sides[0]...), b.sides[1]...)
	for _, o := range x.scratch {
		if _, stale := b.pegReference(o.Side); o.stale && !stale {
			o.stale = false
			x.move(o)
		}
	}
}

// move puts a peg at its price, with a new timestamp if that is another, or cancels it.
func (x *Exchange) move(o *order) {
	switch price, no := x.pegPrice(o.book, &o.Request); {
	case no != (refusal{}):
		x.remove(o, market.Report{Kind: market.Canceled, Text: no.text})
	case price != o.price:
		x.post(o, price)
		moved := o.describe(market.Report{Kind: market.Repriced})
		moved.pegMoved = true
		x.send(o.port, moved)
		x.cross(o)
	}
}
