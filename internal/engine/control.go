package engine

import (
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Control records an operator's action durably, and applies it. A kill takes
// effect even if it cannot be recorded.
func (e *Engine) Control(c journal.Control) error {
	gate := e.Agent.Gate()
	if c.Action == journal.Resume {
		c.Changes = append(c.Changes, Resumable(gate, c.Symbol)...)
	}
	e.write(journal.Record{Kind: journal.KindControl, Control: &c})
	e.applyControl(gate, &c)
	switch c.Action {
	case journal.SetPosition:
		price := gate.Worth(c.Symbol, c.Position.Price)
		e.adjust(&c, risk.Adjustment{Symbol: c.Symbol, Basis: risk.OperatorSet, Shares: c.Position.Shares, Price: price, AsOf: e.now.Market})
	case journal.Flatten:
		e.Agent.Flatten(c.Symbol, "an operator asked")
	default:
	}
	e.Agent.ForceFallback(e.state.Fallback)
	e.Agent.Review()
	e.fail(e.journal.Sync())
	return e.failure
}

// Resumable names each cause that a resume of a symbol, or with none of the desk, would end.
func Resumable(gate *risk.Gate, symbol market.Symbol) (ends []string) {
	for _, c := range gate.Causes(symbol) {
		if c.Kind == risk.SelfHalted {
			ends = append(ends, fmt.Sprintf("ends %s: %s", c.Causes, c.Text))
		}
	}
	return ends
}

func (e *Engine) applyControl(gate *risk.Gate, c *journal.Control) {
	c.Apply(gate)
	switch c.Action {
	case journal.FallbackOn, journal.FallbackOff:
		e.state.Fallback = c.Action == journal.FallbackOn
	case journal.AddLocate, journal.SetLimit:
		e.state.Amendments = append(e.state.Amendments, *c.Amendment)
	case journal.SetSequence:
		n := c.Numbers
		e.renumber(n.Port, n.Drop, func(s *journal.Sequence) { *s = journal.Sequence{Received: n.NextIn - 1, Reserved: n.NextOut} })
	case journal.DisputeSequence:
		e.renumber(c.Numbers.Port, c.Numbers.Drop, func(s *journal.Sequence) { s.Disputed = true })
	case journal.LimitExpired:
		e.state.Amendments = slices.DeleteFunc(e.state.Amendments, func(a journal.Amendment) bool { return a.Limit != nil && *a.Limit == *c.Amendment.Limit })
	default:
	}
}

// Reconfigure puts a new configuration in force, and records how it differs.
func (e *Engine) Reconfigure(c journal.Control, config *agent.Config) (changes []string, err error) {
	if changes, err = journal.Differences(e.config, config); err != nil {
		return nil, err
	}
	c.Changes = append(changes, c.Changes...)
	e.write(journal.Record{Kind: journal.KindControl, Control: &c})
	e.applyControl(e.Agent.Gate(), &c)
	e.config = config
	e.fail(e.recordConfig())
	e.Agent.Reconfigure(config)
	e.fail(e.journal.Sync())
	return c.Changes, e.failure
}

// Amendments returns what operators have added today.
func (e *Engine) Amendments() []journal.Amendment { return e.state.Amendments }

// Config returns the configuration in force.
func (e *Engine) Config() *agent.Config { return e.config }
