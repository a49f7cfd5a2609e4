package engine

import (
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Quorum is where a cluster's journal becomes durable. None of its methods waits.
type Quorum interface {
	// Hurry asks for all that has been written, and returns what Committed will then have reached.
	Hurry() int64
	Committed() int64
	// Holds reports whether this node still has the lease.
	Holds() bool
}

// maxHold is how long after its check an order may still be released.
const maxHold = 500 * time.Millisecond

// heldOrder waits for its verdict to be committed.
type heldOrder struct {
	risk.Approved
	mark      int64
	checkedAt time.Duration
}

// awaitQuorum leaves in the outbox the cancels, which never wait, and the orders whose verdicts are committed.
func (e *Engine) awaitQuorum(q Quorum) {
	isOrder := func(a risk.Approved) bool { return a.Order().Action != market.Cancel }
	if slices.ContainsFunc(e.outbox, isOrder) {
		mark := q.Hurry()
		for _, approved := range e.outbox {
			if isOrder(approved) {
				e.held = append(e.held, heldOrder{approved, mark, e.now.Elapsed})
			}
		}
		e.outbox = slices.DeleteFunc(e.outbox, isOrder)
	}
	committed, lost := q.Committed(), e.failure != nil || !q.Holds()
	e.held = slices.DeleteFunc(e.held, func(h heldOrder) bool {
		switch order := h.Order(); {
		case lost || e.now.Elapsed-h.checkedAt > maxHold || !e.stillWanted(&order):
			e.Agent.Unsent(order)
		case h.mark <= committed:
			e.outbox = append(e.outbox, h.Approved)
		default:
			return false
		}
		return true
	})
}

// stillWanted is false after a kill, and once a cancel may have overtaken the order.
func (e *Engine) stillWanted(order *market.Order) bool {
	book := e.Agent.Gate().Book(order.Symbol)
	return book.Stopped() == risk.Stop{} && slices.ContainsFunc(book.Orders(), func(w risk.Working) bool {
		return (w.ID == order.ID || w.Next.ID == order.ID) && w.Pending == order.Action
	})
}
