package risk

import (
	"cmp"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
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
	if r.Kind == market.Skipped && r.Source == "" {
		g.LoseReports(r.Port, Skipped)
		return Outcome{}
	}
	news := g.read(r)
	switch {
	case news.match.Kind == trades.Repeat:
		return Outcome{Matched: true}
	case r.Source != "":
		return g.applyDrop(&news)
	}
	return g.applyPort(&news)
}

// Place gives a report the symbol of the order that it names, however the venue
// spelled it, and the order's side if it has none. Call it before recording the report.
// For the engine.
func (g *Gate) Place(r *market.Report) {
	news := g.read(r)
	symbol, side := r.Symbol, r.Side
	switch {
	case r.Source != "" && (r.Kind != market.Filled || !news.isOwn()):
		if news.Sent == g.day.Date && !isAmendment(r) {
			symbol = g.lists.Current(cmp.Or(symbol, g.whenIssued(r)))
		}
	case news.working != nil:
		symbol, side = news.book.Symbol(), news.working.Side
	case news.known:
		symbol, side = news.order.Ticker, news.order.Side
	case g.unanswered[r.ID] != nil:
		symbol = news.book.Symbol()
	}
	if symbol != r.Symbol {
		r.Symbol, r.VenueSymbol = symbol, cmp.Or(r.VenueSymbol, string(r.Symbol))
	}
	if r.Kind == market.Filled {
		r.Side = cmp.Or(r.Side, side)
	}
}

// IsRepeat reports whether a report is a fill, bust or correction that is already in the ledger.
// The desk's own fill is no repeat the first time that each session tells of it.
// For the engine.
func (g *Gate) IsRepeat(r *market.Report) bool {
	if !isExecution(r) {
		return false
	}
	switch news := g.read(r); news.match.Kind {
	case trades.Repeat, trades.Twin, trades.ReusedID:
		return true
	case trades.Copy:
		return r.Kind != market.Filled || !news.order.Own && r.Source != ""
	default:
		return false
	}
}

// IsOwnCopy reports whether a report is a drop copy's of one of the desk's own fills.
// For the engine.
func (g *Gate) IsOwnCopy(r *market.Report) bool {
	return r.Source != "" && r.Kind == market.Filled && new(g.read(r)).isOwn()
}

// Counted reports whether a fill, bust or correction of today's, on the first
// port, is already in the ledger. [Gate.IsRepeat] knows every day and port.
// For the engine.
func (g *Gate) Counted(id market.ExecID) bool {
	return g.trades.Has(trades.Sighting{ID: id, Day: g.day.Date})
}

func isExecution(r *market.Report) bool { return r.Kind == market.Filled || isAmendment(r) }

func isAmendment(r *market.Report) bool { return r.Kind == market.Busted || r.Kind == market.Corrected }

// reading is a report with what the books make of it. To read one changes nothing.
type reading struct {
	trades.Report
	// book is nil if the gate has none yet for the report's security.
	book *Book
	// working is set if the report is about one of the desk's open orders.
	working *Working
	// order is the record that its trades go to. It may be a new one, or nil if nothing trades.
	order *orders.Order
	// known says that the order has been heard of before.
	known bool
	match trades.Match
	// misfiled is the record of another's order that a port now shows to be the desk's.
	misfiled *orders.Order
}

func (news *reading) isOwn() bool { return news.working != nil || news.known && news.order.Own }

func (g *Gate) read(r *market.Report) reading {
	if orders.OnlyShrinks(r) {
		restated := *r
		restated.Kind, restated.Status, restated.HasLeaves, restated.LastShares = market.Repriced, market.StatusOpen, true, 0
		r = &restated
	}
	news := reading{Report: trades.Report{Report: r}, book: g.Book(r.Symbol)}
	news.Sent, news.Traded = g.daysOf(r)
	g.findOrder(&news)
	if isExecution(r) || r.Cumulative > 0 || r.Status == market.StatusFilled || r.Source != "" {
		g.openRecord(&news)
	}
	if isExecution(r) {
		g.recognize(&news)
	}
	return news
}

// daysOf returns the day on which a report was sent, and that of its trade or order. An amendment may not give the second.
func (g *Gate) daysOf(r *market.Report) (sent, traded market.Date) {
	today := g.day.Date
	if g.isTodays(r.ID) {
		return today, today
	}
	entered := orders.DateIn(r.ID)
	if sent = today; r.Time != 0 && r.Time < g.midnight {
		sent = r.Time.Date()
	}
	switch {
	case entered > today || r.Source != "" && (r.TradeDate != 0 || r.Time != 0 && !isAmendment(r)):
		entered = 0 // another's order may last for days
	case entered != 0 && r.Time == 0 && !isAmendment(r):
		sent = entered
	}
	if isAmendment(r) {
		return sent, min(cmp.Or(entered, r.TradeDate), sent)
	}
	return sent, cmp.Or(entered, sent)
}

func (g *Gate) isTodays(id market.ClientOrderID) bool {
	return strings.HasPrefix(string(id), g.idPrefix)
}

