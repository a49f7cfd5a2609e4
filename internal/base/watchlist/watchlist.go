// Package watchlist lets a feed's sink ask for more symbols while its source runs, so that the others' data need not stop.
package watchlist

import "github.com/quotekeeper/quotekeeper/market"

// Growing is a sink whose symbols may be added to.
type Growing interface {
	// Watchlist returns every symbol that is wanted now, the latest last, and a channel that is closed once there are more.
	Watchlist() (symbols []market.Symbol, grown <-chan struct{})
}

// Sink is the part of a feed's sink that every one has.
type Sink interface{ Event(market.Event) }

// Of returns a sink's watchlist. That of one which cannot grow is the symbols that its source was given.
func Of(sink Sink, given []market.Symbol) (symbols []market.Symbol, grown <-chan struct{}) {
	if growing, ok := sink.(Growing); ok {
		return growing.Watchlist()
	}
	return given, nil
}
