package audit

import (
	"fmt"
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// DescribeNoData warns of symbols that have had no market data, in the same words everywhere.
func DescribeNoData(symbols []market.Symbol) string {
	if len(symbols) == 0 {
		return ""
	}
	return fmt.Sprintf("%s had no quote and no trade: %s. Check the spelling, the feed's entitlement, or the tape.",
		word.Count(len(symbols), "registered symbol"), word.Few(symbols))
}

// DescribeLateData tells of symbols whose first price came late, and when.
func DescribeLateData(arrived map[market.Symbol]market.Time) string {
	var late []string
	for _, symbol := range slices.Sorted(maps.Keys(arrived)) {
		late = append(late, fmt.Sprintf("%s at %s", symbol, arrived[symbol].Eastern().Format("15:04:05")))
	}
	if len(late) == 0 {
		return ""
	}
	return fmt.Sprintf("Market data came late for %s, and the time before it is not counted as owed: %s.", word.Count(len(late), "symbol"), word.Few(late))
}

// silences follows the symbols that were found without market data.
type silences struct {
	waiting map[market.Symbol]bool
	arrived map[market.Symbol]market.Time
}

func newSilences() silences {
	return silences{map[market.Symbol]bool{}, map[market.Symbol]market.Time{}}
}

func (s *silences) see(at, end market.Time, n *agent.Notice) {
	switch {
	case n == nil || at >= end:
	case n.Kind == agent.NoData:
		s.waiting[n.Symbol] = true
	// After a restart, only a sample shows that data has come.
	case s.waiting[n.Symbol] && (n.Kind == agent.DataArrived || n.Kind == agent.Sample && max(n.Bid, n.Ask) != 0):
		delete(s.waiting, n.Symbol)
		s.arrived[n.Symbol] = at
	}
}
