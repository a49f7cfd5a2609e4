package summary

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	// lateAfter is as long as the desk waits before it warns.
	lateAfter = time.Minute
	// idleAfter is longer than any market is silent.
	idleAfter = 30 * time.Minute
)

// gaps are where the tape gave nothing to score against. They are the exchange's
// findings, since `sim` has no desk's record, and any one day's counts.
type gaps struct {
	silent map[market.Symbol]bool
	late   map[market.Symbol]market.Time
	idle   time.Duration
}

func (g *gaps) see(day *sim.Score) {
	switch g.idle = max(g.idle, day.Idle); {
	case day.DataAt == 0 && day.Waited > 0:
		g.silent[day.Symbol] = true
	case day.Waited > lateAfter:
		g.late[day.Symbol] = day.DataAt
	}
}

func (g *gaps) addTo(s *Summary) {
	s.NoData, s.LateData = append([]market.Symbol{}, slices.Sorted(maps.Keys(g.silent))...), g.late
	if g.idle >= idleAfter {
		s.Notes = append(s.Notes, fmt.Sprintf("The tape ends %s early. The rest of the day was scored against its last prices.", g.idle.Round(time.Second)))
	}
}

func (s *Summary) printGaps(w io.Writer) {
	if len(s.LateData) > 0 {
		fmt.Fprintf(w, "\n%s\n", plaintext.Line(audit.DescribeLateData(s.LateData)))
	}
	if len(s.NoData) > 0 {
		fmt.Fprintf(w, "\nWARNING: NO MARKET DATA. %s\n", plaintext.Line(audit.DescribeNoData(s.NoData)))
	}
}
