package risk

import (
	"cmp"
	"fmt"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Edition numbers a released set of checks and ledger rules. A journal names
// the edition that wrote it, so that each verdict is judged again by its own.
//
// A later edition mostly acts on facts that an earlier one did not record, and
// then needs no old code. Each other difference is a test of [Gate.firstEdition].
type Edition int

// The editions.
const (
	FirstEdition   Edition = 1
	CurrentEdition Edition = 2
)

// NewOfEdition is [New] for replaying a journal: the gate judges as that edition did.
// For the engine.
func NewOfEdition(edition Edition, policy *Policy, rules *rulebook.Rulebook, date market.Date) (*Gate, error) {
	if edition < FirstEdition || edition > CurrentEdition {
		return nil, fmt.Errorf("the gate's edition is %d, and this program knows up to %d; use the release that wrote it, or a later one", edition, CurrentEdition)
	}
	return newGate(edition, policy, rules, date), nil
}

func (g *Gate) firstEdition() bool { return g.edition == FirstEdition }

// adopt returns the fills that a ledger of any edition holds, under this gate's
// keys. The first knew a fill by its id alone, and it came on its symbol's port.
func (g *Gate) adopt(state *State) map[market.ExecID]Execution {
	if state.Edition != FirstEdition || g.firstEdition() {
		return state.Executions
	}
	rekeyed := make(map[market.ExecID]Execution, len(state.Executions))
	for id, x := range state.Executions {
		port := viaPort(g.open(cmp.Or(x.Symbol, state.Executions[x.Amends].Symbol)).port)
		if x.Amends != "" {
			x.Amends = g.key(x.Amends, port, false)
		}
		rekeyed[g.key(id, port, false)] = x
	}
	return rekeyed
}
