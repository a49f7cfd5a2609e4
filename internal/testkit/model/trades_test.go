package model

import (
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// trade is one execution, as it now stands.
type trade struct {
	order *order
	first market.Report
	// latest is the id by which the next amendment names it.
	latest market.ExecID
	shares market.Shares
	price  market.Price
	// over and under turn its shares into today's.
	over, under market.Shares
	// toldBy counts the sessions that carried its fill.
	toldBy int
}

// execute trades part of an order. Nobody is told yet.
func (w *world) execute(o *order, shares market.Shares, price market.Price) *trade {
	o.total, o.leaves = o.total+shares, o.leaves-shares
	o.company.held += o.Side.Signed(shares)
	r := w.state(o, market.Filled)
	r.LastShares, r.LastPrice = shares, price
	t := &trade{order: o, first: r, latest: r.ExecID, shares: shares, price: price, over: 1, under: 1}
	w.trades = append(w.trades, t)
	w.sayf("%s", describe(&r))
	return t
}

// tell sends fills of one order on each session that carries it. A session may swap the
// first two, or pass over any but the last, whose total then shows that something is missing.
func (w *world) tell(trades ...*trade) {
	o := trades[0].order
	for _, s := range w.carriers(o) {
		told := slices.Clone(trades)
		switch quirk := w.dice.IntN(6); {
		case len(told) == 1 || quirk > 1 || w.orderly:
		case quirk == 0:
			told[0], told[1] = told[1], told[0]
			w.sayf("  %s swaps the first two", s)
		default:
			skipped := w.dice.IntN(len(told) - 1)
			w.sayf("  %s passes over %s", s, told[skipped].latest)
			told = slices.Delete(told, skipped, skipped+1)
		}
		for _, t := range told {
			t.toldBy++
			s.send(o.company, t.first)
		}
	}
	hidden := slices.ContainsFunc(trades, func(t *trade) bool { return t.toldBy == 0 })
	if hidden && o.own && !w.sessions[0].lagging {
		w.heard.owed = o.company.ticker
	}
}

// trade executes some or all of an order, in up to three fills.
func (w *world) trade(o *order, price market.Price) {
	var trades []*trade
	for range 1 + w.dice.IntN(3) {
		if o.leaves > 0 {
			trades = append(trades, w.execute(o, min(pick[market.Shares](w, 20, 20, 30, 100, 240), o.leaves), price))
		}
	}
	w.tell(trades...)
}

func (w *world) fillOwn() {
	if orders := w.resting(pick(w, w.companies...), true); len(orders) > 0 {
		o := pick(w, orders...)
		w.trade(o, o.shown)
	}
}

// sweep takes a dozen of the desk's orders in one company, each whole, as fast as it enters them.
func (w *world) sweep() {
	c := pick(w, w.companies...)
	for i := range 12 {
		if orders := w.resting(c, true); len(orders) > 0 {
			o := orders[i%len(orders)]
			w.tell(w.execute(o, o.leaves, o.shown))
			w.wait(time.Second)
		}
	}
}

// elsewhere returns an order from one of the firm's other sessions, which all number theirs from 1001.
func (w *world) elsewhere(c *company, side market.Side, shares market.Shares) *order {
	id := pick[market.ClientOrderID](w, "1001", "1001", "1002")
	return w.newOrder(c, market.Order{ID: id, Symbol: c.ticker, Side: side, Type: market.Limit, Quantity: shares}, false)
}

func (w *world) hedge() {
	c := pick(w, w.companies...)
	o := w.elsewhere(c, pick(w, market.Buy, market.Sell), pick[market.Shares](w, 60, 100, 280, 450))
	if w.trade(o, c.price); o.leaves > 0 {
		w.end(o, market.Canceled)
	}
}

func (w *world) offerElsewhere() {
	c := pick(w, w.companies...)
	o := w.elsewhere(c, pick(w, market.Sell, market.Sell, market.Buy), pick[market.Shares](w, 100, 280, 450))
	w.open = append(w.open, o)
	r := w.state(o, market.Accepted)
	w.sayf("%s", describe(&r))
	w.announce(o, r)
}

// changeOffer fills or cancels an order elsewhere, or takes some shares off it as self-trade prevention does.
func (w *world) changeOffer() {
	orders := w.resting(pick(w, w.companies...), false)
	if len(orders) == 0 {
		return
	}
	switch o, change := pick(w, orders...), w.dice.IntN(3); {
	case change == 0:
		w.trade(o, o.company.price)
	case change == 1 && o.leaves > 30:
		o.leaves -= 30
		r := w.state(o, market.Expired)
		r.LastShares = 30
		w.sayf("%s", describe(&r))
		w.announce(o, r)
	default:
		w.sayf("%s is cancelled", o.venueID)
		w.end(o, market.Canceled)
	}
}

// amend busts or corrects a trade of this trading day or the last.
func (w *world) amend() {
	recent := slices.DeleteFunc(slices.Clone(w.trades), func(t *trade) bool { return t.shares == 0 || w.rules.NextTradingDay(t.order.day) < w.date })
	if len(recent) == 0 {
		return
	}
	t := pick(w, recent...)
	o, before, kind := t.order, t.shares, market.Corrected
	switch w.dice.IntN(4) {
	case 0:
		t.price += market.Cent
	case 1:
		t.shares = (t.shares + 1) / 2
	default:
		t.shares, kind = 0, market.Busted
	}
	c, change := o.company, o.Side.Signed(t.shares-before)
	if c.held += change * t.over / t.under; change*t.over%t.under != 0 {
		c.fractions++
	}
	if w.bustsLowerTotals {
		o.total += t.shares - before
	}
	r := w.state(o, kind)
	r.RefExecID, r.TradeDate, r.LastShares, r.LastPrice = t.latest, o.day, t.shares, t.price
	if t.latest = pick(w, t.latest, r.ExecID); kind == market.Busted {
		r.LastShares = before
	}
	if !w.bustsStateTotals || o.day != w.date {
		r.Status, r.Cumulative, r.Leaves, r.HasCumulative, r.HasLeaves = 0, 0, 0, false, false
	}
	// No source has said what such a trade was before.
	c.needsPerson = c.needsPerson || t.toldBy == 0
	w.sayf("%s", describe(&r))
	for _, s := range w.carriers(o) {
		s.send(c, r)
	}
}

// fillTwice has the port send the last of an order's fills again under a new id, with the same total.
func (w *world) fillTwice() {
	o := w.resting(pick(w, w.companies...), true)
	if len(o) == 0 || o[0].total != 0 || slices.ContainsFunc(w.trades, func(t *trade) bool { return t.order == o[0] }) {
		return
	}
	t := w.execute(o[0], min(30, o[0].leaves), o[0].shown)
	w.tell(t)
	again := t.first
	again.ExecID += "-again"
	o[0].company.needsPerson = true
	w.sayf("  the port sends it again as %s", again.ExecID)
	w.sessions[0].send(o[0].company, again)
}
