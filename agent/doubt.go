package agent

import (
	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// When the desk's own price is in doubt the exchange's peg quotes, since it is priced from the
// venue's NBBO. The same bad message may have misled the venue, so the peg's limit still protects the desk.

// nearAllowance is how far through the held price a quote may follow the market.
const nearAllowance = 2 * market.Point

// watchPrice has a symbol fall back while its quote, its last sale and its close disagree.
func (a *Agent) watchPrice(s *security, m *risk.Snapshot) {
	// The offer's reference is the higher, and so has the narrower band.
	s.certainty = m.Certainty(a.target(&s.sides[1], m).home)
	switch {
	case s.certainty != risk.Contradicted:
		a.endTrouble(s, cause.Price)
	case !s.troubles.lasts(cause.Price) && s.fallsBack() && a.mayEnter(s) && !m.Stale && !a.withdrawing(s):
		a.fallBack(s, cause.Price)
	}
}

// watchBound checks a side's peg again when its ceiling or floor changes. What was refused under the last one is tried afresh.
func (s *side) watchBound(m *risk.Snapshot) {
	if bound := m.Bound(s.way); bound != s.bound {
		try := s.attempt(market.Peg)
		s.bound, try.recheck, try.rejects, try.drops, try.retryAt = bound, true, 0, 0, 0
	}
}

// waitsOnPeg reports whether a side has no order, and no price yet to enter one at.
func (s *side) waitsOnPeg() bool {
	return s.security.certainty == risk.Untested && s.security.fallsBack() && !s.holds(market.Limit)
}

// pegFails reports whether a side that is on pegs for its price cannot have one.
func (s *side) pegFails() bool {
	try := s.attempt(market.Peg)
	return s.security.troubles.causes.Has(cause.Price) && !s.holds(market.Peg) && (try.denied != 0 || try.rejects > 0)
}

// mayPrice reports whether a wide quote is safe whichever price is right.
func (s *side) mayPrice(m *risk.Snapshot, b *target) bool {
	switch s.security.certainty {
	case risk.Untested:
		return false
	case risk.Contradicted:
		fromClose := m.Reference(s.way) == 0
		return !fromClose && !m.BeforeHalt && m.Allows(s.way, b.anchor.Away(s.way, b.home))
	default:
		return true
	}
}

// mayJoin reports whether a quote may go to a price at the market.
func (s *side) mayJoin(price market.Price, m *risk.Snapshot) bool {
	return s.security.certainty == risk.Sure && m.Allows(s.way, price.Away(s.way, nearAllowance))
}
