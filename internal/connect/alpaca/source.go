// Package alpaca takes the consolidated tape from Alpaca.
// It has been run only against a loopback server, never the live service.
package alpaca

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	trading "github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/cenkalti/backoff/v5"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/base/watchlist"
	"github.com/quotekeeper/quotekeeper/market"
)

// Source implements [feed.Source].
type Source struct {
	// StreamURL and DataURL are the base URLs, and Feed is "sip" or "iex".
	StreamURL, DataURL, Feed string
	Key, Secret              string
	// Wall is the clock that the feed's lag is judged by. With none, the feed's
	// own quickest delivery counts as no lag, and its latest date as today.
	Wall func() time.Time
	Log  zerolog.Logger
}

// Run implements [feed.Source].
func (s *Source) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	const steadyAfter = 10 * time.Second
	pause := &backoff.ExponentialBackOff{InitialInterval: 250 * time.Millisecond, RandomizationFactor: 0.2, Multiplier: 2, MaxInterval: 15 * time.Second}
	securities := map[string]*security{}
	for {
		began := time.Now()
		c := &connection{Source: s, sink: sink, securities: securities}
		err := c.run(ctx, symbols)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a source that is told to stop has not failed
		}
		if sink.Down(err); hopeless(err) {
			return fmt.Errorf("the Alpaca feed cannot be used, and retrying will not help: %w; check the keys, the data plan and the symbols", err)
		}
		if time.Since(began) > steadyAfter {
			pause.Reset()
		}
		wait := pause.NextBackOff()
		s.Log.Warn().Str("cause", plaintext.Line(err.Error())).Stringer("in", wait).Msg("reconnecting")
		if !sleep.For(ctx, wait) {
			return nil
		}
	}
}

// lasting marks an error that retrying cannot mend.
type lasting struct{ error }

func hopeless(err error) bool {
	if r, ok := errors.AsType[refusal](err); ok {
		return slices.Contains([]int{authFailed, tooManySymbols, planTooSmall, notOnThisFeed, insufficientScope}, r.code)
	}
	if r, ok := errors.AsType[*trading.APIError](err); ok {
		return denied(r.StatusCode)
	}
	return errors.As(err, &lasting{})
}

func denied(status int) bool {
	return status == http.StatusUnauthorized || status == http.StatusForbidden
}

func (c *connection) run(parent context.Context, symbols []market.Symbol) error {
	ctx, end := context.WithCancelCause(parent)
	defer c.close()
	defer end(nil)
	stream, err := c.dial(ctx, end)
	if err != nil {
		return err
	}
	defer func() { _ = stream.CloseNow() }()
	// The SDK's requests take no context, so they are never waited for.
	go func() { end(c.follow(ctx, end, stream, symbols)) }()
	<-ctx.Done()
	return context.Cause(ctx)
}

func (c *connection) follow(ctx context.Context, end context.CancelCauseFunc, stream *socket, symbols []market.Symbol) error {
	if err := stream.logIn(ctx, c.Key, c.Secret); err != nil {
		return err
	}
	symbols, grown := watchlist.Of(c.sink, symbols)
	if err := c.add(ctx, stream, symbols); errors.Is(err, errAllRefused) {
		return lasting{err}
	} else if err != nil {
		return err
	}
	c.locked(func() { c.ready = true })
	go func() { end(c.probe(ctx, stream)) }()
	return c.keepUp(ctx, stream, len(symbols), grown)
}

// add subscribes to symbols, and gives their state.
func (c *connection) add(ctx context.Context, stream *socket, symbols []market.Symbol) error {
	names := make([]string, len(symbols))
	c.locked(func() {
		for i, symbol := range symbols {
			names[i] = string(symbol)
			c.securities[names[i]] = cmp.Or(c.securities[names[i]], &security{symbol: symbol})
		}
	})
	names, err := c.subscribe(ctx, stream, names)
	if err != nil {
		return err
	}
	if err := c.snapshot(ctx, names); err != nil {
		return fmt.Errorf("the snapshot: %w", err)
	}
	return nil
}

// keepUp adds each symbol that the sink comes to want, and asks again for the prior closes that are missing.
func (c *connection) keepUp(ctx context.Context, stream *socket, have int, grown <-chan struct{}) error {
	pause := &backoff.ExponentialBackOff{InitialInterval: time.Second, Multiplier: 2, MaxInterval: time.Minute}
	for {
		var retry <-chan time.Time
		if len(c.unclosed) > 0 {
			retry = time.After(pause.NextBackOff())
		}
		select {
		case <-ctx.Done():
			return nil
		case <-retry:
			names := c.unclosed
			c.unclosed = nil
			c.giveCloses(ctx, names, c.closesAt)
		case <-grown:
			var symbols []market.Symbol
			symbols, grown = watchlist.Of(c.sink, nil)
			if err := c.add(ctx, stream, symbols[have:]); err != nil && !errors.Is(err, errAllRefused) {
				return err
			}
			have = len(symbols)
		}
	}
}
