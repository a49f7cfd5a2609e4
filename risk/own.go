package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/price"
)

// The feed shows the desk's own quotes and fills among everyone's. Here they are told apart.

// feedDelay is how long the feed may go on showing a price that the firm has left.
const feedDelay = time.Second

// shown is what the feed may still have of the desk's orders.
type shown struct {
	pulled [4]pulledQuote
	// shared holds the best bid and offer, if others have been seen there with the firm.
	shared [2]market.Price
}

// pulledQuote is a quote that the firm no longer displays. A peg's price may be unknown, or out of date.
type pulledQuote struct {
	side   market.Side
	peg    bool
	price  market.Price
	shares market.Shares
	leftAt time.Duration
}

func (b *Book) quoteOf(w *Working) pulledQuote {
	return pulledQuote{w.Side, w.Type == market.Peg && w.Acknowledged, w.Displayed, w.Leaves(), b.gate.now.Elapsed}
}

func (b *Book) remember(q pulledQuote) {
	if pulled := &b.shown.pulled; q.price != 0 || q.peg {
		copy(pulled[1:], pulled[:])
		pulled[0] = q
	}
}

// mayStillShow reports whether the feed has not had time to drop a quote. A live feed that has kept a price for longer is showing someone else's.
func (b *Book) mayStillShow(q *pulledQuote) bool {
	seenAt := b.gate.now.Elapsed
	if b.gate.feedStale {
		seenAt = b.quoteAt
	}
	return q.side != 0 && seenAt <= q.leftAt+feedDelay
}

// atVenue reports whether the feed's letter for an exchange could be the venue's.
func (b *Book) atVenue(letter market.Exchange) bool {
	return letter == 0 || b.gate.letter == 0 || letter == b.gate.letter
}

// ownAt returns the desk's shares at a price. The feed and the order port race, so a price counts from when it is requested.
func (b *Book) ownAt(side market.Side, best market.Price) (shares market.Shares) {
	for i := range b.own.Working {
		w := &b.own.Working[i]
		requested := w.Type == market.Limit && (w.Price == best || w.Next.Price == best)
		if w.Side.SameWay(side) && (w.Displayed == best || requested) {
			shares += orders.AtRisk(w)
		}
	}
	return shares
}

// ownIsBest reports whether the firm's own quote could be all of one side of the NBBO.
func (b *Book) ownIsBest(side market.Side) bool {
	best, size := b.quote.Best(side)
	// The size is one exchange's, so it can be the firm's only under the venue's letter.
	if best == 0 || !b.atVenue(b.quotedBy[way(side)]) {
		return false
	}
	own := b.ownAt(side, best)
	// What is left at a price that the firm shared is the others', not a pulled quote.
	for i := 0; i < len(b.shown.pulled) && best != b.shown.shared[way(side)]; i++ {
		if q := &b.shown.pulled[i]; q.price == best && q.side.SameWay(side) && b.mayStillShow(q) {
			own = max(own, q.shares)
		}
	}
	return own > 0 && size <= own
}

// noteSharing follows a change to the quote or to the desk's orders.
func (b *Book) noteSharing() {
	for i, side := range [...]market.Side{market.Buy, market.Sell} {
		best, size := b.quote.Best(side)
		if own := b.ownAt(side, best); own > 0 && size > own && b.atVenue(b.quotedBy[i]) {
			b.shown.shared[i] = best
		} else if b.shown.shared[i] != best {
			b.shown.shared[i] = 0
		}
	}
	b.nearBest = b.shown.shared != [2]market.Price{}
	for i := range b.own.Working {
		w := &b.own.Working[i]
		best, _ := b.quote.Best(w.Side)
		b.nearBest = b.nearBest || isNear(w.Price, best) || isNear(w.Next.Price, best) || isNear(w.Displayed, best)
	}
}

// isNear is false for a wide quote, which the agent moves long before the market comes to it.
func isNear(own, best market.Price) bool {
	return own != 0 && max(own-best, best-own) <= best/50
}

// pegged returns the shares that the desk's pegs may be showing on a side.
func (b *Book) pegged(side market.Side) (shares market.Shares) {
	for i := range b.own.Working {
		if w := &b.own.Working[i]; w.Type == market.Peg && w.Side.SameWay(side) {
			shares += orders.AtRisk(w)
		}
	}
	for i := range b.shown.pulled {
		if q := &b.shown.pulled[i]; q.peg && q.side.SameWay(side) && b.mayStillShow(q) {
			shares = max(shares, q.shares)
		}
	}
	return shares
}

// mayBeOwn is ownIsBest for what confirms a price. A venue need not say where a peg rests, so either side of a wide quote may be one.
func (b *Book) mayBeOwn(side market.Side) bool {
	_, size := b.quote.Best(side)
	wide := !price.Agree(b.quote.Bid, b.quote.Ask)
	return b.ownIsBest(side) || wide && b.atVenue(b.quotedBy[way(side)]) && size > 0 && size <= b.pegged(side)
}

// mayBeOwnSale reports whether a print could be a fill of the desk's, whose report may come before it or after.
func (b *Book) mayBeOwnSale(e *market.Event) bool {
	if e.Size == 0 || !b.atVenue(e.Exchange) {
		return false
	}
	shares := max(b.ownAt(market.Buy, e.Price), b.ownAt(market.Sell, e.Price))
	if e.Exchange != 0 {
		shares = max(shares, b.pegged(market.Buy), b.pegged(market.Sell))
	}
	for i := range b.shown.pulled {
		if q := &b.shown.pulled[i]; q.price == e.Price && b.mayStillShow(q) {
			shares = max(shares, q.shares)
		}
	}
	return e.Size <= shares
}
