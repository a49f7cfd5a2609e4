package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Form is one version of an order. A replace asks for another.
type Form struct {
	ID       market.ClientOrderID `json:"id"`
	Side     market.Side          `json:"side"`
	Price    market.Price         `json:"price"`
	Quantity market.Shares        `json:"quantity"`
	// Worst is the price at which each open share counts as exposure.
	Worst  market.Price `json:"worst"`
	Borrow Borrow       `json:"borrow,omitempty"`
}

// Working is an order that is, or may be, open at the venue.
type Working struct {
	Form
	Type   market.OrderType `json:"type"`
	Filled market.Shares    `json:"filled,omitempty"`
	// Displayed is the price that the venue last reported.
	Displayed    market.Price `json:"displayed,omitempty"`
	Acknowledged bool         `json:"acknowledged,omitempty"`
	Replaces     int          `json:"replaces,omitempty"`
	// OrderID and PreviousID match a report that comes under an older id.
	OrderID    string               `json:"order_id,omitempty"`
	PreviousID market.ClientOrderID `json:"previous_id,omitempty"`

	// Pending is the request in flight, if any, and SentAt is when it left.
	Pending market.Action `json:"pending,omitempty"`
	SentAt  time.Duration `json:"-"`
	// Next is a replace that the venue has not answered.
	Next Form `json:"next,omitzero"`
	// CancelID is the latest of Cancels requests to cancel.
	CancelID market.ClientOrderID `json:"cancel_id,omitempty"`
	Cancels  int                  `json:"cancels,omitempty"`

	// Unknown says that the order's fate is in doubt. It stays in exposure,
	// and can only be cancelled.
	Unknown bool `json:"unknown,omitempty"`
	// Adopted says that the gate learned of the order from a report.
	Adopted bool `json:"adopted,omitempty"`
	// Withheld is the shares that the venue has taken off the order without trading them.
	// Venues differ on what a replace then does, so such an order is not replaced.
	Withheld market.Shares `json:"withheld,omitempty"`
	// Gap is set if reports on the order may have been lost.
	Gap Gap `json:"gap,omitempty"`
}

// Leaves is what is still open. An acknowledgement can lower it, but never brings
// back shares that filled while it travelled.
func (w *Working) Leaves() market.Shares { return max(w.Quantity-w.Filled-w.Withheld, 0) }

// Live reports whether the order is known to rest at the venue.
func (w *Working) Live() bool { return w.Acknowledged && !w.Unknown && w.Leaves() > 0 }

// Inherited reports whether the order's last request was an earlier run's.
// For the engine.
func (w *Working) Inherited() bool { return w.SentAt == longAgo }

// atRisk is the most that could still fill, whichever form the order takes.
func (w *Working) atRisk() market.Shares { return max(w.Leaves(), w.Next.Quantity-w.Filled) }

func (w *Working) becomes(id market.ClientOrderID) bool { return id != "" && id == w.Next.ID }

func (w *Working) answersTo(id market.ClientOrderID) bool {
	return id != "" && (id == w.ID || id == w.Next.ID || id == w.CancelID || id == w.PreviousID)
}

func (b *Book) working(id market.ClientOrderID) *Working {
	for i := range b.orders {
		if b.orders[i].answersTo(id) {
			return &b.orders[i]
		}
	}
	return nil
}

// enter puts an approved request in the ledger.
func (g *Gate) enter(b *Book, v *Verdict) {
	form := Form{v.ID, v.Side, v.Price, v.Quantity, v.WorstPrice, v.Borrow}
	w := b.working(v.OrigID)
	switch {
	case v.Action == market.New:
		b.orders = append(b.orders, Working{Form: form, Type: v.Type})
		w = &b.orders[len(b.orders)-1]
	case w == nil:
		return
	case v.Action == market.Replace:
		w.Next = form
		w.Replaces++
	default:
		w.CancelID = v.ID
		w.Cancels++
	}
	w.Pending, w.SentAt = v.Action, g.now.Elapsed
	g.unanswered[v.ID] = b
	b.recount()
}

// Doubt marks an order's fate as unknown, because a request went unanswered.
// For the engine.
func (b *Book) Doubt(id market.ClientOrderID) {
	if w := b.working(id); w != nil {
		w.Unknown, w.Pending = true, 0
		b.recount()
	}
}

// DoubtAll marks every order's fate as unknown, because the link was lost.
func (b *Book) DoubtAll() {
	for i := range b.orders {
		w := &b.orders[i]
		w.Unknown, w.Pending, w.Cancels = true, 0, 0
	}
	b.recount()
}

// DoubtUnsettled is [Book.DoubtAll] for a link whose orders outlast it. One that
// rests with no request unanswered stays live, since a resend tells all that befell it.
// For the engine.
func (b *Book) DoubtUnsettled() {
	for i := range b.orders {
		w := &b.orders[i]
		if w.Live() && w.Pending == 0 && w.Next.ID == "" && w.Cancels == 0 && w.Gap == 0 {
			// If the venue ends it after all, the link is to blame and not the order.
			w.SentAt = min(w.SentAt, b.gate.now.Elapsed-shortLife)
		} else {
			w.Unknown, w.Pending, w.Cancels = true, 0, 0
		}
	}
	b.recount()
}

// ForgiveCancels lets orders that could not be cancelled be tried afresh.
// For the engine.
func (b *Book) ForgiveCancels() {
	for i := range b.orders {
		b.orders[i].Cancels = min(b.orders[i].Cancels, 1)
	}
}
