// Package orders knows every order that any session has told of, and its state.
//
// Invariants:
//   - An order is known by its day, its session and the venue's id. A client's id is unique only where it was entered.
//   - Its state comes from the totals that each report states. The report's type only explains them.
//   - Only a port can end one of the desk's own orders, and one whose fate is unknown stays open.
//   - An order that has traded is kept as long as its trades are.
package orders

import (
	"cmp"
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// Order is the record of one order, the desk's own or another of the firm's.
type Order struct {
	trades.Account
	// Names are what sessions have called it.
	Names []Name `json:"names,omitempty"`
	// EnteredAt is when the desk approved its own order, and SeenAt when another was first seen.
	EnteredAt market.Time `json:"entered_at,omitempty"`
	SeenAt    market.Time `json:"seen_at,omitempty"`

	// Leaves is what another's order has open, as far as a drop copy would say when it ends. Ended says that it has.
	Leaves market.Shares `json:"leaves,omitempty"`
	Ended  bool          `json:"ended,omitempty"`
	// Filled says that it ended by trading, which a replace in flight can undo.
	Filled bool `json:"filled,omitempty"`

	// Told is the shares missing from the port's fills that people have been told of, and ToldAwaited those that a drop copy showed.
	Told        market.Shares `json:"told,omitempty"`
	ToldAwaited market.Shares `json:"told_awaited,omitempty"`
	// Excused is those of Told that a person or a file has answered for.
	Excused market.Shares `json:"excused,omitempty"`

	serial int // its place among the table's, from one
}

// Name is a session's pair of ids for an order. Either may be missing.
type Name struct {
	trades.Session
	ClientID market.ClientOrderID `json:"id,omitempty"`
	VenueID  string               `json:"order_id,omitempty"`
}

// NameIn returns the name that a report uses.
func NameIn(r *market.Report) Name { return Name{trades.SessionOf(r), r.ID, r.OrderID} }

// HasTraded reports whether any trade or total says that the order has.
func (o *Order) HasTraded() bool { return len(o.Trades) > 0 || o.Gross() > 0 }

// IsKnown reports whether the order is in a table.
func (o *Order) IsKnown() bool { return o.serial != 0 }

func (o *Order) isCalled(match func(Name) bool) bool { return slices.ContainsFunc(o.Names, match) }

// Table holds the records. The zero value is empty.
type Table struct {
	all        map[*trades.Account]*Order
	added      int
	byClientID map[market.ClientOrderID][]*Order
	byVenueID  map[string][]*Order
}

// Add enters an order, if it is not there already.
func (t *Table) Add(o *Order) {
	if o.IsKnown() {
		return
	}
	if t.all == nil {
		t.all, t.byClientID, t.byVenueID = map[*trades.Account]*Order{}, map[market.ClientOrderID][]*Order{}, map[string][]*Order{}
	}
	t.added++
	o.serial, t.all[&o.Account] = t.added, o
	for _, name := range o.Names {
		t.index(o, name)
	}
}

// Name enters an order under one more name.
func (t *Table) Name(o *Order, name Name) {
	if t.Add(o); !slices.Contains(o.Names, name) && (name.ClientID != "" || name.VenueID != "" && len(o.Names) == 0) {
		o.Names = append(o.Names, name)
		t.index(o, name)
	}
}

func (t *Table) index(o *Order, name Name) {
	listUnder(t.byClientID, name.ClientID, o)
	listUnder(t.byVenueID, name.VenueID, o)
}

func listUnder[ID ~string](index map[ID][]*Order, id ID, o *Order) {
	if id != "" && !slices.Contains(latest(index[id]), o) {
		index[id] = append(index[id], o)
	}
}

func (t *Table) forget(o *Order) {
	for _, name := range o.Names {
		unlist(t.byClientID, name.ClientID, o)
		unlist(t.byVenueID, name.VenueID, o)
	}
	delete(t.all, &o.Account)
	o.serial = 0
}

func unlist[ID ~string](index map[ID][]*Order, id ID, o *Order) {
	if index[id] = slices.DeleteFunc(index[id], func(other *Order) bool { return other == o }); len(index[id]) == 0 {
		delete(index, id)
	}
}

// latest bounds a search, since a sender may give every order the same id.
func latest(orders []*Order) []*Order {
	const most = 64
	return orders[max(len(orders)-most, 0):]
}

// Merge makes an order's names another's, and forgets it.
func (t *Table) Merge(from, into *Order) {
	t.forget(from)
	for _, name := range from.Names {
		t.Name(into, name)
	}
}

// Of returns the order that has an account.
func (t *Table) Of(a *trades.Account) *Order { return t.all[a] }

// All returns every order, oldest first.
func (t *Table) All() []*Order {
	return slices.SortedFunc(maps.Values(t.all), func(a, b *Order) int { return cmp.Compare(a.serial, b.serial) })
}

// Clone returns a copy of an order that shares nothing, and is in no table.
func (o *Order) Clone() *Order {
	clone := *o
	clone.Account, clone.Names, clone.serial = o.Account.Clone(), slices.Clone(o.Names), 0
	return &clone
}

// LastHeard returns the last day on which anything was heard of the order or its trades.
func (o *Order) LastHeard() market.Date {
	day := o.Day
	for _, t := range o.Trades {
		day = max(day, t.LastHeard())
	}
	return day
}
