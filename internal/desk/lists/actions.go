package lists

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// actionsKept is how many days back an action still matters, to a desk that has been stopped a while.
const actionsKept = 40

var actionsList = &list{
	key: Actions, cumulative: true, scrutiny: scrutiny{doubt: doubtAction}, passOver: (*reader).passOverOthersActions,
	columns: []*table.Column{exDateColumn, newSharesColumn, oldSharesColumn, newSymbolColumn, cashColumn, actionTypeColumn, ratioColumn, rateColumn, oldSymbolColumn},
}

// readActions keeps every symbol's, since the firm may hold what neither the desk quotes nor the positions file has.
func (r *reader) readActions() {
	lines, taken := map[risk.CorporateAction]table.Row{}, map[risk.CorporateAction]bool{}
	r.each(actionsList, func(_ *table.Table, row table.Row) {
		var action risk.CorporateAction
		if !row.Sound(func() { action = readAction(row) }) {
			return
		}
		parts := partsOf(action)
		for _, part := range parts {
			first, twice := lines[part]
			if !twice {
				lines[part] = row
				continue
			}
			// One day's file may repeat the last's.
			if repeats := first.Path() != row.Path() && taken[action]; !repeats && r.concerns(row) {
				row.Problemf("%s has such an action on %s on %s too, and both would be applied; keep one row, with the total", action.Symbol, action.Date, first.SeenFrom(row))
			}
			return
		}
		if len(parts) > 0 {
			r.actions, taken[action] = append(r.actions, action), true
		}
	})
	slices.SortStableFunc(r.actions, func(a, b risk.CorporateAction) int { return cmp.Compare(a.Date, b.Date) })
	r.calendar = r.actions
}

// passOverOthersActions keeps a vendor's calendar of the whole market from being refused for a row that is nothing to the desk.
func (r *reader) passOverOthersActions(f *File) {
	before := f.PassedOver
	f.passOverRows(table.Symbol, func(row table.Row) bool {
		return !row.Aside(func() { readAction(row) }) && !r.concerns(row)
	})
	if n := f.PassedOver - before; n > 0 {
		r.warnf("%s: %s passed over that cannot be applied, far from today or in companies that the desk neither holds nor quotes, such as %s", f.Path, word.Count(n, "row"), f.firstPassedOver)
	}
}

// concerns reports whether a row could bear on what the desk holds or quotes.
func (r *reader) concerns(row table.Row) bool {
	if r.held == nil {
		r.held = map[market.Symbol]bool{}
		for _, h := range slices.Concat(r.Positions, r.Earlier.Positions) {
			r.held[h.Symbol] = true
		}
	}
	var date market.Date
	if row.Aside(func() { date = row.Date(exDateColumn) }) && r.Day != 0 && (date < r.Day-actionsKept || date > r.Day+actionsKept) {
		return false
	}
	ours := func(column *table.Column) bool {
		text := row.Text(column)
		symbol, _ := market.ParseSymbol(text)
		return r.quoted[symbol] || r.held[symbol] || r.couldMean(text) != "" || r.Settings.Spellings[text] != ""
	}
	return lenientSymbol(row) == "" || ours(table.Symbol) || ours(newSymbolColumn) || ours(oldSymbolColumn)
}

// formerTickers returns those that the quoted securities have had.
func formerTickers(actions []risk.CorporateAction, quoted map[market.Symbol]bool) map[market.Symbol]bool {
	former := map[market.Symbol]bool{}
	for _, a := range slices.Backward(actions) {
		if quoted[a.NewSymbol] || former[a.NewSymbol] {
			former[a.Symbol] = true
		}
	}
	return former
}

// mayMeanQuoted reports whether a list could mean one of the desk's securities by a ticker.
func (r *reader) mayMeanQuoted(symbol market.Symbol) bool {
	return r.quoted[symbol] || r.former[symbol]
}

// partsOf names what an action does. In a day a symbol may split once and be
// renamed once, but may pay a special dividend beside its usual one.
func partsOf(a risk.CorporateAction) (parts []risk.CorporateAction) {
	if a.NewShares != a.OldShares {
		parts = append(parts, risk.CorporateAction{Symbol: a.Symbol, Date: a.Date, NewShares: 1})
	}
	if a.NewSymbol != "" {
		parts = append(parts, risk.CorporateAction{Symbol: a.Symbol, Date: a.Date, NewSymbol: a.Symbol})
	}
	if a.Cash != 0 {
		parts = append(parts, risk.CorporateAction{Symbol: a.Symbol, Date: a.Date, Cash: a.Cash})
	}
	return parts
}

// actionsFor leaves out those of long before a day, since the journal stores the list.
// A change of ticker stays while the restricted list needs it.
func (s *Set) actionsFor(day market.Date) []risk.CorporateAction {
	restricted := map[market.Symbol]bool{}
	for _, symbol := range s.restricted {
		restricted[symbol] = true
	}
	return slices.DeleteFunc(slices.Clone(s.actions), func(a risk.CorporateAction) bool {
		if a.NewSymbol != "" && restricted[a.Symbol] {
			restricted[a.NewSymbol] = true
			return false
		}
		return a.Date < day-actionsKept
	})
}
