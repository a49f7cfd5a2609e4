package price

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// priorClose is what is needed to tell whether the feed has adjusted the prior close for today's action.
type priorClose struct {
	stated   market.Price
	action   security.Action
	expected market.Price
}

// AwaitsClose reports whether the prior close is not yet known for want of a price.
func (m *Market) AwaitsClose() bool { return m.waits }

// ExpectClose gives today's action, and about what the close should come to with it, if that is known.
func (m *Market) ExpectClose(action security.Action, expected market.Price) {
	m.action, m.expected = action, expected
	m.RetakeClose()
}

// RetakeClose looks at the feed's close again.
func (m *Market) RetakeClose() { m.TakeClose(m.stated) }

// TakeClose sets the prior close from the feed's. Yesterday's mark says whether that was adjusted, or else today's market.
func (m *Market) TakeClose(stated market.Price) {
	m.stated, m.PrevClose, m.waits = stated, stated, false
	if m.action.Symbol != "" && stated != 0 {
		near := cmp.Or(m.expected, m.LastSale, m.midpoint())
		m.PrevClose, m.waits = nearer(stated, m.action.Price(stated), near), near == 0
	}
	m.confirmByQuote()
}

// nearer picks one of two closes. If neither is near, it is the higher, which is the stricter for Rule 201.
func nearer(a, b, near market.Price) market.Price {
	lower, higher := min(a, b), max(a, b)
	switch off := max(near-lower, lower-near); {
	case near == 0:
		return 0
	case off < higher-lower && near.Distance(market.Sell, max(lower, 1)) < higher.Distance(market.Sell, near):
		return lower
	}
	return higher
}

// RecallClose gives a replay the close that a verdict rested on.
func (m *Market) RecallClose(prevClose market.Price) { m.stated, m.PrevClose = prevClose, prevClose }
