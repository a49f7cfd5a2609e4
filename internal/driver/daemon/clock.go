package daemon

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// clock tells the core the time. Timeouts run on the monotonic clock. Market
// time is the wall's, unless the desk follows a simulator.
type clock struct {
	wall    func() time.Time
	started time.Time

	// offset is the wall clock less the monotonic one. It changes only in a step.
	offset    time.Duration
	steppedAt time.Time

	// held is market time while a simulator has yet to say.
	held      market.Time
	following *reading
	last      market.Time
	end       market.Time // of the simulator's day
}

// reading is the simulator's time, and when it was heard.
type reading struct {
	fix.Clock
	heard time.Time
}

func newClock(wall func() time.Time) clock {
	c := clock{wall: wall, started: time.Now()}
	c.offset = c.skew()
	return c
}

func (c *clock) skew() time.Duration {
	return time.Duration(c.wall().UnixNano()) - time.Since(c.started)
}

// today returns the wall's date, and whether the wall has run long enough
// without a step to end a trading day on its word.
func (c *clock) today() (date market.Date, steady bool) {
	const step, settle = time.Minute, 10 * time.Minute
	if skew := c.skew(); (skew - c.offset).Abs() > step {
		c.offset, c.steppedAt = skew, time.Now()
	}
	return market.TimeOf(c.wall()).Date(), time.Since(c.steppedAt) > settle
}

// follow takes the simulator's latest word, and returns the day that it is playing.
func (c *clock) follow(r *reading) journal.Day {
	if c.following == nil || c.following.Session != r.Session || r.Time > c.end {
		c.last, c.end = 0, (r.Time.Date()+1).At(0)-1
	}
	c.following = r
	return journal.Day{Date: c.end.Date(), Session: r.Session}
}

// now is no earlier than the latest event. Between a simulator's words, market
// time runs on at its speed, as a real market's would.
func (c *clock) now(latestEvent market.Time) market.Now {
	elapsed := time.Since(c.started) + time.Second
	if c.following == nil {
		return market.Now{Market: cmp.Or(c.held, market.TimeOf(c.wall())), Elapsed: elapsed}
	}
	ahead := min(float64(time.Since(c.following.heard))*c.following.Speed, float64(24*time.Hour))
	c.last = min(max(c.last, latestEvent, c.following.Time.Add(time.Duration(ahead))), c.end)
	return market.Now{Market: c.last, Elapsed: elapsed}
}
