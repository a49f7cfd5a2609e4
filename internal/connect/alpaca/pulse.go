package alpaca

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	heartbeatEvery = 50 * time.Millisecond
	// probeAfter is how long the stream may be quiet before it is asked for a sign of life.
	probeAfter = 150 * time.Millisecond
	// lateSpells is how many spells in a row must hold only late quotes before the feed lags.
	lateSpells = 3
)

// pulse stands in for the heartbeats that the stream lacks. A spell is the quotes between two heartbeats.
type pulse struct {
	beatAt, heardAt time.Time
	// least is the least delay of the spell under way, if it has had a quote.
	least   time.Duration
	started bool
	// spells are the least delays of the last few.
	spells []time.Duration
	// usual is the delay that counts as none, where there is no clock to trust.
	usual *time.Duration
	lag   time.Duration
}

// heard takes a streamed quote's time.
func (c *connection) heard(stamp time.Time) {
	c.heardAt = time.Now()
	delay := c.heardAt.Sub(stamp)
	if c.Wall != nil {
		delay = c.Wall().Sub(stamp)
	}
	if !c.started || delay < c.least {
		c.least, c.started = delay, true
	}
	if c.heardAt.Sub(c.beatAt) >= heartbeatEvery {
		c.endSpell()
		c.beat(c.lag)
	}
}

func (c *connection) endSpell() {
	c.spells, c.started = append(c.spells, c.least), false
	if len(c.spells) < lateSpells {
		return
	}
	c.spells = c.spells[len(c.spells)-lateSpells:]
	if c.lag = slices.Min(c.spells); c.Wall == nil {
		// The slowest of the few, so that one early stamp does not make every other late.
		if slowest := slices.Max(c.spells); c.usual == nil || slowest < *c.usual {
			c.usual = &slowest
		}
		c.lag -= *c.usual
	}
}

func (c *connection) beat(lag time.Duration) {
	if c.beatAt = time.Now(); c.ready {
		c.sink.Heartbeat(max(lag, 0))
	}
}

func (c *connection) quietFor() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Since(c.beatAt)
}

// probe pings while no quote comes. The pong waits its turn behind the data, and
// does not undo what late quotes have shown until as long has passed in quiet.
func (c *connection) probe(ctx context.Context, stream *socket) error {
	for ctx.Err() == nil {
		if wait := probeAfter - c.quietFor(); wait > 0 {
			time.Sleep(wait)
			continue
		}
		asked := time.Now()
		soon, cancel := context.WithTimeout(ctx, answerWithin)
		err := stream.Ping(soon)
		if cancel(); err == nil {
			c.locked(func() { c.beat(max(time.Since(asked), c.lag-time.Since(c.heardAt))) })
		} else if c.quietFor() > time.Since(asked) {
			return fmt.Errorf("the stream does not answer: %w", err)
		}
	}
	return nil
}
