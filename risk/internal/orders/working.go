package orders

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// Form is one version of an order. A replace asks for another.
type Form struct {
	ID       market.ClientOrderID `json:"id"`
	Side     market.Side          `json:"side"`
	Price    market.Price         `json:"price"`
	Quantity market.Shares        `json:"quantity"`
	// Worst is the price at which each open share counts as exposure.
	Worst  market.Price  `json:"worst"`
	Borrow trades.Borrow `json:"borrow,omitempty"`
}

// Working is an order of the desk's that is, or may be, open at the venue.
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
	// EnteredAt is when it was approved. None of its trades can be earlier.
	EnteredAt market.Time `json:"entered_at,omitempty"`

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

	// record is made when the order first trades, so that an approval allocates nothing.
	record *Order
}

// Gap says why reports on an order may have been lost. Zero is that none were.
type Gap uint8

// The gaps.
const (
	Skipped Gap = iota + 1
	Renumbered
)

// LongAgo is when an earlier run's request left, for all that this one knows.
const LongAgo = -time.Hour

// Leaves is what is still open. An acknowledgement can lower it, but never brings
// back shares that filled while it travelled.
func (w *Working) Leaves() market.Shares { return max(w.Quantity-w.Filled-w.Withheld, 0) }

// Live reports whether the order is known to rest at the venue.
func (w *Working) Live() bool { return w.Acknowledged && !w.Unknown && w.Leaves() > 0 }

// Inherited reports whether the order's last request was an earlier run's.
// For the engine.
func (w *Working) Inherited() bool { return w.SentAt == LongAgo }

// Package risk exports Working, and every method with it. So the rest are functions.

// AtRisk is the most that could still fill, whichever form the order takes.
func AtRisk(w *Working) market.Shares { return max(w.Leaves(), w.Next.Quantity-w.Filled) }

func (w *Working) answersTo(id market.ClientOrderID) bool {
	return id != "" && (id == w.ID || id == w.Next.ID || id == w.CancelID || id == w.PreviousID)
}

// TakeReplace follows any report that the venue could send only after taking the pending replace.
func TakeReplace(w *Working, r *market.Report) {
	proves := r.Kind == market.Accepted || r.Kind == market.Replaced || r.Kind == market.Filled
	if proves && r.ID != "" && r.ID == w.Next.ID {
		w.takeNext()
	}
}

func (w *Working) takeNext() {
	w.PreviousID, w.Form, w.Next = w.ID, w.Next, Form{}
	if w.Type == market.Limit {
		w.Displayed = w.Price
	}
	if w.Unknown {
		w.Cancels = 0 // those so far were of an id that it no longer has
	}
}

// Update applies a port's report, once its trades have been counted. It says whether the order is done.
func Update(w *Working, r *market.Report) (done bool) {
	switch r.Kind {
	case market.Canceled, market.Expired:
		return true
	case market.Rejected, market.CancelRejected:
		// A status of rejected may be said of the request, and not of the order.
		return w.refuse(r) || r.Status != market.StatusRejected && w.endedBy(r)
	case market.Accepted, market.Replaced:
		// A second copy of an old acknowledgement answers nothing.
		if r.ID == w.ID {
			w.acknowledge(r)
		}
	case market.Repriced:
		if w.display(r); !r.HasLeaves {
			w.Withheld += max(w.Leaves()-r.Leaves, 0)
		}
		done = r.Leaves == 0
	case market.Filled:
		done = r.Leaves == 0 && r.ID == w.ID && w.Next.ID == ""
	default:
	}
	return done || w.endedBy(r)
}

// endedBy goes by the status. A replace in flight can bring a filled order back.
func (w *Working) endedBy(r *market.Report) bool {
	return r.Status > market.StatusFilled || r.Status == market.StatusFilled && w.Next.ID == ""
}

func (w *Working) acknowledge(r *market.Report) {
	if w.Pending != market.Cancel && w.Next.ID == "" {
		w.Pending = 0
	}
	w.display(r)
}

func (w *Working) display(r *market.Report) {
	w.Acknowledged, w.OrderID, w.Displayed = true, r.OrderID, r.Price
	if r.Price == 0 && w.Type == market.Limit {
		w.Displayed = w.Price
	}
}

// refuse applies a reject, and says whether it proves that the order is gone.
func (w *Working) refuse(r *market.Report) (gone bool) {
	switch r.ID {
	case "":
	case w.Next.ID:
		if w.Pending == market.Replace {
			w.Pending = 0
		}
		notOpen := r.Reason == market.ReasonUnknownOrder || r.Reason == market.ReasonTooLate
		w.Next, w.Unknown = Form{}, w.Unknown || notOpen
	case w.CancelID:
		return w.refuseCancel(r)
	case w.ID:
		// An id refused as a duplicate may be that of an order which rests.
		if w.Acknowledged && r.Kind == market.Rejected && r.Reason == market.ReasonDuplicate {
			w.Unknown = true
			return false
		}
		return !w.Acknowledged || r.Kind == market.Rejected
	}
	return false
}

func (w *Working) refuseCancel(r *market.Report) (gone bool) {
	w.Pending, w.Unknown = 0, true
	switch {
	case r.OrigID != w.ID:
	case r.Reason == market.ReasonUnknownOrder && w.Next.ID == "":
		return true
	case r.Reason == market.ReasonUnknownOrder:
		w.takeNext() // it may live on under the replace's id
	case r.Reason == market.ReasonTooLate:
		w.Next = Form{} // it ended under this id, so the replace never took
		return w.Adopted
	}
	return false
}

// TakeLeaves believes the venue about its own book, and says whether the desk had another figure.
// A report that a trade has overtaken may still show that trade's shares as open.
func TakeLeaves(w *Working, r *market.Report) (differed bool) {
	more := r.Leaves > w.Leaves()
	if r.Leaves == w.Leaves() || more && w.record != nil && w.record.IsAheadOf(r) {
		return false
	}
	// More than was checked must not rest.
	w.Withheld, w.Unknown = w.Quantity-w.Filled-r.Leaves, w.Unknown || more
	return true
}

// Recount brings an order into line with its trades. An amendment gives it no
// shares back, so what one takes off the total is withheld.
func Recount(w *Working, loweredBefore market.Shares) {
	lowered := w.record.Lowered()
	w.Filled, w.Withheld = w.record.Gross()-lowered, w.Withheld+lowered-loweredBefore
}

// Displays reports whether a report says where the order now rests.
func Displays(w *Working, r *market.Report) bool {
	return r.Kind == market.Repriced || (r.Kind == market.Accepted || r.Kind == market.Replaced) && r.ID == w.ID
}
