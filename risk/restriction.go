package risk

import "github.com/quotekeeper/quotekeeper/market"

// Restriction is Rule 201's price test, as the gate has learned of it.
type Restriction struct {
	// Through is its last day.
	Through market.Date `json:"through"`
	// Firm says that the gate saw the fall itself, or in the published list. The feed cannot then lift it.
	Firm bool `json:"firm,omitempty"`
}

func (b *Book) shortSaleRestricted() bool {
	return b.terms.circuitBreaker || b.restriction.Through >= b.gate.day.Date
}

// watchRestriction follows an event that can start or end the price test. One
// triggered today lasts through the next trading day. One that the feed reports
// before the open is yesterday's.
func (b *Book) watchRestriction(e *market.Event) {
	const fall = 10 * market.Point
	g, next := b.gate, b.restriction
	switch {
	case e.Kind == market.SSROff && !next.Firm:
		next = Restriction{}
	case e.Kind == market.SSROn && e.Time < g.day.Open:
		next.Through = max(next.Through, g.day.Date)
	case e.Kind == market.SSROn:
		next.Through = g.tomorrow
	case e.Kind != market.SSROff && b.prevClose != 0 && b.lastSale != 0 && g.day.RegularHours(e.Time) &&
		b.lastSale*market.Price(market.Whole) <= b.prevClose*market.Price(market.Whole-fall):
		next = Restriction{g.tomorrow, true}
	}
	b.restrict(next)
}

func (b *Book) restrict(next Restriction) {
	if next != b.restriction {
		b.restriction = next
		b.gate.alerts = append(b.gate.alerts, Alert{Kind: PriceTest, Symbol: b.Symbol(), Restriction: next})
	}
}
