package sim

import "github.com/quotekeeper/quotekeeper/market"

// The NBBO Offset Peg Order, Rule 11.5(c)(15).

// pegPrice is the Designated Percentage from the reference, rounded toward it.
func (x *Exchange) pegPrice(b *book, r *Request) (market.Price, refusal) {
	reference := b.reference(r.Side)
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
	reference := int64(o.book.reference(o.Side))
	band := x.band(o.book, market.Price(reference))
	gap := int64(o.Side.Signed(market.Shares(reference-int64(o.price)))) * int64(market.Whole)
	return o.price == 0 || reference == 0 ||
		gap >= int64(band.DefinedLimit)*reference || gap <= int64(band.DesignatedPercentage-x.rules.PegDrift)*reference
}

// repeg moves or cancels the pegs that are due. A move is a new timestamp.
func (x *Exchange) repeg(b *book) {
	if b.pegs == 0 || !x.trading(b) {
		return
	}
	x.scratch = append(append(x.scratch[:0], b.sides[0]...), b.sides[1]...)
	for _, o := range x.scratch {
		if o.Type != market.Peg || o.leaves == 0 || !x.due(o) {
			continue
		}
		switch price, no := x.pegPrice(b, &o.Request); {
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
	x.fillAgainstQuote(b)
}
