package desk

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	currencyColumn = &table.Column{Names: []string{"cur", "currency"}}
	classColumn    = &table.Column{Names: []string{"asset_class", "class", "security type"}}
	borrowHint     = &table.Column{Names: []string{"available", "shares available", "availability", "easy_to_borrow", "etb", "borrow status", "status", "shortable"}, Hint: true}

	ofBorrows = scrutiny{meanings: []meaning{meansGranted, meansRefused, meansAvailable}, recognise: recogniseBorrow, doubt: doubtGrant}
	// otherClasses are no equities, though their symbols could pass for them.
	otherClasses = lexicon("crypto cryptoperp usoption option options opt future futures fut bond bonds fx forex")
)

func (l *loader) readEasyToBorrow(s *risk.ShortSales) {
	everything := l.Source.Purpose == ToSimulate && !l.doc.Has("short_sales")
	if everything {
		l.Assumed = append(l.Assumed, "every symbol is easy to borrow")
	}
	listed, hard := map[market.Symbol]bool{}, map[market.Symbol]bool{}
	dates := map[*table.Table]market.Date{}
	file := list{
		key: "short_sales.easy_to_borrow", paths: l.ShortSales.EasyToBorrow, mayBeBlank: true,
		columns: []*table.Column{currencyColumn, classColumn, listDateColumn, borrowHint}, missIsSafe: true, scrutiny: ofBorrows, admit: admitGrants,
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
		case l.isNoEquity(t, row):
		case granted(row, l.qualifiers[t]) >= max(l.ShortSales.MinAvailable, 1):
			listed[row.Symbol()] = true
		default:
			hard[row.Symbol()] = true
		}
		if date := row.Date(listDateColumn); date != 0 {
			dates[t] = min(cmp.Or(dates[t], date), date)
		}
	})
	for _, symbols := range []map[market.Symbol]bool{l.quoted, l.former} {
		for symbol := range symbols {
			listed[symbol] = (everything || listed[symbol]) && !hard[symbol]
		}
	}
	for _, f := range files {
		f.Date = cmp.Or(f.table.Date, dates[f.table], f.Date)
		l.age(f)
		f.Made = cmp.Or(stampOf(f.table), f.Made)
	}
	s.EasyToBorrow, s.EasyToBorrowAt = l.amongQuoted(listed), oldest(files)
}

// recogniseBorrow takes a bare quantity for the shares that can be borrowed.
func recogniseBorrow(t *table.Table, column *table.Column) meaning {
	if stem, counts, negated := stemOf(column.Names[0]); stem == "" && counts && !negated {
		return meansAvailable
	}
	return recogniseGrant(t, column)
}

// isNoEquity is also true of a list of assets' retired rows, whose tickers may be in use again.
func (l *loader) isNoEquity(t *table.Table, row table.Row) bool {
	class := textfile.Key(row.Text(classColumn))
	if class != "usequity" {
		return otherClasses[class]
	}
	if _, err := market.ParseSymbol(row.Text(table.Symbol)); err != nil {
		return true
	}
	return slices.ContainsFunc(l.qualifiers[t], func(q qualifier) bool { return q.Names[0] == "status" && row.Text(q.Column) == "inactive" })
}

// stampOf returns when Interactive Brokers made a file, by New York's clock.
func stampOf(t *table.Table) market.Time {
	for _, cells := range t.Titles {
		if len(cells) < 3 || cells[0] != "#BOF" || t.Date == 0 {
			continue
		}
		if clock, err := time.Parse(time.TimeOnly, cells[2]); err == nil {
			return t.Date.At(market.TimeOfDay(clock.Sub(clock.Truncate(24 * time.Hour))))
		}
	}
	return 0
}
