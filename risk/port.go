package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// What an order port's reports mean. The venue is believed about its own book,
// and a symbol stops where the venue contradicts itself.

func (g *Gate) applyPort(news *reading) Outcome {
	r := news.Report.Report
	_, asked := g.unanswered[r.ID]
	if r.Kind != market.Stated {
		delete(g.unanswered, r.ID)
	}
	changesNothing := !news.known && r.Kind == market.Stated && r.Leaves == 0 && r.Cumulative == 0
	if !changesNothing && news.book == nil && r.Symbol != "" {
		news.book = g.open(r.Symbol)
		if news.order != nil {
			news.book = g.open(g.tickerOf(news.order))
		}
	}
	b := news.book
	switch {
	case changesNothing:
		return Outcome{Book: b}
	case b == nil:
		g.takeUnplaced(r)
		return Outcome{}
	}
	defer b.recount()
	switch {
	case r.Kind == market.Unreadable:
		b.halt(cause.Unreadable, "the venue sent a report that cannot be read")
		return Outcome{Book: b}
	case isAmendment(r):
		return b.takeAmendment(news)
	case news.working != nil:
		return b.takeOpen(news)
	}
	b.takeFinished(news, asked)
	return Outcome{Book: b, Side: r.Side, Type: r.Type}
}

// takeUnplaced halts the desk, unless the report can change nothing, as a repeat on an order long gone cannot.
func (g *Gate) takeUnplaced(r *market.Report) {
	switch {
	case isAmendment(r):
		g.selfHalt("", cause.UnknownFill, "the venue amended a fill that the desk does not know: "+string(r.RefExecID))
	case r.Kind == market.Filled, r.Kind == market.Unreadable, r.Kind != market.CancelRejected && !g.isTodays(r.ID):
		g.selfHalt("", cause.Unreadable, "the venue sent a report that cannot be read or placed")
	}
}

func (b *Book) takeOpen(news *reading) Outcome {
	g, w, r := b.gate, news.working, news.Report.Report
	outcome := Outcome{Book: b, Side: w.Side, Type: w.Type, Matched: true}
	wanted := w.Live() && w.Cancels == 0 && g.now.Elapsed < w.SentAt+shortLife && g.now.Market < g.day.Close
	shown, withheld := b.quoteOf(w), w.Withheld

	orders.TakeReplace(w, r)
	b.countOwn(news)
	done := orders.Update(w, r)
	refused := r.Kind == market.Rejected || r.Kind == market.CancelRejected
	if !done && !refused && r.HasLeaves && r.ID == w.ID && r.Status <= market.StatusFilled {
		b.takeLeaves(w, r)
	}
	done = done || orders.AtRisk(w) == 0
	if w.Type == market.Peg && w.Side != market.Buy && w.Displayed != 0 && orders.Displays(w, r) {
		w.Worst = b.terms.withMargin(w.Displayed)
	}

	if r.Kind == market.Filled && shown.peg {
		shown.price = r.LastPrice
	}
	if done || r.Kind == market.Filled || w.Displayed != shown.price {
		b.remember(shown)
	}
	traded := r.Kind == market.Filled || r.Status == market.StatusFilled
	outcome.Dropped = wanted && r.Kind != market.Expired && (done && !traded || w.Withheld != withheld)
	b.watchReport(r, outcome.Dropped)
	if done {
		b.requireTotal(w, r)
		b.finish(w)
	}
	b.noteSharing()
	return outcome
}

func (b *Book) finish(w *Working) {
	b.gate.orders.Finish(&b.own, w, b.name(), trades.Session{Port: b.port})
}

// countOwn counts what a report on one of the desk's orders says has traded, and holds its total against its fills.
func (b *Book) countOwn(news *reading) {
	r, w := news.Report.Report, news.working
	// An order that is called filled has traded whole, whether or not the total is given.
	if named := w != nil && (r.ID == w.ID || r.OrigID == w.ID); named && r.Status == market.StatusFilled && !r.HasCumulative {
		defer b.countWhole(news)
	}
	if news.order != nil && (r.Kind == market.Filled || r.Cumulative > 0) {
		b.count(news)
	}
	if w != nil && w.Filled > 0 && news.order == nil {
		b.gate.openRecord(news)
	}
	switch o, m := news.order, news.match; {
	case o == nil:
	case r.Kind == market.Filled && r.Side != 0 && !r.Side.SameWay(o.Side):
		b.halt(cause.Miscounted, "the venue reported a fill of %s, which is a %s, as a %s", o.ClientID, o.Side, r.Side)
	case m.Kind == trades.Twin:
		b.halt(cause.Miscounted, "the venue reported a fill of %d shares of %s again under a new id, with its total still %d", r.LastShares, o.ClientID, r.Cumulative)
	case m.Kind == trades.ReusedID && !r.HasCumulative:
		b.halt(cause.Miscounted, "the venue gave two fills the id %s, and no total that would tell them apart", r.ExecID)
	case news.isFinal() && o.Contradicts(r):
		b.halt(cause.Miscounted, "the venue says that %d shares of %s have traded, and its fills add up to %d", r.Cumulative, o.ClientID, o.Gross()-o.Lowered())
	}
}

