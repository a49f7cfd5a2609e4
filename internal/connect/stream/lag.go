package stream

import (
	"fmt"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

const (
	// maxAhead is how far ahead of the wall a peer's clock may be.
	maxAhead = time.Second
	// Two clocks may drift apart by one part in driftRatio.
	driftRatio = 2000
)

// lagMeter tells how late heartbeats are. A peer whose clock is behind cannot
// be told from one that is late, so that counts as lag. One whose clock is
// ahead would hide lag, so the quickest heartbeats set the floor.
type lagMeter struct {
	wall        func() time.Time
	floor, last time.Duration
	heardAt     time.Time
}

func (m *lagMeter) measure(sent market.Time) (time.Duration, error) {
	now := time.Now()
	wall := now
	if m.wall != nil {
		wall = m.wall()
	}
	delay := wall.Sub(sent.Eastern())
	if m.wall != nil && delay < -maxAhead {
		return 0, fmt.Errorf("the heartbeat is %s ahead of this machine's clock; check both clocks, and its time zone", -delay.Round(time.Millisecond))
	}
	if m.heardAt.IsZero() {
		m.floor = delay
	} else {
		// It takes two in a row to lower the floor, so that one wild time does not.
		m.floor = min(m.floor+now.Sub(m.heardAt)/driftRatio, max(delay, m.last))
	}
	if m.wall != nil {
		m.floor = min(m.floor, 0)
	}
	m.last, m.heardAt = delay, now
	return max(delay-m.floor, 0), nil
}