// findOrder looks among the desk's open orders, and then among all the others.
func (g *Gate) findOrder(news *reading) {
	r, bySymbol := news.Report.Report, news.book
	asked := g.unanswered[r.ID]
	if r.Source == "" && asked != nil {
		news.book = asked
	}
	if news.takeOpen(asked, (*orders.Own).NamedIn) || news.takeOpen(bySymbol, (*orders.Own).NamedIn) {
		return
	}
	if o := g.orders.Find(r, news.Traded); o != nil {
		g.takeRecord(news, o)
		return
	}
	if cmp.Or(news.Traded, g.day.Date) == g.day.Date && news.takeOpen(bySymbol, (*orders.Own).Numbered) {
		return
	}
	// Searching every book is slow, and rare: the symbol nearly always leads to the order.
	for i := 0; i < len(g.books) && asked == nil && (r.Source == "" || g.isTodays(r.ID)); i++ {
		if news.takeOpen(g.books[i], (*orders.Own).NamedIn) {
			return
		}
	}
	if o := g.orders.Earlier(r, news.Traded); o != nil && r.Source != "" {
		// A split ends a record, since its totals are in the old shares.
		if total := o.Total(); g.inTodaysShares(o.Name, total) == total && r.HasCumulative && r.Cumulative-orders.Traded(r) >= total {
			g.takeRecord(news, o)
		}
	}
}

// takeOpen reports whether the report is about the open order, if any, that find gives in a book.
func (news *reading) takeOpen(b *Book, find func(*orders.Own, *market.Report) *Working) bool {
	if b == nil {
		return false
	}
	r := news.Report.Report
	w := find(&b.own, r)
	if w == nil || r.Source != "" && !orders.IsCopiedIn(w, b.name(), r, b.own.NamedIn(r) == w) {
		return false
	}
	news.book, news.working, news.known = b, w, true
	return true
}

func (g *Gate) takeRecord(news *reading, o *orders.Order) {
	news.order, news.known, news.working = o, true, nil
	if news.book = g.Book(g.tickerOf(o)); news.book != nil {
		news.working = news.book.own.Of(o)
	}
}

func (g *Gate) tickerOf(o *orders.Order) market.Symbol {
	return g.positions.Actions.TickerOn(o.Name, g.day.Date)
}

// openRecord gives the reading an order's record, which is a new one if there is none.
func (g *Gate) openRecord(news *reading) {
	switch {
	case news.working != nil:
		news.order = orders.RecordOf(news.working, news.book.name())
	case news.order == nil:
		news.order = g.newRecord(news)
		news.book = g.Book(g.tickerOf(news.order))
	}
	news.Account = &news.order.Account
}

// newRecord starts one for an order that is heard of for the first time.
func (g *Gate) newRecord(news *reading) *orders.Order {
	r, actions := news.Report.Report, &g.positions.Actions
	o := &orders.Order{Account: trades.Account{
		Name: security.Name{Ticker: r.Symbol, Day: cmp.Or(news.Traded, g.day.Date)},
		Own:  r.Source == "", ClientID: r.ID, VenueID: r.OrderID, Side: r.Side, Borrow: Located, Price: r.Price,
	}}
	if r.Source == "" && news.book != nil && o.Day == g.day.Date {
		o.Ticker = news.book.Symbol()
	}
	// An amendment may give a ticker that its security has had only since the trade.
	if _, path := actions.Follow(o.Name, news.Sent); len(path) == 0 {
		o.Ticker = cmp.Or(actions.Before(security.Name{Ticker: o.Ticker, Day: news.Sent}, o.Day), o.Ticker)
	}
	// The desk has seen its own orders from the start. What a stranger's has traded is the venue's to explain.
	if !isAmendment(r) && (!o.Own || !g.isTodays(r.ID)) {
		o.Before = max(r.Cumulative-orders.Traded(r), 0)
	}
	o.Explained = g.explained(news, o)
	return o
}

// explained returns how much of what an order had traded before it was first seen is known to be in the position.
func (g *Gate) explained(news *reading, o *orders.Order) market.Shares {
	r := news.Report.Report
	replaced, earlier := g.orders.Replaced(r, o.Day), g.orders.Earlier(r, o.Day)
	switch {
	case replaced != nil:
		return replaced.Gross()
	case o.Own:
		return o.Before
	case earlier != nil && o.Before >= g.inTodaysShares(earlier.Name, earlier.Total()):
		return g.inTodaysShares(earlier.Name, earlier.Total())
	case earlier != nil && o.Before == earlier.Total():
		return o.Before // the venue leaves its total in the old shares
	case r.Kind == market.Repriced && cmp.Or(r.Time, g.clock()) < g.day.Open:
		return o.Before // which is how an order from an earlier day is restated
	}
	return 0
}

// recognize asks whether an execution is of a known trade. If it is, that trade's order is the report's.
func (g *Gate) recognize(news *reading) {
	r := news.Report.Report
	news.Kin = g.orders.Kin(r, news.order)
	news.match = g.trades.Recognize(&news.Report)
	t := news.match.Trade
	if t == nil || t.Account() == news.Account || news.match.Kind == trades.ReusedID {
		return
	}
	if o := g.orders.Of(t.Account()); r.Kind == market.Filled && news.match.Kind == trades.Copy && !o.Own {
		news.misfiled = o
	} else {
		g.takeRecord(news, o)
		news.Account = &o.Account
	}
}
