package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Restriction is Rule 201's price test, as the gate has learned of it.
type Restriction struct {
	// Through is its last day.
	Through market.Date `json:"through"`
	// Firm says that it is in the published list. The feed cannot then lift it.
	Firm bool `json:"firm,omitempty"`
	// Inferred is the last day of one that the gate worked out from a fall. Through is the listing market's word.
	Inferred market.Date `json:"inferred,omitempty"`
	// Lifted says that an inference was overruled. No other is drawn until the price has been above the trigger.
	Lifted bool `json:"lifted,omitempty"`
}

func (r Restriction) bearsOn(date market.Date) bool {
	return max(r.Through, r.Inferred) >= date || r.Lifted
}

// with returns a restriction that lasts as long as either.
func (r Restriction) with(other Restriction) Restriction {
	if other.Through > r.Through || other.Through == r.Through && other.Firm {
		r.Through, r.Firm = other.Through, other.Firm
	}
	r.Inferred = max(r.Inferred, other.Inferred)
	return r
}

func (r Restriction) lifted(today market.Date) Restriction {
	if r.Inferred >= today {
		r.Inferred, r.Lifted = 0, true
	}
	return r
}

// shortSaleRestricted also says whether that is only the gate's own caution, which earns no exemption.
func (b *Book) shortSaleRestricted() (restricted, inferred bool) {
	today := b.gate.day.Date
	if b.terms.circuitBreaker || b.restriction.Through >= today {
		return true, false
	}
	inferred = b.terms.breakerInDoubt || b.restriction.Inferred >= today
	return inferred, inferred
}

// Lift ends a restriction that the gate only inferred, on a risk officer's word.
func (g *Gate) Lift(symbol market.Symbol) {
	b := g.open(symbol)
	b.restrict(b.restriction.lifted(g.day.Date))
}

// takeRestriction follows the listing market's word. One triggered today lasts through the
// next trading day. A flag that only says again what was so extends nothing.
func (b *Book) takeRestriction(e *market.Event) {
	g, next := b.gate, b.restriction
	known := next.Through >= g.day.Date || next.Inferred == g.day.Date || b.terms.circuitBreaker
	switch {
	case e.Kind == market.SSROff:
		if next = next.lifted(g.day.Date); !next.Firm {
			next.Through = 0
		}
	case e.Time < g.day.Open || known:
		next.Through = max(next.Through, g.day.Date)
	case g.feedStale || b.isNewcomer() || e.Time >= g.day.Close:
		// The feed is giving its state, which does not say since when. Tomorrow it will say again.
		next.Through, next.Inferred = g.day.Date, g.tomorrow
	default:
		next.Through = g.tomorrow
	}
	b.restrict(next)
}

// isNewcomer reports whether the feed may still be giving the state of a symbol that has just been added.
func (b *Book) isNewcomer() bool {
	return b.joinedAt != 0 && b.gate.now.Market.Sub(b.joinedAt) < time.Minute
}

// inferRestriction looks for a fall of 10% from the prior close. It waits for
// no second message, since to keep short sales above the bid costs little.
func (b *Book) inferRestriction(at market.Time) {
	const fall = 10 * market.Point
	g, m, next := b.gate, &b.prices, b.restriction
	switch {
	case m.PrevClose == 0 || m.LastSale == 0 || !g.day.RegularHours(at):
	case m.LastSale*market.Price(market.Whole) > m.PrevClose*market.Price(market.Whole-fall):
		next.Lifted = false
	case !next.Lifted && next.Through < g.tomorrow:
		next.Inferred = g.tomorrow
	}
	b.restrict(next)
}

func (b *Book) restrict(next Restriction) {
	if next != b.restriction {
		b.restriction = next
		b.gate.alert(Alert{Kind: PriceTest, Symbol: b.Symbol(), Restriction: next})
	}
}
