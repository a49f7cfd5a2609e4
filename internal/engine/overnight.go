package engine

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// turnDay carries positions and stops into a new day, and leaves the rest. If it carries no positions, the file gives them.
func (e *Engine) turnDay(m *Morning, ports int) (carried bool) {
	// A simulator that plays a date again knows nothing of its earlier fills.
	carried = e.state.Run > 0 && m.Date > e.state.Date && !m.TrustPositions
	if m.Session != "" {
		expireResting(&e.state.Ledger)
	}
	ledger := e.state.Ledger.Overnight()
	if m.Date <= e.state.Date {
		ledger.Books, ledger.Executions = nil, nil
	}
	since := e.state.Date
	if !carried {
		since = m.Date - 1
		setPositions(&ledger, m.Positions.Rows)
	}
	// A file that came after the close is not yet the latest, so it counts as new today.
	file := journal.PositionsFile{Latest: e.state.File.Latest, Stale: e.state.File.Latest}
	sequences := make([]journal.Sequence, ports)
	// A port may have logged on to a new simulator before the feed said that it was new.
	for i := 0; m.Session != "" && i < min(ports, len(e.state.Ports)); i++ {
		sequences[i].Reserved = e.state.Ports[i].Reserved
	}
	drops := map[string]journal.Sequence{}
	for name, sequence := range e.state.Drops {
		if m.Session != "" {
			drops[name] = journal.Sequence{Reserved: sequence.Reserved}
		}
	}
	e.state = journal.Checkpoint{
		Day: m.Day, Venue: m.Venue, Run: e.state.Run, Ledger: ledger, Fallback: e.state.Fallback,
		Opening: positionsOf(ledger.Holdings), Ports: sequences, Drops: drops, Since: since, File: file,
	}
	return carried
}

// expireResting drops the orders that were resting when a simulator's day ended, which it does without a close.
func expireResting(s *risk.State) {
	for i := range s.Holdings {
		h := &s.Holdings[i]
		h.Orders = slices.DeleteFunc(h.Orders, func(w risk.Working) bool { return w.Gap == 0 })
	}
}

// setPositions replaces the opening positions, and keeps everything else.
func setPositions(s *risk.State, opening []risk.Holding) {
	index := map[market.Symbol]int{}
	for i := range s.Holdings {
		h := &s.Holdings[i]
		index[h.Symbol], h.Position, h.Mark, h.Cash, h.Unvalued, h.Start = i, 0, 0, 0, 0, risk.DayStart{}
	}
	for _, o := range opening {
		if i, ok := index[o.Symbol]; ok {
			h := &s.Holdings[i]
			h.Position, h.Mark, h.Cash, h.Unvalued, h.Start = o.Position, o.Mark, o.Cash, o.Unvalued, o.Start
		} else {
			s.Holdings = append(s.Holdings, o)
		}
	}
}

func positionsOf(holdings []risk.Holding) map[market.Symbol]market.Shares {
	positions := map[market.Symbol]market.Shares{}
	for _, h := range holdings {
		if h.Position != 0 {
			positions[h.Symbol] = h.Position
		}
	}
	return positions
}
