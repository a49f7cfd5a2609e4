package risk

import (
	"cmp"
	"maps"
	"math/big"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// CorporateAction is a split, a change of symbol or a cash dividend, or several at once.
type CorporateAction struct {
	Symbol market.Symbol `json:"symbol"`
	// Date is the first day on which the security trades on the new terms.
	Date      market.Date   `json:"date"`
	NewShares market.Shares `json:"new_shares"`
	OldShares market.Shares `json:"old_shares"`
	NewSymbol market.Symbol `json:"new_symbol,omitempty"`
	// Cash is for each old share.
	Cash market.Price `json:"cash,omitempty"`
}

// scale returns n times over, divided by under, rounded down and held within a bound.
func scale[N ~int64](n N, over, under market.Shares, bound N) N {
	product := new(big.Int).Mul(big.NewInt(int64(n)), big.NewInt(int64(max(over, 1))))
	if product.Div(product, big.NewInt(int64(max(under, 1)))); !product.IsInt64() {
		return N(product.Sign()) * bound
	}
	return min(max(N(product.Int64()), -bound), bound)
}

// shares rounds a fraction toward short, so that no sale is long on the strength of one.
func (a *CorporateAction) shares(old market.Shares) market.Shares {
	return scale(old, a.NewShares, a.OldShares, market.MaxShares)
}

func (a *CorporateAction) price(old market.Price) market.Price {
	return scale(max(old-a.Cash, 0), a.OldShares, a.NewShares, market.MaxPrice)
}

// then returns the one action that does both.
func (a CorporateAction) then(next *CorporateAction) CorporateAction {
	if a.Symbol == "" {
		return *next
	}
	if next.Date == a.Date {
		a.Cash += next.Cash
	} else {
		a.Cash += scale(next.Cash, a.NewShares, a.OldShares, market.MaxPrice)
	}
	a.NewShares, a.OldShares = scale(a.NewShares, next.NewShares, 1, market.MaxShares), scale(a.OldShares, next.OldShares, 1, market.MaxShares)
	a.Date, a.NewSymbol = next.Date, cmp.Or(next.NewSymbol, a.NewSymbol)
	return a
}

// DueActions returns the adjustments that apply the policy's corporate actions
// after that day and up to today, each once, and take back any that it no longer has.
// For the engine.
func (g *Gate) DueActions(since market.Date) (adjustments []Adjustment) {
	due, formerly := map[market.Symbol]CorporateAction{}, map[market.Symbol]market.Symbol{}
	for _, a := range slices.SortedStableFunc(slices.Values(g.policy.CorporateActions), func(a, b CorporateAction) int { return cmp.Compare(a.Date, b.Date) }) {
		if a.Date = g.rules.NextTradingDay(a.Date - 1); since < a.Date && a.Date <= g.day.Date {
			first := cmp.Or(formerly[a.Symbol], a.Symbol)
			if due[first] = due[first].then(&a); a.NewSymbol != "" {
				formerly[a.NewSymbol] = first
			}
		}
	}
	for _, symbol := range slices.Sorted(maps.Keys(due)) {
		if g.Book(due[symbol].NewSymbol) != nil {
			g.open(symbol)
		}
	}
	for _, b := range g.books {
		if action := due[b.Symbol()]; action != b.start.Action {
			adjustments = append(adjustments, Adjustment{Symbol: b.Symbol(), Basis: ActionApplied, Action: action})
		}
	}
	return adjustments
}

// carry takes the carried position through an action, or with sign -1 back again.
func (b *Book) carry(a CorporateAction, sign market.Shares) {
	if a.Symbol == "" {
		return
	}
	from, to := &b.start, b.gate.open(cmp.Or(a.NewSymbol, a.Symbol))
	to.start.Close, to.start.Expected = CorporateAction{}, 0
	if sign > 0 {
		to.start.Close, to.start.Expected = a, a.price(from.Mark)
		to.restriction = to.restriction.with(b.restriction)
	}
	b.explainGap()
	to.explainGap()
	to.start.Opened = false
	b.reopen(-sign * from.Carried)
	if to.start.Stated {
		to.reopen(0) // only its value changes
	} else if to.reopen(sign * a.shares(from.Carried)); sign > 0 {
		u := from.Inherited
		to.start.Inherited = to.start.Inherited.widest(Unaccounted{-a.shares(-u.Bought), -a.shares(-u.Sold), u.Elsewhere})
	}
	if from.Carried != 0 {
		to.mark = cmp.Or(to.start.Expected, from.Mark)
	}
	to.takeClose(to.statedClose)
	to.weighWaiting()
	for _, book := range [...]*Book{b, to} {
		book.remark()
		book.recount()
	}
}

// reopen changes the opening position, all of which is then to be valued afresh.
func (b *Book) reopen(shares market.Shares) {
	s := &b.start
	b.position, b.opened, b.cash = b.position+shares, b.opened+shares+s.Valued, b.cash+s.Value
	s.Shares, s.Valued, s.Value = s.Shares+shares, 0, 0
	if s.FileGap != 0 {
		s.FileGap -= shares // the file still says what it said
	}
}

// takeClose sets the prior close from the feed's, which may or may not have been
// adjusted for today's action. Yesterday's mark says which, or else today's market.
func (b *Book) takeClose(stated market.Price) {
	b.statedClose, b.prevClose, b.adjusting = stated, stated, false
	action := &b.start.Close
	if action.Symbol == "" || stated == 0 {
		return
	}
	near := cmp.Or(b.start.Expected, b.lastSale, b.midpoint())
	lower, higher := min(stated, action.price(stated)), max(stated, action.price(stated))
	switch off := max(near-lower, lower-near); {
	case near == 0:
		b.prevClose, b.adjusting = 0, true
	case off < higher-lower && near.Distance(market.Sell, max(lower, 1)) < higher.Distance(market.Sell, near):
		b.prevClose = lower
	default:
		b.prevClose = higher // which is the stricter for Rule 201
	}
}
