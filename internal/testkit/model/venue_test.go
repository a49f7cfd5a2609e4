package model

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// order is the desk's own, or another of the firm's.
type order struct {
	market.Order
	company *company
	own     bool
	day     market.Date
	venueID string
	// total is what the venue calls its cumulative quantity.
	total, leaves market.Shares
	shown         market.Price
}

// venue stands for every exchange that the firm uses.
type venue struct {
	// open holds the orders that rest, oldest first.
	open              []*order
	lastID, lastExec  int
	pegs, keepsOrders bool
}

func (w *world) newOrder(c *company, terms market.Order, own bool) *order {
	w.lastID++
	return &order{Order: terms, company: c, own: own, day: w.date, venueID: fmt.Sprint("O", w.lastID), leaves: terms.Quantity}
}

func (w *world) resting(c *company, own bool) []*order {
	return slices.DeleteFunc(slices.Clone(w.open), func(o *order) bool { return o.company != c || o.own != own })
}

// state is a report with the order's totals, as every execution report has them.
func (w *world) state(o *order, kind market.ReportKind) market.Report {
	w.lastExec++
	r := market.Report{
		Time: w.now.Market, Kind: kind, ID: o.ID, OrderID: o.venueID, ExecID: market.ExecID(fmt.Sprint("E", w.lastExec)),
		Symbol: o.Symbol, Side: o.Side, Type: o.Type, Price: o.shown, Quantity: o.Quantity,
		Status: market.StatusOpen, Cumulative: o.total, Leaves: o.leaves, HasCumulative: true, HasLeaves: true,
	}
	if o.leaves == 0 {
		r.Status = market.StatusCanceled
		if kind == market.Filled {
			r.Status = market.StatusFilled
		}
		w.open = slices.DeleteFunc(w.open, func(other *order) bool { return other == o })
	}
	return r
}

// announce tells of a change that is no trade.
func (w *world) announce(o *order, r market.Report) {
	if o.own {
		w.sessions[0].send(o.company, r)
		return
	}
	for _, s := range w.sessions[1:] {
		s.send(o.company, r)
	}
}

func (w *world) end(o *order, kind market.ReportKind) {
	o.leaves = 0
	w.announce(o, w.state(o, kind))
}

// submit takes one of the desk's requests.
func (w *world) submit(request market.Order) {
	c, port := w.named(request.Symbol), w.sessions[0]
	refuse := func(kind market.ReportKind, reason market.Reason) {
		port.send(c, market.Report{Time: w.now.Market, Kind: kind, ID: request.ID, OrigID: request.OrigID, Symbol: request.Symbol, Reason: reason})
	}
	i := slices.IndexFunc(w.open, func(o *order) bool { return o.own && o.ID == request.OrigID })
	switch {
	case request.Action != market.New && i < 0:
		refuse(market.CancelRejected, market.ReasonUnknownOrder)
	case request.Action == market.Cancel:
		o := w.open[i]
		o.leaves = 0
		r := w.state(o, market.Canceled)
		r.ID, r.OrigID = request.ID, o.ID
		w.announce(o, r)
	case c.shownAt(&request) == 0 && request.Action == market.New:
		refuse(market.Rejected, 0)
	case c.shownAt(&request) == 0:
		refuse(market.CancelRejected, 0)
	case request.Action == market.New:
		o := w.newOrder(c, request, true)
		o.shown, w.open = c.shownAt(&request), append(w.open, o)
		w.announce(o, w.acknowledgement(o, market.Accepted))
	default:
		o := w.open[i]
		o.leaves, o.Order, o.shown = max(o.leaves+request.Quantity-o.Quantity, 0), request, c.shownAt(&request)
		r := w.acknowledgement(o, market.Replaced)
		r.OrigID = request.OrigID
		w.announce(o, r)
	}
}

// acknowledgement does not say where a peg rests.
func (w *world) acknowledgement(o *order, kind market.ReportKind) market.Report {
	r := w.state(o, kind)
	if o.Type == market.Peg {
		r.Price = 0
	}
	return r
}

// shownAt returns where an order would rest, or zero for a peg that would pass its limit.
func (c *company) shownAt(o *market.Order) market.Price {
	if o.Type != market.Peg {
		return o.Price
	}
	if o.Side == market.Buy {
		if price := cents(cmp.Or(c.bid, c.last) * 92 / 100); price <= o.Price {
			return price
		}
	} else if price := cents(cmp.Or(c.ask, c.last) * 108 / 100); price >= o.Price {
		return price
	}
	return 0
}

// repeg moves the desk's pegs without a word, and cancels those that would pass their limits.
func (w *world) repeg(c *company) {
	for _, o := range w.resting(c, true) {
		if o.shown = c.shownAt(&o.Order); o.shown == 0 {
			w.end(o, market.Canceled)
		}
	}
}

func cents(price market.Price) market.Price { return price / market.Cent * market.Cent }
