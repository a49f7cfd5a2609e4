package engine

import (
	"cmp"
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// turnDay carries positions and stops into a new day, and leaves the rest.
func (e *Engine) turnDay(m *Morning, ports int) {
	// A simulator that plays a date again knows nothing of its earlier fills.
	carried := e.state.Run > 0 && m.Date > e.state.Date && !m.TrustPositions
	ledger := e.state.Ledger.Overnight()
	if m.Date <= e.state.Date {
		ledger.Executions = nil
	}
	var staleFile map[market.Symbol]market.Shares
	if carried && e.saysNothingNew(m) {
		staleFile = positionsOf(m.Positions)
	}
	for i, h := range e.state.Ledger.Holdings {
		// Today's file may have come last evening, when it differed from a start that it was not about.
		cameEarly := len(m.Positions) > 0 && h.Start.FileGap != 0 && staleFile[h.Symbol] == h.Position
		if staleFile == nil || cameEarly {
			ledger.Holdings[i].Start.Inherited = risk.Unaccounted{} // the file will show what traded unheard
		}
	}
	since := e.state.Date
	if !carried {
		since = m.Date - 1
		setPositions(&ledger, m.Positions)
	} else if m.Session == "" {
		haltUnsettled(&ledger, &e.state, m.Positions)
	}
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
		Opening: positionsOf(ledger.Holdings), Ports: sequences, Drops: drops, Since: since, StaleFile: staleFile,
	}
}

// saysNothingNew reports whether the positions file has no rows, or is the one that the day now ending last saw.
func (e *Engine) saysNothingNew(m *Morning) bool {
	yesterday := risk.New(&m.Config.Policy, m.Config.Rulebook, e.state.Date)
	yesterday.Load(e.state.Ledger)
	return len(yesterday.CompareFile(m.Positions)) == 0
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

// haltUnsettled stops each symbol whose day ended with an order unaccounted for,
// since its fills can no longer be asked for, unless the positions file agrees.
func haltUnsettled(ledger *risk.State, yesterday *journal.Checkpoint, file []risk.Holding) {
	stated := positionsOf(file)
	for i, h := range yesterday.Ledger.Holdings {
		if stop := &ledger.Holdings[i].Stop; len(h.Orders) > 0 && (file == nil || stated[h.Symbol] != h.Position) {
			stop.SelfHalt = cmp.Or(stop.SelfHalt, fmt.Sprintf("%s ended with orders unaccounted for, so the position may be wrong", yesterday.Date))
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
