// Package alpaca takes the consolidated tape from Alpaca, through its own SDK.
// It has been run only against a loopback server, never the live service.
package alpaca

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	trading "github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata/stream"
	"github.com/cenkalti/backoff/v5"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/plaintext"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	heartbeatEvery = 50 * time.Millisecond
	// probeAfter is how long the stream may be quiet before it is asked for a sign of life.
	probeAfter = 150 * time.Millisecond
)

// Source implements [feed.Source].
type Source struct {
	// StreamURL and DataURL are the SDK's base URLs, and Feed is "sip" or "iex".
	StreamURL, DataURL, Feed string
	Key, Secret              string
	// Wall is the clock that the feed's lag is judged by. With none, the feed's
	// own quickest delivery counts as no lag, and its latest date as today.
	Wall func() time.Time
	Log  zerolog.Logger
}

// Run implements [feed.Source]. Each connection is a new client, because the
// SDK's own reconnects would carry on without a new snapshot.
func (s *Source) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	const steadyAfter = 10 * time.Second
	pause := &backoff.ExponentialBackOff{InitialInterval: 250 * time.Millisecond, RandomizationFactor: 0.2, Multiplier: 2, MaxInterval: 15 * time.Second}
	securities := map[string]*security{}
	for _, symbol := range symbols {
		securities[string(symbol)] = &security{symbol: symbol}
	}
	for {
		began := time.Now()
		c := &connection{Source: s, sink: sink, securities: securities}
		err := c.run(ctx, symbols)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a source that is told to stop has not failed
		}
		if sink.Down(err); hopeless(err) {
			return fmt.Errorf("the Alpaca feed cannot be used, and retrying will not help: %w; check the keys and the data plan", err)
		}
		if time.Since(began) > steadyAfter {
			pause.Reset()
		}
		wait := pause.NextBackOff()
		s.Log.Warn().Str("cause", plaintext.Line(err.Error())).Stringer("in", wait).Msg("reconnecting")
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(wait):
		}
	}
}

func hopeless(err error) bool {
	for _, known := range []error{
		stream.ErrInvalidCredentials, stream.ErrSymbolLimitExceeded, stream.ErrInsufficientSubscription,
		stream.ErrSubscriptionChangeInvalidForFeed, stream.ErrInsufficientScope,
	} {
		if errors.Is(err, known) {
			return true
		}
	}
	refusal, _ := errors.AsType[*trading.APIError](err)
	// The SDK has only words for a refused handshake, and calls even 429 irrecoverable.
	return refusal != nil && (refusal.StatusCode == http.StatusUnauthorized || refusal.StatusCode == http.StatusForbidden) ||
		strings.Contains(err.Error(), "but got 401") || strings.Contains(err.Error(), "but got 403") || strings.Contains(err.Error(), "but got 404")
}

func (c *connection) run(parent context.Context, symbols []market.Symbol) error {
	ctx, end := context.WithCancelCause(parent)
	defer c.close()
	defer end(nil)
	names := make([]string, len(symbols))
	for i, symbol := range symbols {
		names[i] = string(symbol)
	}
	client := stream.NewStocksClient(c.Feed,
		stream.WithBaseURL(c.StreamURL), stream.WithCredentials(c.Key, c.Secret), stream.WithReconnectSettings(1, 0), stream.WithLogger(sdkLog{c}),
		stream.WithDisconnectCallback(func() { end(errors.New("disconnected")) }),
		stream.WithBufferFillCallback(func([]byte) { end(errors.New("messages were lost, for want of room")) }),
		stream.WithQuotes(c.quote, names...), stream.WithTrades(c.trade, names...), stream.WithStatuses(c.status, names...),
		stream.WithLULDs(c.luld, names...), stream.WithCancelErrors(c.cancelled), stream.WithCorrections(c.corrected))
	// The SDK sleeps without watching its context, so it is never waited for.
	go func() {
		if err := client.Connect(ctx); err != nil {
			end(err)
		} else if err := c.snapshot(ctx, names); err != nil {
			end(fmt.Errorf("the snapshot: %w", err))
		} else {
			end(c.probe(ctx, client, names[0]))
		}
	}()
	<-ctx.Done()
	return context.Cause(ctx)
}

// probe stands in for the heartbeats that the stream lacks. While no quote
// comes, it subscribes again to what it already has, which is answered in line.
func (c *connection) probe(ctx context.Context, client *stream.StocksClient, name string) error {
	for ctx.Err() == nil {
		if wait := probeAfter - c.quietFor(); wait > 0 {
			time.Sleep(wait)
			continue
		}
		asked := time.Now()
		if err := client.SubscribeToStatuses(c.status, name); err == nil {
			c.heartbeat(time.Since(asked))
		} else if c.quietFor() > time.Since(asked) {
			return fmt.Errorf("the stream does not answer: %w", err)
		}
		if c.afterHours() {
			time.Sleep(10 * time.Second)
		}
	}
	return nil
}

func (c *connection) afterHours() bool {
	if c.Wall == nil {
		return false
	}
	now := market.TimeOf(c.Wall()).Eastern()
	return now.Hour() < 7 || now.Hour() >= 17 || now.Weekday() == time.Saturday || now.Weekday() == time.Sunday
}

// sdkLog implements [stream.Logger].
type sdkLog struct{ *connection }

func (l sdkLog) Infof(format string, args ...any) {
	if strings.Contains(format, "auth error") {
		l.Warnf(format, args...)
	}
}

func (l sdkLog) Warnf(format string, args ...any) {
	l.Log.Warn().Msg(plaintext.Line(fmt.Sprintf(format, args...)))
}

func (l sdkLog) Errorf(format string, args ...any) {
	if strings.Contains(format, "could not handle message") {
		l.locked(func() { l.sink.Dropped(fmt.Errorf(format, args...)) })
	}
}
