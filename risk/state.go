package risk

import (
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// State is what a gate must not forget in a restart.
type State struct {
	// Edition is that of the gate which kept it. Zero is the current one.
	Edition    Edition                     `json:"edition,omitempty"`
	Stop       Stop                        `json:"stop,omitzero"`
	Holdings   []Holding                   `json:"holdings,omitempty"`
	Executions map[market.ExecID]Execution `json:"executions,omitempty"`
}

// Holding is one symbol's part of a [State].
type Holding struct {
	Symbol   market.Symbol `json:"symbol"`
	Position market.Shares `json:"position,omitempty"`
	// Mark is a share's value, or zero if unknown.
	Mark market.Price `json:"mark,omitempty"`
	// Cash is the day's proceeds, less its costs and the opening position's value.
	Cash market.Money `json:"cash,omitempty"`
	// Unvalued is the opening position, while its value is not yet in Cash.
	Unvalued    market.Shares `json:"unvalued,omitempty"`
	Orders      []Working     `json:"orders,omitempty"`
	Finished    []Finished    `json:"finished,omitempty"`
	Start       DayStart      `json:"start,omitzero"`
	Unaccounted Unaccounted   `json:"unaccounted,omitzero"`
	Elsewhere   []OpenSale    `json:"elsewhere,omitempty"`
	Unreported  []Unreported  `json:"unreported,omitempty"`
	Stop        Stop          `json:"stop,omitzero"`
	Restriction Restriction   `json:"restriction,omitzero"`
}

// Opening returns a holding that starts the day. The price may be zero.
func Opening(symbol market.Symbol, shares market.Shares, price market.Price) Holding {
	if price == 0 {
		return Holding{Symbol: symbol, Position: shares, Unvalued: shares, Start: DayStart{Shares: shares}}
	}
	return Holding{Symbol: symbol, Position: shares, Mark: price, Cash: -price.Times(shares), Start: DayStart{Shares: shares}}
}

// State returns a copy of the ledger.
func (g *Gate) State() State {
	state := State{Edition: g.edition, Stop: g.stop, Executions: maps.Clone(g.executions)}
	for _, b := range g.books {
		h := Holding{Symbol: b.Symbol(), Position: b.position, Mark: b.mark, Cash: b.cash, Unvalued: b.opened, Orders: slices.Clone(b.orders), Stop: b.stop}
		h.Finished = slices.DeleteFunc(slices.Clone(b.finished[:]), func(f Finished) bool { return f == Finished{} })
		h.Start, h.Unaccounted, h.Elsewhere, h.Unreported = b.start, b.unaccounted, slices.Clone(b.elsewhere), slices.Clone(b.unreported)
		if b.restriction.bearsOn(g.day.Date) {
			h.Restriction = b.restriction
		}
		if h.Position != 0 || h.Cash != 0 || len(h.Orders)+len(h.Finished)+len(h.Unreported)+len(h.Elsewhere) > 0 || h.Stop != (Stop{}) ||
			h.Restriction != (Restriction{}) || b.meter.Sold > 0 || h.Start != (DayStart{}) || h.Unaccounted != (Unaccounted{}) {
			state.Holdings = append(state.Holdings, h)
		}
	}
	return state
}

// Load gives a new gate its ledger.
func (g *Gate) Load(state State) {
	g.stop = state.Stop
	maps.Copy(g.executions, g.adopt(&state))
	for _, h := range state.Holdings {
		b := g.open(h.Symbol)
		b.position, b.mark, b.cash, b.orders, b.stop = h.Position, h.Mark, h.Cash, slices.Clone(h.Orders), h.Stop
		b.start, b.unaccounted, b.elsewhere = h.Start, h.Unaccounted, slices.Clone(h.Elsewhere)
		b.tellDoubt()
		copy(b.finished[:], h.Finished)
		b.opened, b.restriction = h.Unvalued, h.Restriction.with(b.restriction)
		b.unreported = slices.Clone(h.Unreported)
		for _, u := range b.unreported {
			b.tally(u.Execution, 1)
			b.suspect()
		}
		for i := range b.orders {
			w := &b.orders[i]
			w.SentAt = longAgo
			for _, id := range []market.ClientOrderID{w.Next.ID, w.CancelID} {
				if id != "" {
					g.unanswered[id] = b
				}
			}
		}
		b.recount()
	}
	for _, x := range state.Executions {
		if b, fill := g.Book(x.Symbol), state.Executions[x.Amends]; b != nil {
			b.tally(x, 1)
		} else if b := g.Book(fill.Symbol); b != nil {
			b.amended = b.amended || !fill.Earlier && fill.Source == ""
		}
	}
}

// Overnight returns what lasts into the next day: positions, at their last
// marks, stops, short-sale restrictions and the day's fills. Orders expire at the close.
func (s *State) Overnight() State {
	next := State{Edition: s.Edition, Stop: s.Stop, Executions: agedExecutions(s.Executions)}
	for _, h := range s.Holdings {
		// The last mark may be hours old after a restart, so the day's result starts from the prior close.
		carried := Opening(h.Symbol, h.Position, 0)
		carried.Mark, carried.Stop, carried.Restriction = h.Mark, h.Stop, h.Restriction
		carried.Restriction.Lifted = false
		carried.Start.Carried, carried.Start.Mark, carried.Start.Inherited = h.Position, h.Mark, h.unsettled()
		for _, u := range h.Unreported {
			if !u.Earlier {
				u.Earlier = true
				carried.Unreported = append(carried.Unreported, u)
			}
		}
		next.Holdings = append(next.Holdings, carried)
	}
	return next
}

// longAgo is when an earlier run's request left, for all that this one knows.
const longAgo = -time.Hour

// Replay enters in the ledger an order that an earlier run approved. It makes
// nothing sendable.
// For the engine.
func (g *Gate) Replay(facts *Facts, borrow Borrow) {
	g.verdict = Verdict{Facts: *facts, Borrow: borrow}
	b := g.open(facts.Symbol)
	b.recall(facts)
	g.enter(b, &g.verdict)
	if w := b.working(facts.ID); w != nil {
		w.SentAt = longAgo
	}
}
