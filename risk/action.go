package risk

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// CorporateAction is a split, a change of symbol or a cash dividend, or several at once.
type CorporateAction struct {
	// Symbol is the security's until that date.
	Symbol market.Symbol `json:"symbol"`
	// Date is the first day on which the security trades on the new terms.
	Date      market.Date   `json:"date"`
	NewShares market.Shares `json:"new_shares"`
	OldShares market.Shares `json:"old_shares"`
	NewSymbol market.Symbol `json:"new_symbol,omitempty"`
	// Cash is for each old share.
	Cash market.Price `json:"cash,omitempty"`
}

// yesterday is what a book brought overnight under its ticker, which may now be another security's.
type yesterday struct {
	shares      market.Shares
	mark        market.Price
	restriction Restriction
	// from is the ticker whose mark and restriction the book has taken.
	from market.Symbol
}

// listedActions returns the policy's rows up to today, as one action for each ticker and trading day.
func (g *Gate) listedActions() *security.Directory {
	listed, trading := &security.Directory{}, map[market.Date]market.Date{}
	for _, row := range g.policy.CorporateActions {
		a := security.Action(row)
		if trading[a.Date] == 0 {
			trading[a.Date] = g.rules.NextTradingDay(a.Date - 1) // the calendar is slow
		}
		a.Date, a.NewShares, a.OldShares = trading[a.Date], max(a.NewShares, 1), max(a.OldShares, 1)
		if first, ok := listed.On(a.Symbol, a.Date); ok {
			a = first.With(&a)
		}
		if a.Date <= g.day.Date {
			listed.Put(a)
		}
	}
	return listed
}

// DueActions returns the adjustments that apply the policy's corporate actions up to today, each once,
// and take back any since that day which it no longer has. An action that comes up to a week late is
// applied too, if the gate has the entries from before it.
// For the engine.
func (g *Gate) DueActions(since market.Date) (adjustments []Adjustment) {
	listed, applied := g.listedActions(), &g.positions.Actions
	g.joinRenamed(listed)
	due := func(a security.Action) {
		adjustments = append(adjustments, Adjustment{Symbol: a.Symbol, Basis: ActionApplied, Action: CorporateAction(a)})
	}
	// A list that has moved on to other days takes nothing back.
	for _, a := range applied.All() {
		if _, still := listed.On(a.Symbol, a.Date); !still && a.Date > since {
			due(security.Action{Symbol: a.Symbol, Date: a.Date, NewShares: 1, OldShares: 1})
		}
	}
	reached := map[market.Symbol]bool{}
	for _, a := range listed.All() {
		was, _ := applied.On(a.Symbol, a.Date)
		if a.Date <= since {
			a = a.Keeping(&was)
		}
		today := listed.TickerOn(security.Name{Ticker: a.Becomes(), Day: a.Date}, g.day.Date)
		ours := g.Book(a.Symbol) != nil || g.Book(today) != nil || g.positions.Knows(a.Symbol) || reached[a.Symbol]
		if ours && a != was && a.Date > cmp.Or(g.positions.Horizon(), since) {
			reached[a.Becomes()] = true
			due(a)
		}
	}
	return adjustments
}

// joinRenamed reads a split or dividend under a ticker's first day as that of the security which takes it, unless the firm held another by it.
func (g *Gate) joinRenamed(listed *security.Directory) {
	for _, rename := range listed.All() {
		a, ok := listed.On(rename.NewSymbol, rename.Date)
		if ok && a.NewSymbol == "" && g.positions.Figure(security.Name{Ticker: a.Symbol, Day: a.Date - 1}).Shares == 0 {
			listed.Put(security.Action{Symbol: a.Symbol, Date: a.Date})
			listed.Put(rename.With(&a))
		}
	}
}

