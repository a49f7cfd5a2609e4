package agent

import "time"

// After a logon a port sends a few orders, and waits for one to be accepted
// before the rest. A venue that is not ready then refuses a few, not thousands.
const (
	firstFew                = 8
	firstRetry, retryAtMost = 25 * time.Millisecond, 400 * time.Millisecond
)

type slowStart struct {
	on bool
	// sent counts the orders of this round, and nextAt is when the next round may start.
	sent   int
	nextAt time.Duration
	pause  time.Duration
	held   []*side
}

// holdsBack reports whether a side's order must wait, and if so keeps its place.
func (t *slowStart) holdsBack(s *side) bool {
	if !t.on || t.sent < firstFew {
		return false
	}
	if !s.held {
		s.held, t.held = true, append(t.held, s)
	}
	return true
}

func (t *slowStart) count(now time.Duration) {
	if t.sent++; t.on && t.sent == firstFew {
		t.pause = min(max(2*t.pause, firstRetry), retryAtMost)
		t.nextAt = now + t.pause
	}
}

// releaseOne queues the side that has waited longest, if a round has room for it.
func (a *Agent) releaseOne(t *slowStart) bool {
	if t.sent >= firstFew && a.now.Elapsed >= t.nextAt {
		t.sent = 0
	}
	if len(t.held) == 0 || t.sent >= firstFew {
		return false
	}
	t.held[0].held = false
	a.touch(t.held[0])
	t.held = t.held[1:]
	return true
}

func (a *Agent) endSlowStart(p *port) {
	for _, s := range p.slowStart.held {
		s.held = false
		a.touch(s)
	}
	p.slowStart = slowStart{}
}
