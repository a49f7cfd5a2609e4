// Package stream takes the firm's own feed: a tape sent over a socket, with
// heartbeats among its rows.
package stream

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/base/watchlist"
	"github.com/quotekeeper/quotekeeper/market"
)

// patience is how long a peer may take to answer, or go without a heartbeat,
// before it is dialled afresh. The agent falls back long before.
const patience = 10 * time.Second

// Source implements [feed.Source].
type Source struct {
	// Network is "tcp" or "unix".
	Network, Address string
	TLS              *tls.Config
	// Wall is the clock that lag is judged by. With none, a connection's
	// quickest heartbeats count as no lag.
	Wall func() time.Time
	Log  zerolog.Logger
}

// Run implements [feed.Source]. It never gives up, since the firm can mend its own feed while the desk runs.
func (s *Source) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	const steadyAfter = 10 * time.Second
	pause := &backoff.ExponentialBackOff{InitialInterval: 100 * time.Millisecond, RandomizationFactor: 0.2, Multiplier: 2, MaxInterval: 2 * time.Second}
	told := &picture{sink: sink, symbols: symbols, halted: map[market.Symbol]bool{}}
	log := s.Log.Sample(&zerolog.BurstSampler{Burst: 10, Period: time.Minute})
	for {
		began := time.Now()
		var grown <-chan struct{}
		told.symbols, grown = watchlist.Of(sink, told.symbols)
		err := s.follow(ctx, told, grown, log)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a source that is told to stop has not failed
		}
		switch told.unbroken = errors.Is(err, errMoreSymbols) && told.isCurrent(); {
		case told.unbroken:
			continue
		case errors.Is(err, io.EOF):
			err = errors.New("the stream hung up")
		case errors.Is(err, os.ErrDeadlineExceeded):
			err = fmt.Errorf("the stream gave no sound heartbeat for %s", patience)
		}
		if sink.Down(err); time.Since(began) > steadyAfter {
			pause.Reset()
		}
		wait := pause.NextBackOff()
		log.Warn().Str("cause", plaintext.Line(err.Error())).Stringer("in", wait.Round(time.Millisecond)).Msg("reconnecting")
		if !sleep.For(ctx, wait) {
			return nil
		}
	}
}

// errMoreSymbols ends a connection, since the protocol names the symbols only at its start.
var errMoreSymbols = errors.New("there are more symbols to ask for")

// follow makes one connection, and returns why it ended.
func (s *Source) follow(ctx context.Context, told *picture, grown <-chan struct{}, log zerolog.Logger) error {
	conn, err := s.dial(ctx)
	if err != nil {
		return fmt.Errorf("the stream cannot be reached: %v", err) //nolint:errorlint // its timeout is not a heartbeat's
	}
	ctx, end := context.WithCancelCause(ctx)
	go func() {
		select {
		case <-grown:
			end(errMoreSymbols)
		case <-ctx.Done():
		}
		hangUp(conn)
	}()
	c := connection{conn: conn, picture: told, lag: lagMeter{wall: s.Wall}, log: log}
	end(c.run(s.Address))
	return context.Cause(ctx)
}

// hangUp resets the connection, so that a peer which serves one at a time learns of it at its next write.
func hangUp(conn net.Conn) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = conn.Close()
}

func (s *Source) dial(ctx context.Context) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: patience}
	if s.TLS != nil {
		return (&tls.Dialer{NetDialer: dialer, Config: s.TLS}).DialContext(ctx, s.Network, s.Address)
	}
	return dialer.DialContext(ctx, s.Network, s.Address)
}
