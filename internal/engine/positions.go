package engine

import (
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// adjust applies and records each adjustment, and says what changed.
func (e *Engine) adjust(by *journal.Control, adjustments ...risk.Adjustment) (changes []string) {
	gate := e.Agent.Gate()
	held := func(symbol market.Symbol) market.Shares {
		if book := gate.Book(symbol); book != nil {
			return book.Position()
		}
		return 0
	}
	for _, a := range adjustments {
		p := journal.Position{Adjustment: a, Operator: by.Operator, Reason: by.Reason, Before: held(a.Symbol)}
		if p.Before != 0 && a.Price != 0 {
			p.Mark = gate.Worth(a.Symbol, 0)
		}
		gate.Adjust(&a)
		p.After = held(a.Symbol)
		e.write(journal.Record{Kind: journal.KindPosition, Position: &p})
		if a.Basis != risk.ActionApplied {
			e.Agent.Remark(a.Symbol)
		}
		if p.Before != p.After {
			changes = append(changes, fmt.Sprintf("position.%s: %d -> %d (%s)", a.Symbol, p.Before, p.After, a.Basis))
		}
	}
	// An action may reach any ticker that its security has had, and only all of a day's together make sense.
	if slices.ContainsFunc(adjustments, func(a risk.Adjustment) bool { return a.Basis == risk.ActionApplied }) {
		e.Agent.Remark("")
	}
	return changes
}

// followUnwinding keeps the list from which a restart goes on.
func (e *Engine) followUnwinding(n *agent.Notice) {
	if n.Kind != agent.UnwindStart && n.Kind != agent.UnwindEnd {
		return
	}
	e.state.Unwinding = slices.DeleteFunc(slices.Clone(e.state.Unwinding), func(s market.Symbol) bool { return s == n.Symbol })
	if n.Kind == agent.UnwindStart {
		e.state.Unwinding = append(e.state.Unwinding, n.Symbol)
	}
}
