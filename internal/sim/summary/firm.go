package summary

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// holding is the firm's position in a symbol, and what it has cost.
type holding struct {
	position market.Shares
	cash     market.Money
	mark     market.Price
	// unvalued are opening shares that have had no price yet.
	unvalued market.Shares
	// exDate says that today's prior close may or may not have been adjusted.
	exDate bool
}

func (t *Tally) holding(symbol market.Symbol) *holding {
	if t.holdings[symbol] == nil {
		t.holdings[symbol] = &holding{}
	}
	return t.holdings[symbol]
}

func (h *holding) trade(shares market.Shares, price market.Price) {
	h.position, h.cash, h.mark = h.position+shares, h.cash-price.Times(shares), price
}

// carry takes on shares at their mark, or at the first price to come if they have none.
func (h *holding) carry(shares market.Shares, mark market.Price) {
	if mark != 0 {
		h.trade(shares, mark)
	} else {
		h.position, h.unvalued = h.position+shares, h.unvalued+shares
	}
}

func (h *holding) close(day *sim.Score) {
	h.position, h.cash = h.position+day.Position, h.cash+day.Cash
	if day.LastSale == 0 {
		return
	}
	start := day.Start
	if h.exDate {
		start = day.FirstSale
	}
	h.cash -= start.Times(h.unvalued)
	h.mark, h.unvalued, h.exDate = day.LastSale, 0, false
}

func (h *holding) profit() market.Money { return h.cash + h.mark.Times(h.position-h.unvalued) }

// Elsewhere counts a fill at another venue.
func (t *Tally) Elsewhere(r *market.Report) {
	t.holding(r.Symbol).trade(r.Side.Signed(r.LastShares), r.LastPrice)
	t.elsewhere++
}

// Morning takes a day's symbols, and applies the corporate actions since the day before. The opening
// positions already allow for those up to the first day.
func (t *Tally) Morning(date market.Date, policy *risk.Policy) {
	t.list(policy.Securities)
	actions := slices.SortedStableFunc(slices.Values(policy.CorporateActions), func(a, b risk.CorporateAction) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.NewSymbol, b.NewSymbol)) // a split comes before a change of ticker
	})
	// A day's actions happen at once, so that one security may take the ticker that another gives up.
	arriving := map[market.Symbol]holding{}
	for i, action := range actions {
		if t.date != 0 && t.date < action.Date && action.Date <= date {
			t.apply(action, arriving)
		} else if action.Date == date {
			t.holding(cmp.Or(action.NewSymbol, action.Symbol)).exDate = true
		}
		if i+1 == len(actions) || actions[i+1].Date != action.Date {
			for symbol, h := range arriving {
				t.holding(symbol).carry(h.position, h.mark)
				t.holding(symbol).exDate = true
			}
			clear(arriving)
		}
	}
	t.date = date
}

// apply gives up the old shares at their mark, and takes on the new at what is
// left of it, so that an action is no profit or loss. A fraction is rounded against the firm.
func (t *Tally) apply(a risk.CorporateAction, arriving map[market.Symbol]holding) {
	old := t.holding(a.Symbol)
	shares, mark := scale(old.position, a.NewShares, a.OldShares), scale(max(old.mark-a.Cash, 0), a.OldShares, a.NewShares)
	*old = holding{cash: old.profit()}
	if a.NewSymbol != "" {
		arriving[a.NewSymbol] = holding{position: arriving[a.NewSymbol].position + shares, mark: mark}
		return
	}
	old.carry(shares, mark)
	old.exDate = true
}

func scale[T ~int64](n T, by, over market.Shares) T {
	return T(decimal.NewFromInt(int64(n)).Mul(decimal.NewFromInt(int64(by))).Div(decimal.NewFromInt(int64(over))).Floor().IntPart())
}

// addUnquoted accounts for what the firm holds in symbols that have no row.
func (t *Tally) addUnquoted(s *Summary) {
	if t.elsewhere > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("Positions and P&L are the firm's. Trades elsewhere: %d.", t.elsewhere))
	}
	for _, symbol := range slices.Sorted(maps.Keys(t.holdings)) {
		if h := t.holdings[symbol]; t.countsOf(symbol) == nil && (h.position != 0 || h.profit() != 0) {
			s.Profit += h.profit()
			s.Unquoted = append(s.Unquoted, Unquoted{symbol, h.position, h.profit()})
		}
	}
}