// isFinal reports whether no later fill can have overtaken a report.
func (news *reading) isFinal() bool {
	if news.Kind == market.Filled {
		return news.match.Kind == trades.New && news.match.Unsure || news.Cumulative < news.LastShares
	}
	return news.working != nil && (news.Kind == market.Canceled || news.Kind == market.Expired)
}

func (b *Book) countWhole(news *reading) {
	w, whole := news.working, *news.Report.Report
	whole.Kind, whole.Cumulative, whole.HasCumulative = market.Stated, w.Filled+w.Leaves(), true
	stated := *news
	stated.Report.Report, stated.misfiled = &whole, nil
	b.count(&stated)
}

func (b *Book) takeLeaves(w *Working, r *market.Report) {
	ours := w.Leaves()
	// Fewer shares are to be expected of a restatement.
	if orders.TakeLeaves(w, r) && (r.Leaves > ours || r.Kind != market.Repriced) {
		b.disagree("the venue has %d shares of %s open, and the desk had %d", r.Leaves, w.ID, ours)
	}
}

// requireTotal follows the last report on an order whose earlier ones may have been lost.
func (b *Book) requireTotal(w *Working, r *market.Report) {
	switch {
	case r.HasCumulative || r.Status == market.StatusFilled || r.Kind == market.Rejected:
	case w.Gap == Skipped:
		b.halt(cause.Unaccounted, "reports were lost, and %s ended with no word of how much of it traded", w.ID)
	case w.Gap == Renumbered && orders.AtRisk(w) > 0:
		g := b.gate
		g.positions.Doubt(b.name(), g.positions.Latest(b.Symbol(), g.clock()), cause.Unaccounted, w.Side, orders.AtRisk(w))
		b.refigure()
	}
}

// takeFinished handles a report that matches no open order. A fill still counts.
// If the order was never the desk's, the symbol halts, and one that the venue
// calls open is adopted so that it can be cancelled.
func (b *Book) takeFinished(news *reading, asked bool) {
	r := news.Report.Report
	b.watchReport(r, false)
	repeated := r.Kind != market.Filled && b.gate.isTodays(r.ID)
	if expected := news.known || asked || repeated || r.Kind == market.CancelRejected; !expected {
		b.halt(cause.Stranger, "the venue reported an order that is not the desk's: %s", r.ID)
	}
	// An order that left without ever being acknowledged may turn out to be live,
	// and so may one that a replace has brought back.
	live := !news.known && orders.Announces(r) || !news.known && r.Kind == market.Filled
	if o := news.order; news.known && r.Kind < market.Filled {
		live = o.VenueID == "" || asked && r.Cumulative+r.Leaves > o.Total()
	}
	if news.order != nil && news.canCount() {
		b.countOwn(news)
	}
	if live {
		b.adopt(news)
	}
}

func (b *Book) adopt(news *reading) {
	r := news.Report.Report
	if r.Side == 0 || r.Leaves == 0 || r.Status > market.StatusOpen {
		return
	}
	b.own.Working = append(b.own.Working, Working{
		Form: Form{ID: r.ID, Side: r.Side, Price: r.Price, Quantity: r.Cumulative + r.Leaves, Worst: max(r.Price, b.prices.LastSale), Borrow: Located},
		Type: max(r.Type, market.Limit), Filled: r.Cumulative, OrderID: r.OrderID, Acknowledged: true, Unknown: true, Adopted: true,
	})
	if o := news.order; o != nil && o.IsKnown() {
		orders.Link(&b.own.Working[len(b.own.Working)-1], o)
	}
}

func (b *Book) takeAmendment(news *reading) Outcome {
	g, r := b.gate, news.Report.Report
	// A fill that is not known is to be expected of an earlier day, or where its order's total has shown it.
	earlier := news.Traded != 0 && news.Traded < g.day.Date
	expected := news.canCount() && (earlier || news.order.Unreported() >= r.LastShares)
	if news.match.Kind == trades.AmendsUnknown && !expected && !b.doubtCorrection(news) {
		b.halt(cause.UnknownFill, "the venue amended a fill that the desk does not know: %s", r.RefExecID)
	}
	if !news.canCount() {
		return Outcome{Book: b}
	}
	b.count(news)
	if w := news.working; w != nil {
		b.followAmendment(w, r)
	} else if r.Status == market.StatusOpen && g.isTodays(r.ID) {
		b.adopt(news) // a bust can reopen an order
	}
	return Outcome{Book: b, Side: news.order.Side, Matched: true}
}

// followAmendment gives an open order no shares back, unless its port says so.
func (b *Book) followAmendment(w *Working, r *market.Report) {
	// A drop copy may be ahead of even the acknowledgement, which must not then revive the order.
	w.OrderID = cmp.Or(w.OrderID, r.SecondaryOrderID, r.OrderID)
	if r.Source == "" && r.HasLeaves && w.Next.ID == "" {
		b.takeLeaves(w, r)
	}
	if orders.AtRisk(w) == 0 {
		b.remember(b.quoteOf(w))
		b.finish(w)
	}
}
