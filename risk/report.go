package risk

import (
	"cmp"
	"slices"
	"time"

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
	// Dropped says that the venue ended or resized the order unasked, soon after taking it.
	Dropped bool
}

// Apply brings the ledger up to date with a report. Each fill counts once,
// however often it is delivered and whether or not its order is still open.
func (g *Gate) Apply(r *market.Report) Outcome {
	switch {
	case r.Source != "":
		return g.applyDrop(r)
	case r.Kind == market.Skipped:
		g.LoseReports(r.Port, Skipped)
		return Outcome{}
	case g.IsRepeat(r):
		return g.applyRepeat(r)
	case isAmendment(r):
		return g.amend(r)
	}
	if r.Kind == market.Filled {
		g.reclaim(r)
	}
	_, asked := g.unanswered[r.ID]
	b := g.bookOf(r)
	if r.Kind != market.Stated {
		delete(g.unanswered, r.ID)
	}
	if b == nil && r.Symbol == "" {
		// A repeat on an order of the desk's that is long gone changes nothing.
		if r.Kind != market.CancelRejected && (r.Kind == market.Filled || !g.isTodays(r.ID) || g.firstEdition()) {
			g.selfHalt("", "the venue sent a report that cannot be read or placed")
		}
		return Outcome{}
	} else if b == nil {
		b = g.open(r.Symbol)
	}
	defer b.recount()
	w := b.match(r)
	if w == nil {
		b.watchReport(r, false)
		b.applyStray(r, asked)
		return Outcome{Book: b, Side: r.Side, Type: r.Type}
	}
	return b.applyTo(w, r)
}

// applyRepeat counts nothing twice. But an id that comes again with another order or
// total may have been given out twice, and the order's totals will show it.
func (g *Gate) applyRepeat(r *market.Report) Outcome {
	x := g.executions[g.keyOf(r)]
	first := x.Awaited // and so it is news of the order, if not of the fill
	if first {
		x.Awaited = false
		g.executions[g.keyOf(r)] = x
	}
	if (first || r.HasCumulative && r.Kind == market.Filled && (x.Order != r.ID || x.Through != r.Cumulative)) && g.bookOf(r) != nil {
		state := *r
		state.Kind = market.Stated
		return g.Apply(&state)
	}
	return Outcome{Matched: true}
}

// shortLife is how soon after its entry an order's end says something against the order.
const shortLife = 5 * time.Second

func (b *Book) applyTo(w *Working, r *market.Report) Outcome {
	wanted := w.Live() && w.Cancels == 0 && b.gate.now.Elapsed < w.SentAt+shortLife && b.gate.now.Market < b.gate.day.Close
	withheld := w.Withheld
	outcome := Outcome{Book: b, Side: w.Side, Type: w.Type, Matched: true}
	done := b.update(w, r)
	done = b.reconcile(w, r) || done || w.atRisk() == 0
	traded := r.Kind == market.Filled || r.Status == market.StatusFilled
	outcome.Dropped = wanted && r.Kind != market.Expired && (done && !traded || w.Withheld != withheld)
	b.watchReport(r, outcome.Dropped)
	if done {
		b.requireAccount(w, r)
		b.finish(w)
	}
	return outcome
}

func (b *Book) finish(w *Working) {
	b.remember(w)
	copy(b.finished[1:], b.finished[:])
	b.finished[0] = Finished{ID: w.ID, OrderID: w.OrderID, Borrow: w.Borrow, Side: w.Side, Price: cmp.Or(w.Displayed, w.Price), Filled: w.Filled}
	id := w.ID
	b.orders = slices.DeleteFunc(b.orders, func(w Working) bool { return w.ID == id })
}

// Place gives a report the symbol of the order that it names, however the venue
// spelled it, and the order's side if it has none. Call it before recording the report.
// For the engine.
func (g *Gate) Place(r *market.Report) {
	var b *Book
	if r.Source == "" {
		b = g.bookOf(r)
	} else if r.Kind == market.Filled {
		b = g.copiedBook(r)
	}
	if b == nil {
		return
	}
	if r.Symbol != b.Symbol() {
		r.Symbol, r.VenueSymbol = b.Symbol(), cmp.Or(r.VenueSymbol, string(r.Symbol))
	}
	if r.Side != 0 || r.Kind != market.Filled {
		return
	}
	if w := b.match(r); w != nil {
		r.Side = w.Side
	} else if f := b.lately(r); f != nil {
		r.Side = f.Side
	}
}

// bookOf returns the book that has the order which a report names, if one has.
func (g *Gate) bookOf(r *market.Report) *Book {
	if b := g.unanswered[r.ID]; b != nil || g.firstEdition() {
		return b
	}
	knows := func(b *Book) bool {
		return b.working(r.ID) != nil || b.working(r.OrigID) != nil || slices.ContainsFunc(b.finished[:], func(f Finished) bool { return f.namedBy(r) })
	}
	// Searching every book is slow, and rare: the symbol nearly always leads to the order.
	if b := g.Book(r.Symbol); b != nil && knows(b) {
		return b
	} else if i := slices.IndexFunc(g.books, knows); i >= 0 {
		return g.books[i]
	}
	return nil
}

func (b *Book) match(r *market.Report) *Working {
	for i := range b.orders {
		w := &b.orders[i]
		if w.answersTo(r.ID) || w.answersTo(r.OrigID) || b.sameOrderID(r, w.OrderID) {
			return w
		}
	}
	return nil
}

// sameOrderID goes by the venue's name for an order, which another day or port may use too.
func (b *Book) sameOrderID(r *market.Report, orderID string) bool {
	g := b.gate
	return orderID != "" && r.OrderID == orderID && (g.firstEdition() || !g.sentEarlier(r) && !g.amendsEarlier(r))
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
		if b.gate.firstEdition() && w.Next.ID == "" {
			w.Quantity = min(w.Quantity, w.Filled+r.Leaves)
		} else if !b.gate.firstEdition() && !r.HasLeaves {
			w.Withheld += max(w.Leaves()-r.Leaves, 0)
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
	b.count(new(w.account()), r)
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
		// An id refused as a duplicate may be that of an order which rests.
		if w.Acknowledged && r.Kind == market.Rejected && r.Reason == market.ReasonDuplicate {
			w.Unknown = w.Unknown || !b.gate.firstEdition()
			return false
		}
		return !w.Acknowledged || r.Kind == market.Rejected && !b.gate.firstEdition()
	}
	return false
}
