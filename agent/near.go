package agent

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

const (
	// A near quote widens to the obligation between these shares of the position limit.
	widenFrom, widenBy = 50 * market.Point, 90 * market.Point
	// retreatFor is how long a side quotes wide after its near price was refused.
	retreatFor = time.Second
)

// nearPrice returns where a near quote belongs, or zero if the market or the
// moment calls for a wide one.
func (a *Agent) nearPrice(s *side, resting *risk.Working, m *risk.Snapshot, b *target) market.Price {
	security, style := s.security.book.Security(), s.security.style
	if style.Mode != Near || s.security.unwinding || !a.mayQuoteNear(s, m) {
		return 0
	}
	away, widening := nearDistance(s, b.home)
	if m.Others(s.way) == 0 && !widening {
		// Alone at the best, the firm cannot see the next price, and must not chase its own.
		if resting != nil && resting.Displayed.Distance(s.way, b.anchor) <= b.home {
			return resting.Displayed
		}
		return 0
	}
	price, floor := b.anchor.Away(s.way, away), ((m.Bid+m.Ask)/2).Away(s.way, style.MinSpread/2)
	if closer(s.way, price, floor) {
		price = floor
	}
	price = rulebook.AwayFromMarket(security, s.way, price)
	if !closer(s.way, price, widePrice(s, m, b)) || reaches(price, s.way, m) || !s.mayJoin(price, m) {
		return 0
	}
	return price
}

func (a *Agent) mayQuoteNear(s *side, m *risk.Snapshot) bool {
	return a.now.Market >= a.day.Open && a.now.Elapsed >= s.wideUntil && !m.Stale && m.TwoSided() && m.Bid < m.Ask
}

// comesNear reports whether a symbol's quotes may be at the market.
func (s *security) comesNear() bool { return s.style.Mode == Near || s.unwinding }

// nearDistance is the set distance, skewed by the position, and drawn toward
// the wide quote's as fills on this side bring the position near its limit.
func nearDistance(s *side, wide market.Percent) (away market.Percent, widening bool) {
	book, style := s.security.book, s.security.style
	used := market.Percent(s.way.Signed(book.Position())) * market.Whole / market.Percent(max(book.Limits().MaxPositionShares, 1))
	used = min(max(used, -market.Whole), market.Whole)
	away = max(style.Distance+style.Skew*used/market.Whole, 0)
	if used <= widenFrom {
		return away, false
	}
	return away + max(wide-away, 0)*(min(used, widenBy)-widenFrom)/(widenBy-widenFrom), true
}

func closer(way market.Side, price, than market.Price) bool {
	return way == market.Buy && price > than || way != market.Buy && price < than
}

// strayed says why a resting quote should go to its near price, if it should.
func (a *Agent) strayed(s *side, w *risk.Working, price market.Price, b *target) Why {
	if why := a.misplaced(s, w, b); why != "" && why != whyDrift {
		return why
	}
	if gap := w.Displayed.Distance(s.way, price); max(gap, -gap) > s.security.style.Tolerance {
		return whyNear
	}
	return ""
}

// retreat has a near side quote wide for a moment, and reports whether that is new.
func (a *Agent) retreat(s *side) bool {
	if !s.security.comesNear() || a.now.Elapsed < s.wideUntil {
		return false
	}
	s.wideUntil = a.now.Elapsed + retreatFor
	a.setAlarm(s, s.wideUntil)
	a.enqueue(s)
	return true
}
