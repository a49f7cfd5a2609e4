package ready

import (
	"fmt"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/risk"
)

// PortLoad says whether the ports could move every quote within the grace, as a move of the whole market asks.
type PortLoad struct {
	Ports int `json:"ports"`
	// Quotes counts the sides that only a limit order covers, and Busiest the most of them on one port.
	Quotes  int `json:"quotes"`
	Busiest int `json:"busiest"`
	// WithinGrace is how many messages one port may send in the grace.
	WithinGrace int  `json:"within_grace"`
	Fits        bool `json:"fits"`
	// Needed is the fewest ports, from the present number up, that would do. It is zero if mostPorts would not.
	Needed int `json:"needed"`
}

const mostPorts = 64

func (p *preflight) judgePorts(quoted []quotedSide) {
	// The exchange moves a peg, which covers its side meanwhile.
	quoted = slices.DeleteFunc(slices.Clone(quoted), func(s quotedSide) bool {
		style := p.style(s.book.Symbol())
		return style.Mode == agent.PegsOnly || style.Fallback == agent.Standing
	})
	rules, load := p.config.Rulebook, &p.Ports
	rate := min(p.config.Policy.Limits.MaxPortRate, rules.MessagesPerSecond)
	load.Ports, load.Quotes = max(p.config.Policy.Ports, 1), len(quoted)
	load.WithinGrace = int(time.Duration(rate) * time.Duration(rules.Grace) / time.Second)
	load.Busiest = busiest(quoted, load.Ports)
	load.Fits = load.Busiest <= load.WithinGrace
	for ports := load.Ports; ports <= max(mostPorts, load.Ports) && load.Needed == 0; ports++ {
		if busiest(quoted, ports) <= load.WithinGrace {
			load.Needed = ports
		}
	}
	if load.Fits {
		return
	}
	remedy := fmt.Sprintf("%d ports would do, or", load.Needed)
	if load.Needed == 0 {
		remedy = fmt.Sprintf("not even %d ports would do, so raise the rate or use", mostPorts)
	}
	p.warnf(`%s cannot move every quote within the grace of %s, so a move of the whole market could cost violations; %s quoting.fallback = "standing"`,
		word.Count(load.Ports, "port"), rules.Grace, remedy)
}

// busiest deals the sides out as the gate would, which is not quite evenly.
func busiest(sides []quotedSide, ports int) int {
	counts := make([]int, ports)
	for _, s := range sides {
		counts[risk.PortOf(s.book.Symbol(), ports)]++
	}
	return slices.Max(counts)
}
