// Package security tells a security from its ticker.
//
// Invariants:
//   - A [Name], which is a ticker and the day on which it was used, means one security.
//   - A day's actions happen at once, before its first trade. So two companies may swap tickers.
//   - A ticker has at most one action a day.
package security

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Name is a security as it was called on one day.
type Name struct {
	Ticker market.Symbol `json:"symbol"`
	Day    market.Date   `json:"day,omitempty"`
}

// Action is all that happens to a security at the start of one day.
type Action struct {
	Symbol    market.Symbol `json:"symbol"`
	Date      market.Date   `json:"date"`
	NewShares market.Shares `json:"new_shares"`
	OldShares market.Shares `json:"old_shares"`
	NewSymbol market.Symbol `json:"new_symbol,omitempty"`
	// Cash is for each old share.
	Cash market.Price `json:"cash,omitempty"`
}

// Becomes returns the ticker from the action's date on.
func (a *Action) Becomes() market.Symbol { return cmp.Or(a.NewSymbol, a.Symbol) }

// IsNothing reports whether the action leaves the security as it was.
func (a *Action) IsNothing() bool {
	return a.NewShares == a.OldShares && a.Cash == 0 && a.Becomes() == a.Symbol
}

// Shares rounds a fraction toward short, so that no sale is long on the strength of one.
func (a *Action) Shares(old market.Shares) market.Shares {
	return scale(old, a.NewShares, a.OldShares, market.MaxShares)
}

// SharesUp rounds a fraction toward long.
func (a *Action) SharesUp(old market.Shares) market.Shares { return -a.Shares(-old) }

// Price returns what an old share's price comes to.
func (a *Action) Price(old market.Price) market.Price {
	return scale(max(old-a.Cash, 0), a.OldShares, a.NewShares, market.MaxPrice)
}

// With returns the one action that does the work of two on the same day.
func (a Action) With(other *Action) Action {
	a.NewShares, a.OldShares = scale(a.NewShares, other.NewShares, 1, market.MaxShares), scale(a.OldShares, other.OldShares, 1, market.MaxShares)
	a.NewSymbol, a.Cash = cmp.Or(other.NewSymbol, a.NewSymbol), a.Cash+other.Cash
	return a
}

// Keeping returns the action with any part that only an earlier version of it has.
func (a Action) Keeping(earlier *Action) Action {
	if a.NewShares == a.OldShares && earlier.Symbol != "" {
		a.NewShares, a.OldShares = earlier.NewShares, earlier.OldShares
	}
	a.NewSymbol, a.Cash = cmp.Or(a.NewSymbol, earlier.NewSymbol), cmp.Or(a.Cash, earlier.Cash)
	return a
}

// scale returns n times over, divided by under, rounded down and held within a bound.
func scale[N ~int64](n N, over, under market.Shares, bound N) N {
	if over == under {
		return n
	}
	product := new(big.Int).Mul(big.NewInt(int64(n)), big.NewInt(int64(max(over, 1))))
	product.Div(product, big.NewInt(int64(max(under, 1))))
	if !product.IsInt64() {
		return N(product.Sign()) * bound
	}
	return min(max(N(product.Int64()), -bound), bound)
}

// Directory holds actions. The zero value has none.
type Directory struct {
	// byTicker has each action under the ticker that it takes and the one that it gives, in order.
	byTicker map[market.Symbol][]Action
}

func inOrder(a, b Action) int {
	return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Symbol, b.Symbol))
}

// All returns every action, in order.
func (d *Directory) All() (all []Action) {
	for _, actions := range d.byTicker {
		all = append(all, actions...)
	}
	slices.SortFunc(all, inOrder)
	return slices.Compact(all)
}

// Involving returns the actions that take a ticker or give it, in order. The caller must not change them.
func (d *Directory) Involving(ticker market.Symbol) []Action { return d.byTicker[ticker] }

// On returns the action that starts a day for the security which had a ticker until then.
func (d *Directory) On(ticker market.Symbol, date market.Date) (Action, bool) {
	for _, a := range d.byTicker[ticker] {
		if a.Symbol == ticker && a.Date == date {
			return a, true
		}
	}
	return Action{}, false
}

// Put takes the place of any action for the same ticker and date. One that does nothing withdraws it.
func (d *Directory) Put(a Action) {
	if d.byTicker == nil {
		d.byTicker = map[market.Symbol][]Action{}
	}
	if old, ok := d.On(a.Symbol, a.Date); ok {
		for _, ticker := range [...]market.Symbol{old.Symbol, old.Becomes()} {
			d.byTicker[ticker] = slices.DeleteFunc(slices.Clone(d.byTicker[ticker]), func(b Action) bool { return b == old })
		}
	}
	if a.IsNothing() {
		return
	}
	for _, ticker := range slices.Compact([]market.Symbol{a.Symbol, a.Becomes()}) {
		at, _ := slices.BinarySearchFunc(d.byTicker[ticker], a, inOrder)
		d.byTicker[ticker] = slices.Insert(slices.Clip(d.byTicker[ticker]), at, a)
	}
}

// Follow returns a security's ticker on a later day, and its actions on the way there.
func (d *Directory) Follow(name Name, to market.Date) (ticker market.Symbol, path []Action) {
	for {
		actions := d.byTicker[name.Ticker]
		i := slices.IndexFunc(actions, func(a Action) bool { return a.Symbol == name.Ticker && a.Date > name.Day })
		if i < 0 || actions[i].Date > to {
			return name.Ticker, path
		}
		path, name = append(path, actions[i]), Name{actions[i].Becomes(), actions[i].Date}
	}
}

// TickerOn returns a security's ticker on a later day.
func (d *Directory) TickerOn(name Name, to market.Date) market.Symbol {
	ticker, _ := d.Follow(name, to)
	return ticker
}

// Before returns the ticker that a security had on an earlier day. It is empty if the
// ticker was then another's, and nothing has taken it since. Of a merger it follows the one that was renamed.
func (d *Directory) Before(name Name, on market.Date) market.Symbol {
	var latest Action
	for _, a := range d.byTicker[name.Ticker] {
		gives := a.Becomes() == name.Ticker
		if on < a.Date && a.Date <= name.Day && (a.Date > latest.Date || gives) {
			latest = a
		}
	}
	switch {
	case latest.Date == 0:
		return name.Ticker
	case latest.Becomes() != name.Ticker:
		return ""
	}
	return d.Before(Name{latest.Symbol, latest.Date - 1}, on)
}