// applyAction takes the place of any for the same symbol and date. One with no date takes back all since the last day.
func (g *Gate) applyAction(symbol market.Symbol, a security.Action) {
	applied := &g.positions.Actions
	if a.Date == 0 {
		for _, old := range applied.Involving(symbol) {
			if old.Symbol == symbol && old.Date > g.since {
				g.applyAction(symbol, security.Action{Symbol: symbol, Date: old.Date})
			}
		}
		return
	}
	old, _ := applied.On(a.Symbol, a.Date)
	g.positions.Apply(a)
	if a.NewSymbol != "" && a.NewSymbol != old.NewSymbol {
		g.leaveTicker(a)
	}
	var books []*Book
	for _, ticker := range [...]market.Symbol{a.Symbol, a.Becomes(), cmp.Or(old.NewSymbol, a.Symbol)} {
		if b := g.open(applied.TickerOn(security.Name{Ticker: ticker, Day: a.Date}, g.day.Date)); !slices.Contains(books, b) {
			books = append(books, b)
		}
	}
	for _, b := range books {
		g.moveStops(b)
		b.followAction(a.Date > g.since)
	}
}

// leaveTicker follows a late rename. What has happened under the old ticker since was probably this security's, unless another has taken it.
func (g *Gate) leaveTicker(a security.Action) {
	old := g.Book(a.Symbol)
	takes := func(other security.Action) bool { return other.Becomes() == a.Symbol && other.Date >= a.Date }
	if old == nil || slices.ContainsFunc(g.listedActions().Involving(a.Symbol), takes) {
		return
	}
	for i := range old.stops.causes {
		c := &old.stops.causes[i]
		c.Day = min(c.Day, a.Date-1)
	}
	since := g.positions.Figure(old.name())
	since.File = position.Doubt{} // the file is compared again
	b := g.open(g.positions.Actions.TickerOn(security.Name{Ticker: a.Symbol, Day: a.Date - 1}, g.day.Date))
	doubt := since.Doubt()
	for _, off := range [...]market.Shares{min(since.Shares-doubt.Fewer, 0), max(since.Shares+doubt.More, 0)} {
		if off != 0 {
			b.doubtBy(off, cause.OldTicker)
		}
	}
	if doubt.Causes.Has(cause.TradesLost) && !b.figure.Stated {
		b.doubtBy(0, cause.TradesLost)
	}
}

// followAction values the opening position afresh. An action since the last day changes what yesterday's prices come to as well.
func (b *Book) followAction(sinceYesterday bool) {
	v := &b.value
	if sinceYesterday {
		b.gate.positions.Dismiss(b.name(), cause.OpeningGap) // the open is looked at again
		v.ExplainGap()
		v.Opened = false
	}
	v.Reopen(b.refigure())
	if sinceYesterday {
		b.inherit()
		v.Mark = cmp.Or(v.Yesterday, v.Mark)
	}
	v.Revalue()
	b.recount()
}

// inherit takes yesterday's mark and price test from the book that this security then had.
func (b *Book) inherit() {
	g, actions := b.gate, &b.gate.positions.Actions
	var was yesterday
	from := actions.Before(b.name(), g.since)
	if former := g.Book(from); former != nil {
		was = former.yesterday
	}
	if from != b.yesterday.from {
		if former := g.Book(b.yesterday.from); former != nil && former.yesterday.restriction == b.restriction {
			b.restriction = Restriction{} // nothing has been heard of it today
		}
		if b.value.Mark == b.yesterday.mark {
			b.value.Mark = 0 // it is the other security's
		}
		b.restriction, b.yesterday.from = b.restriction.with(was.restriction), from
	}
	var todays security.Action
	_, path := actions.Follow(security.Name{Ticker: from, Day: g.since}, g.day.Date)
	for _, a := range path {
		if was.mark = a.Price(was.mark); a.Date == g.day.Date {
			todays = a
		}
	}
	b.prices.ExpectClose(todays, was.mark)
	b.value.Yesterday, b.unsettled = 0, b.prices.Unsettled()
	if was.shares != 0 && !b.figure.Stated {
		b.value.Yesterday = was.mark
	}
}
