// Package feed brings market data in: from a live [Source], or from a tape.
package feed

import (
	"context"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Source is a live feed.
type Source interface {
	// Run delivers the symbols' data to sink until ctx ends, and then returns
	// nil. It reconnects by itself, and returns an error only if retrying
	// cannot help. It must not call sink from two goroutines at once.
	Run(ctx context.Context, symbols []market.Symbol, sink Sink) error
}

// Sink takes what a [Source] delivers.
type Sink interface {
	// Event takes one event. After each connection, a source first gives the
	// present state of every symbol.
	Event(market.Event)
	// Heartbeat says that the connection is alive and is lag behind the market.
	// A source must call it several times a second, or be taken for silent.
	Heartbeat(lag time.Duration)
	// Down says that the connection is lost.
	Down(cause error)
	// Dropped says that a message made no sense and was left out.
	Dropped(cause error)
}
