package desk

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	exDateColumn    = &table.Column{Names: []string{"ex_date", "ex dividend date", "date", "effective date", "effective"}, Required: true}
	newSharesColumn = &table.Column{Names: []string{"new_shares", "new", "split to", "new rate", "numerator"}, Usual: true}
	oldSharesColumn = &table.Column{Names: []string{"old_shares", "old", "split from", "old rate", "denominator"}, Usual: true}
	newSymbolColumn = &table.Column{Names: []string{"new_symbol", "new ticker"}, Usual: true}
	cashColumn      = &table.Column{Names: []string{"cash", "dividend", "cash amount", "cash dividend", "cash per share", "amount"}, Usual: true}
)

// readActions keeps every symbol's, since the firm may hold what the desk does not quote.
func (l *loader) readActions() {
	policy, lines := &l.Config.Policy, map[risk.CorporateAction]table.Row{}
	file := list{
		key: "lists.corporate_actions", paths: l.Lists.CorporateActions, cumulative: true, scrutiny: scrutiny{doubt: doubtRefusal},
		columns: []*table.Column{exDateColumn, newSharesColumn, oldSharesColumn, newSymbolColumn, cashColumn},
	}
	l.each(file, func(_ *table.Table, row table.Row) {
		var action risk.CorporateAction
		if !row.Sound(func() { action = readAction(row) }) {
			return
		}
		parts := partsOf(action)
		if len(parts) == 0 {
			row.Problemf("the row changes nothing; give new_shares and old_shares that differ, a new_symbol, or cash")
		}
		for _, part := range parts {
			if first, twice := lines[part]; twice {
				// One day's file may repeat the last's.
				if first.Path() == row.Path() || !slices.Contains(policy.CorporateActions, action) {
					row.Problemf("%s has such an action on %s on %s too, and both would be applied; keep one row, with the total", action.Symbol, action.Date, first.SeenFrom(row))
				}
				return
			}
			lines[part] = row
		}
		policy.CorporateActions = append(policy.CorporateActions, action)
	})
	slices.SortStableFunc(policy.CorporateActions, func(a, b risk.CorporateAction) int { return cmp.Compare(a.Date, b.Date) })
	l.former = map[market.Symbol]bool{}
	for _, a := range slices.Backward(policy.CorporateActions) {
		if l.mayMeanQuoted(a.NewSymbol) {
			l.former[a.Symbol] = true
		}
	}
}

// mayMeanQuoted reports whether a list could mean one of the desk's securities by a ticker.
func (l *loader) mayMeanQuoted(symbol market.Symbol) bool {
	return l.quoted[symbol] || l.former[symbol]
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

func readAction(row table.Row) risk.CorporateAction {
	a := risk.CorporateAction{Symbol: row.Symbol(), Date: row.Date(exDateColumn), Cash: row.Price(cashColumn)}
	a.NewShares, a.OldShares = readRatio(row)
	if text := row.Text(newSymbolColumn); text != "" {
		if symbol, err := market.ParseSymbol(text); err != nil {
			row.Problemf("new_symbol: %v", err)
		} else if symbol != a.Symbol {
			a.NewSymbol = symbol
		}
	}
	return a
}

// readRatio gives 1.5 for 1 as 3 for 2, and a blank as 1 for 1.
func readRatio(row table.Row) (newShares, oldShares market.Shares) {
	if row.Text(newSharesColumn)+row.Text(oldSharesColumn) == "" {
		return 1, 1
	}
	var after, before *big.Rat
	if !row.Sound(func() { after, before = row.Fraction(newSharesColumn).Rat(), row.Fraction(oldSharesColumn).Rat() }) {
		return 1, 1
	}
	if after.Sign() <= 0 || before.Sign() <= 0 {
		row.Problemf("new_shares and old_shares must both be above zero, as 2 and 1 are for a 2-for-1 split, or both be blank")
		return 1, 1
	}
	ratio, most := after.Quo(after, before), big.NewInt(1_000_000)
	if ratio.Num().Cmp(most) > 0 || ratio.Denom().Cmp(most) > 0 {
		row.Problemf("the ratio is too fine or too large; give it as whole numbers up to %s, such as 1 and 3", most)
		return 1, 1
	}
	return market.Shares(ratio.Num().Int64()), market.Shares(ratio.Denom().Int64())
}

// TradeFrom says that no earlier day will be traded. The corporate actions of long before it are then left out,
// now and on each reload, since the journal stores the list. A change of ticker stays while the restricted list needs it.
func (d *Desk) TradeFrom(day market.Date) {
	const kept = 40 // days, for a desk that has been stopped a while
	d.Source.firstDay = day
	policy := &d.Config.Policy
	restricted := slices.Clone(policy.Restricted)
	policy.CorporateActions = slices.DeleteFunc(policy.CorporateActions, func(a risk.CorporateAction) bool {
		if a.NewSymbol != "" && slices.Contains(restricted, a.Symbol) {
			restricted = append(restricted, a.NewSymbol)
			return false
		}
		return day != 0 && a.Date < day-kept
	})
}
