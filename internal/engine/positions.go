package engine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// ErrNoPositions is the answer to accepting a file that the desk does not have.
var ErrNoPositions = errors.New("there is no positions file to accept; name one in lists.positions")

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
		gate.Adjust(&a)
		p.After = held(a.Symbol)
		e.write(journal.Record{Kind: journal.KindPosition, Position: &p})
		for _, symbol := range []market.Symbol{a.Symbol, cmp.Or(a.Action.NewSymbol, a.Symbol)} {
			e.Agent.Remark(symbol)
		}
		if p.Before != p.After {
			changes = append(changes, fmt.Sprintf("position.%s: %d -> %d (%s)", a.Symbol, p.Before, p.After, a.Basis))
		}
	}
	return changes
}

// TakeFiles applies the corporate actions that are due, and holds the day's
// start against the positions file. It returns what changed, and each difference that remains.
func (e *Engine) TakeFiles(by *journal.Control, file []risk.Holding) (changes, doubts []string, err error) {
	gate := e.Agent.Gate()
	changes = e.adjust(by, gate.DueActions(cmp.Or(e.state.Since, e.state.Date-1))...)
	if filed := positionsOf(file); len(file) > 0 && !maps.Equal(filed, e.state.StaleFile) {
		e.adjust(by, gate.RenewFile(filed)...)
	}
	e.adjust(by, gate.CompareFile(file)...)
	if by.AcceptPositions {
		changes = append(changes, e.adjust(by, gate.AcceptFile(file)...)...)
	}
	for _, book := range gate.Books() {
		if filed, opening := book.Filed(); filed != opening {
			doubts = append(doubts, fmt.Sprintf("%s: the positions file says %d shares at the start of the day, and the journal %d; the position is in doubt until they agree, or the file is accepted",
				book.Symbol(), filed, opening))
		}
	}
	e.fail(e.journal.Sync())
	return changes, doubts, e.failure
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
