package risk

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Every report states an order's status, cumulative quantity and leaves. Here
// they are held against the ledger. The venue is believed about its own book.

// Unreported is shares that the venue says have traded, with no report of the
// fill. They count, at the order's price, until that report comes.
type Unreported struct {
	Execution
	// Excused says that a person has resumed the symbol since.
	Excused bool `json:"excused,omitempty"`
	// OnDrop says that a drop copy has shown the fill, so that the port's report may be just behind.
	OnDrop bool `json:"on_drop,omitempty"`

	due time.Duration // when that is no longer likely
}

// Gap says why reports on an order may have been lost. Zero is that none were.
type Gap uint8

// The gaps.
const (
	Skipped    Gap = iota + 1 // the venue passed over them
	Renumbered                // a person set the sequence numbers
)

// account is an order's fills, whether the order is open or finished.
type account struct {
	id      market.ClientOrderID
	orderID string
	side    market.Side
	price   market.Price
	borrow  Borrow
	filled  *market.Shares
	open    bool
}

func (w *Working) account() account {
	return account{w.ID, w.OrderID, w.Side, cmp.Or(w.Displayed, w.Price), w.Borrow, &w.Filled, true}
}

func (f *Finished) account() account {
	return account{f.ID, f.OrderID, f.Side, f.Price, f.Borrow, &f.Filled, false}
}

func (b *Book) unreportedOn(a *account, r *market.Report) int {
	return slices.IndexFunc(b.unreported, func(u Unreported) bool {
		return u.Order != "" && (u.Order == a.id || u.Order == r.ID) || u.OrderID != "" && u.OrderID == cmp.Or(r.OrderID, a.orderID)
	})
}

// count books a fill, in place of any unreported shares that it accounts for.
func (b *Book) count(a *account, r *market.Report) {
	var awaited market.Shares
	if i := b.unreportedOn(a, r); i >= 0 && (r.HasCumulative || !a.open) {
		u := &b.unreported[i]
		if awaited = min(u.Shares, r.LastShares); r.HasCumulative {
			awaited = max(min(awaited, u.Through-(r.Cumulative-r.LastShares)), 0)
		}
		x := u.Execution
		x.Shares = awaited
		b.book(x, -1)
		if u.Shares -= awaited; u.Shares == 0 {
			b.unreported = slices.Delete(b.unreported, i, i+1)
		}
	}
	*a.filled += r.LastShares - awaited
	b.execute(r, a.side, a.borrow)
	if r.Side != 0 && !r.Side.SameWay(a.side) && !b.gate.firstEdition() {
		b.halt("the venue reported a fill of %s, which is a %s, as a %s", a.id, a.side, r.Side)
	}
	if awaited < r.LastShares {
		b.requireNoFewer(a, r)
	}
}

// requireNoFewer is for a report that no later fill can have overtaken. A bust
// lowers the cumulative quantity at some venues, and not at others.
func (b *Book) requireNoFewer(a *account, r *market.Report) {
	if r.HasCumulative && r.Cumulative < *a.filled && !b.amended {
		b.halt("the venue says that %d shares of %s have traded, and its fills add up to %d", r.Cumulative, a.id, *a.filled)
	}
}

// catchUp counts the shares by which the venue's total is ahead of its fills.
func (b *Book) catchUp(a *account, r *market.Report, cumulative market.Shares) {
	missing := cumulative - *a.filled
	if missing <= 0 {
		return
	}
	x := Execution{Symbol: b.Symbol(), Side: a.side, Price: a.price, Shares: missing, Borrow: a.borrow, Order: a.id, OrderID: cmp.Or(r.OrderID, a.orderID), Through: cumulative}
	if i := b.unreportedOn(a, r); i >= 0 {
		u := &b.unreported[i]
		x.Price, u.Shares, u.Through, u.Excused = u.Price, u.Shares+missing, cumulative, false
		u.OnDrop = u.OnDrop && r.Source != ""
	} else {
		b.unreported = append(b.unreported, Unreported{Execution: x, OnDrop: r.Source != ""})
	}
	*a.filled = cumulative
	b.book(x, 1)
	b.suspect()
}

func (b *Book) suspect() {
	if !slices.Contains(b.gate.suspects, b) {
		b.gate.suspects = append(b.gate.suspects, b)
	}
}

// watchSuspects speaks of unreported shares. It waits for the end of a batch,
// so that a fill just behind the report that gave it away costs nothing.
func (g *Gate) watchSuspects() {
	g.suspects = slices.DeleteFunc(g.suspects, func(b *Book) bool { return !b.watchUnreported() })
}

