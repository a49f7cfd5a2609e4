package agent

import (
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// pegLimit returns a peg's limit, and why the resting one should take it if it
// should. A stale snapshot still holds the last good reference; the gate says
// how long that may be trusted.
func (a *Agent) pegLimit(s *side, resting *risk.Working, m *risk.Snapshot) (market.Price, Why) {
	// In regular hours the exchange would refuse a peg with only a prior close to go by.
	from := m.Anchor(s.way)
	if s.security.certainty == risk.Contradicted {
		from = m.Utmost(s.way)
	}
	if from == 0 || a.now.Market >= a.day.Open && m.Reference(s.way) == 0 {
		return 0, ""
	}
	limit, bound := min(from.Away(s.way, -s.security.style.PegLimit), market.MaxPrice), m.Bound(s.way)
	if bound != 0 && closer(s.way, limit, bound) {
		limit = bound
	}
	limit = rulebook.AwayFromMarket(s.security.book.Security(), s.way, limit)
	switch {
	case resting == nil || m.Stale || limit == resting.Price:
		return limit, ""
	case bound != 0 && closer(s.way, resting.Price, bound):
		return limit, whyBound
	case pegDeadband(s, resting.Price).holds(from):
		return limit, ""
	}
	return limit, whyPegLimit
}

// pegDeadband returns the references at which a limit is still through by between
// a half and one and a half times what was meant.
func pegDeadband(s *side, limit market.Price) span {
	through := s.security.style.PegLimit
	return between(s.way, limit, -through/2, -through*3/2)
}
