package orders

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// Own is the desk's orders in one security.
type Own struct {
	// Working holds those that may be open, oldest first. They lie together, since every check reads them.
	Working []Working
	// untraded holds the last to finish without a trade, whose late reports are no strays.
	untraded [4]*Order
}

// Named returns the open order that has, had or is to have an id.
func (o *Own) Named(id market.ClientOrderID) *Working {
	for i := range o.Working {
		if o.Working[i].answersTo(id) {
			return &o.Working[i]
		}
	}
	return nil
}

// NamedIn returns the open order that a report names by one of the desk's ids.
func (o *Own) NamedIn(r *market.Report) *Working { return cmp.Or(o.Named(r.ID), o.Named(r.OrigID)) }

// Numbered returns the open order that has one of the venue's ids in a report.
func (o *Own) Numbered(r *market.Report) *Working {
	for i := range o.Working {
		if id := o.Working[i].OrderID; id != "" && (id == r.OrderID || id == r.SecondaryOrderID) {
			return &o.Working[i]
		}
	}
	return nil
}

// Of returns the open order that a record is of, if it is open.
func (o *Own) Of(record *Order) *Working {
	for i := range o.Working {
		if o.Working[i].record == record {
			return &o.Working[i]
		}
	}
	return nil
}

// Untraded returns the last orders to finish without a trade, oldest first.
func (o *Own) Untraded() (found []*Order) {
	for _, record := range slices.Backward(o.untraded[:]) {
		if record != nil && !record.HasTraded() && o.Of(record) == nil {
			found = append(found, record)
		}
	}
	return found
}

// Copy returns the open orders for saving.
func (o *Own) Copy() []Working {
	working := slices.Clone(o.Working)
	for i := range working {
		working[i].record = nil
	}
	return working
}

// RecordOf returns an open order's record. If it has none yet, that is a new one, which no table has.
func RecordOf(w *Working, name security.Name) *Order {
	if w.record != nil {
		return w.record
	}
	record := &Order{Account: trades.Account{Name: name, Own: true, Before: w.Filled, Explained: w.Filled, CumQtyAt: w.EnteredAt}}
	record.EnteredAt = w.EnteredAt
	record.describe(w)
	return record
}

func (o *Order) describe(w *Working) {
	o.ClientID, o.VenueID = w.ID, cmp.Or(w.OrderID, o.VenueID)
	o.Side, o.Borrow, o.Price = w.Side, w.Borrow, cmp.Or(w.Displayed, w.Price)
}

// Link gives an open order its record, and brings the record up to date.
func Link(w *Working, record *Order) {
	w.record = record
	record.describe(w)
}

// Finish takes an order off the open ones. The table keeps it for as long as it keeps its trades, or with none, for the next few orders.
func (t *Table) Finish(own *Own, w *Working, name security.Name, port trades.Session) {
	record := RecordOf(w, name)
	record.describe(w)
	t.Name(record, Name{port, w.PreviousID, w.OrderID})
	t.Name(record, Name{port, w.ID, w.OrderID})
	t.Retire(own, record)
	id := w.ID
	own.Working = slices.DeleteFunc(own.Working, func(w Working) bool { return w.ID == id })
}

// Retire starts the wait after which a finished order of the desk's is forgotten, if it has not traded by then.
func (t *Table) Retire(own *Own, record *Order) {
	if record.HasTraded() || slices.Contains(own.untraded[:], record) {
		return
	}
	if oldest := own.untraded[len(own.untraded)-1]; oldest != nil && !oldest.HasTraded() && own.Of(oldest) == nil {
		t.forget(oldest)
	}
	copy(own.untraded[1:], own.untraded[:])
	own.untraded[0] = record
}

// Is reports whether a record is that of an open order.
func (o *Order) Is(w *Working) bool {
	return o.Own && (w.answersTo(o.ClientID) || w.OrderID != "" && w.OrderID == o.VenueID)
}
