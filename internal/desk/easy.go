package desk

import (
	"cmp"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/internal/textfile"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	availableColumn = &table.Column{Names: []string{"available", "shares available", "availability"}}
	currencyColumn  = &table.Column{Names: []string{"cur", "currency"}}
	easyColumn      = &table.Column{Names: []string{"easy_to_borrow", "etb", "borrow status", "status", "shortable"}}
)

func (l *loader) readEasyToBorrow(s *risk.ShortSales) {
	everything := l.Source.Purpose == ToRehearse && !l.doc.Has("short_sales")
	if everything {
		l.Assumed = append(l.Assumed, "every symbol is easy to borrow")
	}
	listed, hard := map[market.Symbol]bool{}, map[market.Symbol]bool{}
	dates := map[*table.Table]market.Date{}
	file := list{
		key: "short_sales.easy_to_borrow", paths: l.ShortSales.EasyToBorrow, mayBeBlank: true,
		columns: []*table.Column{availableColumn, currencyColumn, easyColumn, listDateColumn},
	}
	files := l.each(file, func(t *table.Table, row table.Row) {
		_, err := market.ParseSymbol(row.Text(table.Symbol))
		switch star := row.Text(table.Symbol) == "*"; {
		case star && l.Venue.Kind.IsReal():
			row.Problemf("a star is no ground for a short sale at a real venue; list the symbols")
		case star:
			everything = true
		case t.Has(currencyColumn) && (err != nil || !strings.EqualFold(row.Text(currencyColumn), "USD")):
			// A broker's file also has bonds and foreign listings.
		case l.isEasy(t, row):
			listed[row.Symbol()] = true
		default:
			hard[row.Symbol()] = true
		}
		if date := row.Date(listDateColumn); date != 0 {
			dates[t] = min(cmp.Or(dates[t], date), date)
		}
	})
	for symbol := range l.quoted {
		listed[symbol] = (everything || listed[symbol]) && !hard[symbol]
	}
	for _, f := range files {
		f.Date = cmp.Or(f.table.Date, dates[f.table], f.Date)
		l.age(f)
	}
	s.EasyToBorrow, s.EasyToBorrowAt = l.amongQuoted(listed), oldest(files)
}

func (l *loader) isEasy(t *table.Table, row table.Row) bool {
	if t.Has(availableColumn) && row.Shares(availableColumn) < l.ShortSales.MinAvailable {
		return false
	}
	switch textfile.Key(row.Text(easyColumn)) {
	case "etb", "easy", "easytoborrow", "gc":
		return true
	case "htb", "hard", "hardtoborrow":
		return false
	}
	return !t.Has(easyColumn) || row.Yes(easyColumn)
}
