package risk

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Finished is what is kept of an order that has left the ledger, to know its late reports by.
type Finished struct {
	ID      market.ClientOrderID `json:"id"`
	OrderID string               `json:"order_id,omitempty"`
	Borrow  Borrow               `json:"borrow,omitempty"`
	// The first edition did not keep these, so with no Side they are unknown.
	Side   market.Side   `json:"side,omitempty"`
	Price  market.Price  `json:"price,omitempty"`
	Filled market.Shares `json:"filled,omitempty"`
}

func (f *Finished) namedBy(r *market.Report) bool {
	return f.ID != "" && (f.ID == r.ID || f.ID == r.OrigID)
}

// lately returns the finished order that a report is about, if it is one of the last few.
func (b *Book) lately(r *market.Report) *Finished {
	if i := slices.IndexFunc(b.finished[:], func(f Finished) bool { return f.namedBy(r) || b.sameOrderID(r, f.OrderID) }); i >= 0 {
		return &b.finished[i]
	}
	return nil
}

// applyStray handles a report that matches no open order. A fill still counts.
// If the order was never the desk's, the symbol halts, and one that the venue
// calls open is adopted so that it can be cancelled.
func (b *Book) applyStray(r *market.Report, asked bool) {
	g, late := b.gate, b.lately(r)
	repeated := r.Kind != market.Filled && g.isTodays(r.ID)
	awaited := b.unreportedOn(&account{}, r) >= 0
	if late == nil && !asked && !awaited && !repeated && r.Kind != market.CancelRejected {
		g.selfHalt(b.Symbol(), "the venue reported an order that is not the desk's: "+string(r.ID))
	}
	b.countStray(r, late)
	// An order that left without ever being acknowledged may turn out to be live,
	// and so may one that a replace has brought back.
	unseen := late == nil && !awaited
	if late != nil && r.Kind != market.Filled {
		unseen = late.OrderID == "" || asked && r.Cumulative+r.Leaves > late.Filled && !g.firstEdition()
	}
	if r.Side != 0 && r.Leaves > 0 && (r.Kind <= market.Filled || r.Kind == market.Stated && late == nil) && unseen {
		b.adopt(r)
	}
}

func (b *Book) countStray(r *market.Report, late *Finished) {
	if late != nil && late.Side != 0 && !b.gate.firstEdition() {
		a := late.account()
		if r.Kind == market.Filled {
			b.count(&a, r)
		}
		if r.HasCumulative {
			b.catchUp(&a, r, r.Cumulative)
		}
		return
	}
	if r.Kind == market.Filled && r.Side != 0 {
		// Nothing is known of its earlier fills, so the venue's total is taken as counted.
		a := account{id: r.ID, side: r.Side, borrow: Located, filled: new(r.Cumulative - r.LastShares)}
		if late != nil {
			a.borrow = late.Borrow
		}
		b.count(&a, r)
	}
}

func (b *Book) adopt(r *market.Report) {
	b.orders = append(b.orders, Working{
		Form: Form{ID: r.ID, Side: r.Side, Price: r.Price, Quantity: r.Cumulative + r.Leaves, Worst: max(r.Price, b.lastSale), Borrow: Located},
		Type: max(r.Type, market.Limit), Filled: r.Cumulative, OrderID: r.OrderID, Acknowledged: true, Unknown: true, Adopted: true,
	})
}
