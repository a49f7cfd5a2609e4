package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Evidence is what has been measured today of the firm's market making in a security.
type Evidence struct {
	// Observed is trading time since this run began, and TwoSided the part of
	// it with a round lot near the market on both sides.
	Observed market.Duration `json:"observed"`
	TwoSided market.Duration `json:"two_sided"`
	Bought   market.Shares   `json:"bought"`
	Sold     market.Shares   `json:"sold"`
}

// meter gathers [Evidence].
type meter struct {
	Evidence
	since             market.Time
	trading, twoSided bool
}

// measure closes the stretch since the last change, and starts the next.
func (b *Book) measure() {
	g, m := b.gate, &b.meter
	m.Evidence, m.since = b.evidence(), g.now.Market
	snapshot := b.Snapshot()
	m.trading = !b.prices.Halted
	m.twoSided = !snapshot.Stale && b.quotesNear(market.Buy, &snapshot) && b.quotesNear(market.Sell, &snapshot)
}

func (b *Book) evidence() Evidence {
	g, m := b.gate, &b.meter
	evidence := m.Evidence
	evidence.Bought, evidence.Sold = b.tally.Bought, b.tally.Sold
	if m.trading && m.since != 0 {
		stretch := market.Duration(max(min(g.now.Market, g.day.Close).Sub(max(m.since, g.day.Open)), 0))
		if evidence.Observed += stretch; m.twoSided {
			evidence.TwoSided += stretch
		}
	}
	return evidence
}

func (b *Book) quotesNear(side market.Side, snapshot *Snapshot) bool {
	for i := range b.own.Working {
		w := &b.own.Working[i]
		if w.Side.SameWay(side) && w.Type == market.Limit && w.Live() && w.Leaves() >= b.terms.security.RoundLot && b.terms.isNear(w.Displayed, side, snapshot) {
			return true
		}
	}
	return false
}

func (t *terms) isNear(price market.Price, side market.Side, snapshot *Snapshot) bool {
	reference := snapshot.Reference(side)
	return reference != 0 && price.Distance(side, reference) <= t.policy.ShortSales.BonaFide.Near
}

// isBonaFide applies Rule 203(b)(2)(iii). A wide quote or a peg never qualifies,
// whatever else the firm has been doing.
func (t *terms) isBonaFide(f *Facts) bool {
	test, e := t.policy.ShortSales.BonaFide, &f.Evidence
	if test == nil || f.Malformed || f.Type != market.Limit || !t.isNear(f.Price, f.Side, &f.Market) {
		return false
	}
	const whole = int64(market.Whole)
	milliseconds := func(d market.Duration) int64 { return time.Duration(d).Milliseconds() }
	traded := int64(e.Bought + e.Sold)
	return e.Observed >= test.MinObserved && milliseconds(e.TwoSided)*whole >= milliseconds(e.Observed)*int64(test.MinTwoSided) &&
		traded > 0 && int64((e.Bought-e.Sold).Abs())*whole <= traded*int64(test.MaxImbalance)
}
