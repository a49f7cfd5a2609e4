package agent

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// A limit order must not trade at a price from before a halt, so it is cancelled.
// The venue takes no order until the reopening, and a whole market's could not
// then be entered within the grace. Past what could be, an order stays for as
// long as the halt's quotes leave it in its place. A peg is the venue's to reprice.

// clearForHalt cancels a halted side's limit order, if it should go.
func (a *Agent) clearForHalt(s *side, m *risk.Snapshot) (request, bool) {
	p, orders := &a.ports[s.security.book.Port()], s.security.book.Orders()
	for i := range orders {
		w := &orders[i]
		if !w.Side.SameWay(s.way) || w.Type != market.Limit || !w.Live() || w.Pending != 0 || w.Cancels > 0 {
			continue
		}
		covered := s.holds(market.Peg)
		if a.overtaken(s, w, m) || !a.config.Quoting.KeepInHalt && (covered || p.emptied < a.reopeningRoom()) {
			if !covered && !s.emptied {
				s.emptied = true
				p.emptied++
			}
			return a.cancel(s, w, whyHalt), true
		}
	}
	return request{}, false
}

// reopeningRoom is how many orders a port can enter in half the grace.
func (a *Agent) reopeningRoom() int {
	return int(time.Duration(a.portRate()) * min(time.Duration(a.config.Rulebook.Grace), time.Minute) / time.Second / 2)
}

// overtaken reports whether the market may reopen at or near an order.
func (a *Agent) overtaken(s *side, w *risk.Working, m *risk.Snapshot) bool {
	b := a.target(s, m)
	return m.Stale || b.anchor == 0 || reaches(w.Displayed, s.way, m) || w.Displayed.Distance(s.way, b.anchor) < b.near
}

func (a *Agent) reopen(s *security) {
	s.halted = false
	s.retryNow()
	for i := range s.sides {
		if s.sides[i].emptied {
			s.sides[i].emptied = false
			a.ports[s.book.Port()].emptied--
		}
	}
}

// mayProbe reports whether a peg may ask the venue if a halt is over, which the lost feed cannot say.
func (a *Agent) mayProbe(s *security) bool {
	return s.halted && !a.feed.live && a.config.Quoting.HaltProbe > 0 && a.day.RegularHours(a.now.Market)
}

// probed takes the venue's answer that the halt goes on.
func (a *Agent) probed(s *side) {
	pause := time.Duration(a.config.Quoting.HaltProbe)
	s.attempt(market.Peg).retryAt, s.haltedUntil = a.now.Elapsed+pause, a.now.Elapsed+2*pause
}

// knownHalted reports whether a current feed, or else the venue just now, says that the security is halted.
func (a *Agent) knownHalted(s *side, m *risk.Snapshot) bool {
	if m.Halted && m.Stale && a.now.Elapsed < s.haltedUntil {
		a.setAlarm(s, s.haltedUntil)
		return true
	}
	return m.Halted && !m.Stale
}
