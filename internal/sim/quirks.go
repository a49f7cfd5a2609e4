package sim

import (
	"fmt"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// What FIX and the venue's texts allow, and a tidy exchange would not do.

// turnOf reports whether the count is one of those that an option picks out.
func turnOf(count, every int) bool { return every > 0 && count%every == 0 }

func (p *Port) replaying() bool {
	return p.member.exchange.now.Elapsed < p.connectedAt+time.Duration(p.options.ReplayFor)
}

// afterAccepting may undo what has just been accepted.
func (x *Exchange) afterAccepting(o *order) {
	p := o.port
	switch p.accepted++; {
	case o.leaves == 0:
	case turnOf(p.accepted, p.options.LateRejectEvery):
		x.remove(o, market.Report{Kind: market.Rejected, Text: "rejected after acceptance"})
	case turnOf(p.accepted, p.options.DropEvery):
		x.remove(o, market.Report{Kind: market.Canceled, Text: "cancelled by the exchange"})
	case turnOf(p.accepted, p.options.ShrinkEvery):
		// As self-match prevention's decrement does, it leaves the order's quantity alone.
		o.leaves = (2*o.leaves + 4) / 5
		x.tell(o, market.Report{Kind: market.Repriced})
	}
}

// endsUntold may end an order just ahead of a request on it, with no report of that.
func (x *Exchange) endsUntold(o *order) {
	p := o.port
	if p.changes++; turnOf(p.changes, p.options.TooLateEvery) {
		deliver := p.deliver
		p.deliver = func(*Report) {}
		x.remove(o, market.Report{Kind: market.Canceled})
		p.deliver = deliver
		x.settle(o.book)
	}
}

// hidePart takes the first three fifths off a fill's report.
func (p *Port) hidePart(r *Report) {
	every, hidden := p.options.HideFillEvery, r.LastShares*3/5
	if !turnOf(p.fills, every) || turnOf(p.fills, p.options.AmendEvery) || hidden == 0 {
		return
	}
	if r.LastShares -= hidden; p.fills/every%2 == 0 {
		late := *r
		late.ExecID, late.Status, late.LastShares = r.ExecID+"L", market.StatusOpen, hidden
		late.Cumulative, late.Leaves = r.Cumulative-r.LastShares, r.Leaves+r.LastShares
		p.late = append(p.late, late)
	}
}

func (p *Port) deliverLate() {
	late := p.late
	p.late = nil
	for i := range late {
		p.deliver(&late[i])
	}
}

// bustEarlier busts a made-up trade of the last trading day, whose id today's fill has again.
func (x *Exchange) bustEarlier(o *order, w *watch, fill market.Report) {
	date := x.day.Date - 1
	for x.rules.NextTradingDay(date-1) != date {
		date--
	}
	w.trade(o.Side, fill.LastPrice, -fill.LastShares)
	year, month, day := date.Parts()
	x.send(o.port, Report{Report: market.Report{
		Kind: market.Busted, ID: market.ClientOrderID(fmt.Sprintf("%02d%02d%02d-1-1", year%100, month, day)), RefExecID: fill.ExecID, TradeDate: date,
		Symbol: o.Symbol, Side: o.Side, LastPrice: fill.LastPrice, LastShares: fill.LastShares,
	}})
}

// Behave turns off every quirk that the port was opened with, but for how it numbers executions.
func (p *Port) Behave() {
	o := &p.options
	o.HideFillEvery, o.BustEarlierEvery, o.ShrinkEvery, o.LateRejectEvery, o.DropEvery, o.TooLateEvery, o.ReplayFor = 0, 0, 0, 0, 0, 0, 0
}
