package agent

import "github.com/quotekeeper/quotekeeper/market"

// Prefetch is a hint, for a driver that knows which events come next. It reads the
// state of the first 64 events' symbols a level at a time, so that the waits for memory
// overlap. With thousands of symbols they are most of an event's cost. It changes nothing.
func (a *Agent) Prefetch(events []market.Event) {
	var all, traded [64]*security
	found, trades := all[:0], traded[:0]
	for i := range min(len(events), len(all)) {
		if s := a.security(events[i].Symbol); s != nil {
			if found = append(found, s); events[i].Kind == market.Trade {
				trades = append(trades, s)
			}
		}
	}
	var sum int64
	for _, s := range found {
		sum += int64(s.quiet[1].high)
	}
	for _, s := range found {
		sum += int64(s.book.Position())
	}
	for _, s := range trades {
		sum += int64(s.book.Security().Listing) + int64(s.sampled[0].high)
	}
	a.prefetched = sum
}
