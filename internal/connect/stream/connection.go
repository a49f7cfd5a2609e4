package stream

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/base/taperow"
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	// maxEarlyRows bounds what is held for a peer that sends no heartbeat.
	maxEarlyRows = 1 << 20
	// stray is how far a row's time may be from the heartbeats' and be believed.
	stray = time.Minute
)

// connection reads one connection's rows.
type connection struct {
	conn    net.Conn
	picture *picture
	lag     lagMeter
	log     zerolog.Logger
	// early holds the rows before the first heartbeat, which dates them.
	early []market.Event
	// now is the earlier of the last two heartbeats' times, so that one wild time moves nothing.
	now, lastBeat market.Time
	warned        bool
}

func (c *connection) run(name string) error {
	if err := c.subscribe(); err != nil {
		return err
	}
	rows := textfile.NewLiveRows(c.conn, name)
	parser, err := taperow.ReadHeader(rows)
	if err != nil {
		return cmp.Or(rows.Err(), errors.New("the stream did not start with a header that has "+taperow.Header))
	}
	c.picture.begin()
	for len(c.early) < maxEarlyRows {
		cells, err := rows.Next()
		if err == nil {
			if err = c.take(parser, cells); err == nil {
				continue
			}
			err = rows.Errorf("%w", err)
		} else if errors.Is(err, io.EOF) || rows.Err() != nil {
			return cmp.Or(rows.Err(), err)
		}
		c.picture.sink.Dropped(err)
	}
	return fmt.Errorf("the stream sent %d rows and no heartbeat", maxEarlyRows)
}

func (c *connection) subscribe() error {
	names := make([]string, len(c.picture.symbols))
	for i, symbol := range c.picture.symbols {
		names[i] = string(symbol)
	}
	if err := c.conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	_, err := io.WriteString(c.conn, strings.Join(names, ",")+"\n")
	return err
}

func (c *connection) take(parser *taperow.Parser, cells [][]byte) error {
	if parser.IsHeartbeat(cells) {
		at, err := parser.HeartbeatTime(cells)
		if err != nil {
			return err
		}
		return c.heartbeat(at)
	}
	var e market.Event
	if err := parser.Event(cells, &e); err != nil {
		return err
	}
	if c.now == 0 {
		c.early = append(c.early, e)
		return nil
	}
	if e.Time > c.now.Add(stray) {
		e.Time = c.now // on paper, it would take the day with it
	} else if e.Time < c.now.Add(-stray) && e.Kind == market.Quote && !c.warned && c.picture.whole() {
		c.warned = true
		c.log.Warn().Stringer("quote", e.Time).Stringer("heartbeat", c.now).Msg("a quote is far older than the heartbeats, so they may be hiding a delay")
	}
	c.picture.event(&e)
	return nil
}

func (c *connection) heartbeat(at market.Time) error {
	const notable = 100 * time.Millisecond
	lag, err := c.lag.measure(at)
	if err != nil {
		return err
	}
	if c.now == 0 && lag > notable {
		c.log.Warn().Stringer("by", lag.Round(time.Millisecond)).Msg("the stream starts behind this machine's clock, which counts as lag; check both clocks")
	}
	c.now, c.lastBeat = min(at, cmp.Or(c.lastBeat, at)), at
	c.picture.state(c.early, at)
	c.early = nil
	c.picture.heartbeat(c.now, lag)
	_ = c.conn.SetDeadline(time.Now().Add(patience)) // it fails only once closed, which the next read finds
	return nil
}