// watchUnreported reports whether any of the symbol's are still being waited for.
func (b *Book) watchUnreported() (waiting bool) {
	const patience = 5 * time.Second
	now := b.gate.now.Elapsed
	for i := range b.unreported {
		u := &b.unreported[i]
		switch u.due = cmp.Or(u.due, now+patience); {
		case u.Excused:
		case !u.OnDrop:
			b.halt("the venue never reported %d shares of %s that it says have traded; they count at %s", u.Shares, u.Order, u.Price)
		case now < u.due:
			waiting = true
		default:
			u.Excused = true
			b.disagree("a drop copy shows a fill of %d shares of %s that the order port has not reported; they count at %s", u.Shares, u.Order, u.Price)
		}
	}
	return waiting
}

// reconcile holds an open order against a report, and says whether the order is done.
func (b *Book) reconcile(w *Working, r *market.Report) (done bool) {
	a := w.account()
	switch {
	case r.HasCumulative:
		b.catchUp(&a, r, r.Cumulative)
	case r.Status == market.StatusFilled && (r.ID == w.ID || r.OrigID == w.ID):
		b.catchUp(&a, r, w.Filled+w.Leaves())
	}
	refused := r.Kind == market.Rejected || r.Kind == market.CancelRejected
	switch {
	case r.Kind == market.Canceled || r.Kind == market.Expired:
		b.requireNoFewer(&a, r)
	case refused && r.Status == market.StatusRejected:
		// That may be said of the request, and not of the order.
	case r.Status > market.StatusOpen:
		// A replace in flight can bring a filled order back.
		return r.Status != market.StatusFilled || w.Next.ID == ""
	case r.HasLeaves && r.ID == w.ID && !refused:
		b.compareLeaves(w, r)
	}
	return false
}

func (b *Book) compareLeaves(w *Working, r *market.Report) {
	// A bust can explain a lower total on a fill, but not while a later fill is known to be on its way.
	overtaken := r.HasCumulative && r.Cumulative < w.Filled && (r.Kind != market.Filled || !b.amended || b.unreportedOn(new(w.account()), r) >= 0)
	ours := w.Leaves()
	more := r.Leaves > ours
	if r.Leaves == ours || more && overtaken {
		return
	}
	// More than was checked must not rest.
	w.Withheld, w.Unknown = w.Quantity-w.Filled-r.Leaves, w.Unknown || more
	if more || r.Kind != market.Repriced {
		b.disagree("the venue has %d shares of %s open, and the desk had %d", r.Leaves, w.ID, ours)
	}
}

// restate follows a bust or correction of a fill that it changed by that many shares.
func (b *Book) restate(r *market.Report, change market.Shares) {
	w, late := b.match(r), b.lately(r)
	reopened := r.Status == market.StatusOpen && r.Leaves > 0
	switch {
	case b.gate.firstEdition():
	case w != nil:
		// A drop copy may be ahead of even the acknowledgement, which must not then revive the order.
		w.OrderID = cmp.Or(w.OrderID, r.OrderID)
		before := w.Filled
		b.retotal(w.account(), r, change)
		// Neither gives shares back to the order, unless the venue says so.
		if w.Withheld += before - w.Filled; r.HasLeaves && w.Next.ID == "" {
			b.compareLeaves(w, r)
		}
		if w.atRisk() == 0 {
			b.finish(w)
		}
	case late != nil && late.Side != 0:
		b.retotal(late.account(), r, change)
		fallthrough
	default:
		if reopened && r.Side != 0 && b.gate.isTodays(r.ID) {
			b.adopt(r)
		}
	}
}

// retotal takes an amendment's word for its order's total. Without one, the total may stay or fall.
func (b *Book) retotal(a account, r *market.Report, change market.Shares) {
	if *a.filled += max(change, 0); r.HasCumulative {
		b.catchUp(&a, r, r.Cumulative)
		*a.filled = r.Cumulative
	}
}

// LoseReports says that some of a port's reports may never come. Each of its
// orders is in doubt until the venue has said how much of it traded.
// For the engine.
func (g *Gate) LoseReports(port int, gap Gap) {
	for _, b := range g.books {
		if b.port == port {
			for i := range b.orders {
				b.orders[i].Gap = cmp.Or(b.orders[i].Gap, gap)
			}
			b.DoubtAll()
		}
	}
}

// requireAccount follows the last report on an order whose earlier ones may have been lost.
func (b *Book) requireAccount(w *Working, r *market.Report) {
	defer b.tellDoubt()
	switch {
	case r.HasCumulative || r.Status == market.StatusFilled || r.Kind == market.Rejected:
	case w.Gap == Skipped:
		b.halt("reports were lost, and %s ended with no word of how much of it traded", w.ID)
	case w.Gap == Renumbered && w.Side == market.Buy:
		b.unaccounted.Bought += w.atRisk()
	case w.Gap == Renumbered:
		b.unaccounted.Sold += w.atRisk()
	}
}

func (b *Book) halt(format string, args ...any) {
	b.gate.selfHalt(b.Symbol(), fmt.Sprintf(format, args...))
}

func (b *Book) disagree(format string, args ...any) {
	b.gate.alerts = append(b.gate.alerts, Alert{Kind: Discrepancy, Symbol: b.Symbol(), Text: fmt.Sprintf(format, args...)})
}
