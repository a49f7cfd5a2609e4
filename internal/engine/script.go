package engine

import (
	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// These are for a driver that chooses its own orders, as a certification does.
// It calls neither Advance nor Commit, so the agent decides nothing.

// Declare adds to what the next start record tells.
func (e *Engine) Declare(findings ...string) {
	e.start.Findings = append(e.start.Findings, findings...)
}

// SetClock tells the gate and the journal the time.
func (e *Engine) SetClock(now market.Now) {
	e.now = now
	e.Agent.Gate().Advance(now)
}

// Submit has the gate judge one order, and syncs the verdict before it returns.
// As with Commit, nothing but a cancel is approved once the journal has failed.
func (e *Engine) Submit(why agent.Why, order market.Order) (approved risk.Approved, failed risk.Codes, err error) {
	verdict, approved := e.Agent.Gate().Check(order)
	failed = verdict.Failed
	output{e}.Decided(why, verdict, approved)
	e.outbox = e.outbox[:0]
	if e.fail(e.journal.Sync()); e.failure != nil && order.Action != market.Cancel {
		return risk.Approved{}, failed, e.failure
	}
	return approved, failed, nil
}
