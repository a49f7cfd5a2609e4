package agent

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// target is where a side's quote belongs, in points from its anchor.
type target struct {
	anchor          market.Price
	band            rulebook.Band
	near, home, far market.Percent
}

func (a *Agent) target(s *side, m *risk.Snapshot) target {
	at := a.now.Market
	if a.tightening() {
		at = a.day.TightFrom
	}
	q := s.security.style
	b := target{anchor: m.Anchor(s.way)}
	b.band = a.day.Band(s.security.book.Security().Tier, b.anchor, at)
	b.home = b.band.DesignatedPercentage - q.EntryCushion
	b.near, b.far = b.home-q.Drift, b.band.DefinedLimit-q.RepriceCushion
	return b
}

func (a *Agent) tightening() bool {
	return a.tightenAt <= a.now.Market && a.now.Market < a.day.TightFrom
}

// widePrice is the anchor's cushioned band. If a crossed market puts that on
// the wrong side of the contra quote or of an LULD band, a price further out may still fit.
func widePrice(s *side, m *risk.Snapshot, b *target) market.Price {
	security := s.security.book.Security()
	price := rulebook.TowardMarket(security, s.way, b.anchor.Away(s.way, b.home))
	edge := rulebook.TowardMarket(security, s.way, b.anchor.Away(s.way, b.band.DesignatedPercentage))
	switch luld := [...]market.Price{m.UpperBand, m.LowerBand}[index(s.way)]; {
	case reaches(price, s.way, m):
		return edge
	case luld != 0 && closer(s.way, price, luld) && !closer(s.way, edge, luld):
		return rulebook.AwayFromMarket(security, s.way, luld)
	}
	return price
}

// reaches reports whether a price would lock or cross the market.
func reaches(price market.Price, way market.Side, m *risk.Snapshot) bool {
	if way == market.Buy {
		return m.Ask != 0 && price >= m.Ask
	}
	return price <= m.Bid
}

// misplaced says why a resting limit order should move, if it should.
func (a *Agent) misplaced(s *side, w *risk.Working, b *target) Why {
	switch away := w.Displayed.Distance(s.way, b.anchor); {
	case !slices.Contains(s.inside[:], w.Displayed):
		return whyOutside
	case away > b.far && a.tightening() && s.security.book.Security().Tier == market.Tier1:
		return whyTighten
	case away > b.far:
		return whyNearLimit
	case away > b.band.DesignatedPercentage && w.Inherited():
		return whyAdopted // it is taken to have been entered inside, which this run cannot show
	case away < b.near:
		return whyDrift
	}
	return ""
}

// limitDeadband returns NBBO prices at which a quote at price stays on target.
// It errs narrow: outside it the agent merely looks again.
func limitDeadband(way market.Side, price market.Price, b *target) span {
	deadband := between(way, price, max(b.near, 0), b.far)
	// Tier 2's band changes at a dollar.
	if b.anchor >= market.Dollar {
		deadband.low = max(deadband.low, market.Dollar-1)
	} else {
		deadband.high = min(deadband.high, market.Dollar)
	}
	return deadband
}

// between returns the anchors from which a price lies between two distances.
func between(way market.Side, price market.Price, from, to market.Percent) span {
	anchorAt := func(away market.Percent) market.Price {
		if way == market.Buy {
			away = -away
		}
		return price * market.Price(market.Whole) / market.Price(max(market.Whole+away, 1))
	}
	one, other := anchorAt(from), anchorAt(to)
	return span{min(one, other) + 1, max(one, other)}
}
