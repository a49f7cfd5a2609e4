package risk

import (
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// feedDelay is how long the feed may go on showing a price that the firm has left.
const feedDelay = time.Second

// pulledQuote is a quote that the firm no longer displays.
type pulledQuote struct {
	side   market.Side
	price  market.Price
	shares market.Shares
	leftAt time.Duration
}

func (b *Book) remember(w *Working) {
	if w.Displayed == 0 {
		return
	}
	copy(b.pulled[1:], b.pulled[:])
	b.pulled[0] = pulledQuote{w.Side, w.Displayed, w.Leaves(), b.gate.now.Elapsed}
}

// ownIsBest reports whether the firm's own quote could be all of one side of
// the NBBO. The feed and the order port race, so a price counts from when it
// is requested until the feed has had time to drop it.
func (b *Book) ownIsBest(side market.Side) bool {
	best, size := b.quote.Best(side)
	// The size is one exchange's, so it can be the firm's only under the venue's letter.
	if by := b.quotedBy[way(side)]; best == 0 || by != 0 && b.gate.letter != 0 && by != b.gate.letter {
		return false
	}
	var own market.Shares
	for i := range b.orders {
		if w := &b.orders[i]; w.Side.SameWay(side) && (w.Displayed == best || w.Type == market.Limit && (w.Price == best || w.Next.Price == best)) {
			own += w.atRisk()
		}
	}
	// What is left at a price that the firm shared is the others', not a pulled quote.
	shared := &b.shared[way(side)]
	if own > 0 && size > own {
		*shared = best
	} else if *shared != best {
		*shared = 0
	}
	// A live feed that has kept a price for that long is showing someone else's.
	seenAt := b.gate.now.Elapsed
	if b.gate.feedStale {
		seenAt = b.quoteAt
	}
	for i := range b.pulled {
		if e := &b.pulled[i]; e.price == best && best != *shared && e.side.SameWay(side) && seenAt <= e.leftAt+feedDelay {
			own = max(own, e.shares)
		}
	}
	return own > 0 && size <= own
}

// quotedByOthers reports whether both sides of the NBBO are surely others'. A
// venue need not say where a peg rests, so either side of a wide quote may be one.
func (b *Book) quotedByOthers() bool {
	q := &b.quote
	pegged := slices.ContainsFunc(b.orders, func(w Working) bool { return w.Type == market.Peg })
	return q.Bid != 0 && q.Ask != 0 && (!pegged || agree(q.Bid, q.Ask)) && !b.ownIsBest(market.Buy) && !b.ownIsBest(market.Sell)
}
