package desk

import (
	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/market"
)

func (l *loader) readEasyToBorrow() {
	everything := l.Source.Purpose == ToRehearse && !l.doc.Has("short_sales")
	if everything {
		l.Assumed = append(l.Assumed, "every symbol is easy to borrow")
	}
	listed := map[market.Symbol]bool{}
	file := list{key: "short_sales.easy_to_borrow", path: l.Path(l.ShortSales.EasyToBorrow), mayBeBlank: true}
	l.each(file, func(_ *table.Table, row table.Row) {
		switch {
		case row.Text(table.Symbol) != "*":
			listed[row.Symbol()] = true
		case l.Venue.Kind == Simulated:
			everything = true
		default:
			row.Problemf("a star is no ground for a short sale at a real venue; list the symbols")
		}
	})
	policy := &l.Config.Policy
	for _, security := range policy.Securities {
		if everything || listed[security.Symbol] {
			policy.ShortSales.EasyToBorrow = append(policy.ShortSales.EasyToBorrow, security.Symbol)
		}
	}
}
