package risk

import (
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
)

// Outcome is what a report meant to the ledger.
type Outcome struct {
	// Book is nil if the report names no symbol and no request in flight.
	Book *Book
	// Side and Type are those of the order concerned.
	Side market.Side
	Type market.OrderType
	// Matched says that the report was about an open order or a known fill.
	Matched bool
}

// Apply brings the ledger up to date with a report. Each fill counts once,
// however often it is delivered and whether or not its order is still open.
func (g *Gate) Apply(r *market.Report) Outcome {
	if g.Counted(r.ExecID) {
		return Outcome{Matched: true}
	}
	if r.Kind == market.Busted || r.Kind == market.Corrected {
		return g.amend(r)
	}
	b, asked := g.unanswered[r.ID]
	delete(g.unanswered, r.ID)
	if b == nil && r.Symbol == "" {
		if r.Kind != market.CancelRejected {
			g.selfHalt("", "the venue sent a report that cannot be read or placed")
		}
		return Outcome{}
	} else if b == nil {
		b = g.open(r.Symbol)
	}
	defer b.recount()
	b.watchReport(r)
	w := b.match(r)
	if w == nil {
		b.applyStray(r, asked)
		return Outcome{Book: b, Side: r.Side, Type: r.Type}
	}
	outcome := Outcome{Book: b, Side: w.Side, Type: w.Type, Matched: true}
	if done := b.update(w, r); done || w.atRisk() == 0 {
		b.remember(w)
		copy(b.finished[1:], b.finished[:])
		b.finished[0] = Finished{w.ID, w.OrderID, w.Borrow}
		id := w.ID
		b.orders = slices.DeleteFunc(b.orders, func(w Working) bool { return w.ID == id })
	}
	return outcome
}

// Counted reports whether a fill, bust or correction is already in the ledger.
func (g *Gate) Counted(id market.ExecID) bool {
	_, seen := g.executions[id]
	return seen && id != ""
}

func (b *Book) match(r *market.Report) *Working {
	for i := range b.orders {
		w := &b.orders[i]
		if w.answersTo(r.ID) || w.answersTo(r.OrigID) || r.OrderID != "" && r.OrderID == w.OrderID {
			return w
		}
	}
	return nil
}

// update applies a report to its order, and says whether the order is done.
func (b *Book) update(w *Working, r *market.Report) (done bool) {
	switch r.Kind {
	case market.Canceled, market.Expired:
		return true
	case market.Rejected, market.CancelRejected:
		return b.refuse(w, r)
	case market.Accepted, market.Replaced:
		if w.becomes(r.ID) {
			b.takeNext(w)
		}
		// A second copy of an old acknowledgement answers nothing.
		if r.ID != w.ID {
			return false
		}
		if w.Pending != market.Cancel && w.Next.ID == "" {
			w.Pending = 0
		}
		b.display(w, r)
	case market.Repriced:
		b.display(w, r)
		if w.Next.ID == "" {
			w.Quantity = min(w.Quantity, w.Filled+r.Leaves)
		}
		return r.Leaves == 0
	case market.Filled:
		return b.fill(w, r)
	default:
	}
	return false
}

func (b *Book) fill(w *Working, r *market.Report) (done bool) {
	// A fill under the new id proves the replace, ahead of its acknowledgement.
	if w.becomes(r.ID) {
		b.takeNext(w)
	}
	b.remember(w)
	w.Filled += r.LastShares
	b.execute(r, w.Side, w.Borrow)
	return r.Leaves == 0 && r.ID == w.ID && w.Next.ID == ""
}

func (b *Book) takeNext(w *Working) {
	b.remember(w)
	w.PreviousID, w.Form, w.Next = w.ID, w.Next, Form{}
	if w.Type == market.Limit {
		w.Displayed = w.Price
	}
}

func (b *Book) display(w *Working, r *market.Report) {
	w.Acknowledged, w.OrderID = true, r.OrderID
	price := r.Price
	if price == 0 && w.Type == market.Limit {
		price = w.Price
	}
	if price != w.Displayed {
		b.remember(w)
		w.Displayed = price
	}
	if w.Type == market.Peg && w.Side != market.Buy && price != 0 {
		w.Worst = b.terms.withMargin(price)
	}
}

// refuse applies a reject, and says whether it proves that the order is gone.
func (b *Book) refuse(w *Working, r *market.Report) (gone bool) {
	notOpen := r.Reason == market.ReasonUnknownOrder || r.Reason == market.ReasonTooLate
	switch r.ID {
	case "":
	case w.Next.ID:
		if w.Pending == market.Replace {
			w.Pending = 0
		}
		w.Next, w.Unknown = Form{}, w.Unknown || notOpen
	case w.CancelID:
		w.Pending, w.Unknown = 0, true
		if r.Reason == market.ReasonUnknownOrder && r.OrigID == w.ID {
			if w.Next.ID == "" {
				return true
			}
			b.takeNext(w) // it may live on under the replace's id
		}
		if r.Reason == market.ReasonTooLate && r.OrigID == w.ID {
			w.Next = Form{} // it ended under this id, so the replace never took
			return w.Adopted
		}
	case w.ID:
		return !w.Acknowledged
	}
	return false
}

// Finished is what is kept of an order that has left the ledger, to know its late reports by.
type Finished struct {
	ID      market.ClientOrderID `json:"id"`
	OrderID string               `json:"order_id,omitempty"`
	Borrow  Borrow               `json:"borrow,omitempty"`
}

// applyStray handles a report that matches no open order. A fill still counts.
// If the order was never the desk's, the symbol halts, and one that the venue
// calls open is adopted so that it can be cancelled.
func (b *Book) applyStray(r *market.Report, asked bool) {
	late := slices.IndexFunc(b.finished[:], func(n Finished) bool {
		return n.ID != "" && (n.ID == r.ID || n.ID == r.OrigID) || n.OrderID != "" && n.OrderID == r.OrderID
	})
	borrow := Located
	if late >= 0 {
		borrow = b.finished[late].Borrow
	} else if repeated := r.Kind != market.Filled && strings.HasPrefix(string(r.ID), b.gate.idPrefix); !asked && !repeated && r.Kind != market.CancelRejected {
		b.gate.selfHalt(b.Symbol(), "the venue reported an order that is not the desk's: "+string(r.ID))
	}
	if r.Side == 0 {
		return
	}
	if r.Kind == market.Filled {
		b.execute(r, r.Side, borrow)
	}
	// An order that left without ever being acknowledged may turn out to be live.
	if r.Leaves > 0 && r.Kind <= market.Filled && (late < 0 || b.finished[late].OrderID == "" && r.Kind != market.Filled) {
		b.orders = append(b.orders, Working{
			Form: Form{ID: r.ID, Side: r.Side, Price: r.Price, Quantity: r.Leaves, Worst: max(r.Price, b.lastSale), Borrow: Located},
			Type: max(r.Type, market.Limit), OrderID: r.OrderID, Acknowledged: true, Unknown: true, Adopted: true,
		})
	}
}
