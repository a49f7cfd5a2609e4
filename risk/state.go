package risk

import (
	"cmp"
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// State is what a gate must not forget in a restart.
type State struct {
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
	Stop        Stop          `json:"stop,omitzero"`
	Restriction Restriction   `json:"restriction,omitzero"`
}

// Opening returns a holding that starts the day. The price may be zero.
func Opening(symbol market.Symbol, shares market.Shares, price market.Price) Holding {
	if price == 0 {
		return Holding{Symbol: symbol, Position: shares, Unvalued: shares}
	}
	return Holding{Symbol: symbol, Position: shares, Mark: price, Cash: -price.Times(shares)}
}

// State returns a copy of the ledger.
func (g *Gate) State() State {
	state := State{Stop: g.stop, Executions: maps.Clone(g.executions)}
	for _, b := range g.books {
		h := Holding{Symbol: b.Symbol(), Position: b.position, Mark: b.mark, Cash: b.cash, Unvalued: b.opened, Orders: slices.Clone(b.orders), Stop: b.stop}
		h.Finished = slices.DeleteFunc(slices.Clone(b.finished[:]), func(f Finished) bool { return f == Finished{} })
		if b.restriction.Through >= g.day.Date {
			h.Restriction = b.restriction
		}
		if h.Position != 0 || h.Cash != 0 || len(h.Orders)+len(h.Finished) > 0 || h.Stop != (Stop{}) || h.Restriction.Through != 0 || b.meter.Sold > 0 {
			state.Holdings = append(state.Holdings, h)
		}
	}
	return state
}

// Load gives a new gate its ledger.
func (g *Gate) Load(state State) {
	g.stop = state.Stop
	maps.Copy(g.executions, state.Executions)
	for _, h := range state.Holdings {
		b := g.open(h.Symbol)
		b.position, b.mark, b.cash, b.orders, b.stop = h.Position, h.Mark, h.Cash, slices.Clone(h.Orders), h.Stop
		copy(b.finished[:], h.Finished)
		if b.opened = h.Unvalued; h.Restriction.Through >= b.restriction.Through {
			b.restriction = h.Restriction
		}
		for _, w := range b.orders {
			for _, id := range []market.ClientOrderID{w.Next.ID, w.CancelID} {
				if id != "" {
					g.unanswered[id] = b
				}
			}
		}
		b.recount()
	}
	for _, x := range state.Executions {
		if b := g.Book(x.Symbol); b != nil {
			b.tally(x, 1)
		}
	}
}

// Replay enters in the ledger an order that an earlier run approved. It makes
// nothing sendable.
func (g *Gate) Replay(facts *Facts, borrow Borrow) {
	g.verdict = Verdict{Facts: *facts, Borrow: borrow}
	b := g.open(facts.Symbol)
	if b.opened != 0 {
		b.setMark(cmp.Or(facts.Market.PrevClose, facts.Market.Reference(facts.Side)))
	}
	g.enter(b, &g.verdict)
}
