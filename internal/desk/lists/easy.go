package lists

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	currencyColumn = &table.Column{Names: []string{"cur", "currency"}}
	classColumn    = &table.Column{Names: []string{"asset_class", "class", "security type"}}
	borrowHint     = &table.Column{Names: []string{"available", "shares available", "availability", "easy_to_borrow", "etb", "borrow status", "status", "shortable"}, Hint: true}

	ofBorrows = scrutiny{meanings: []meaning{meansGranted, meansRefused, meansAvailable}, recognise: recogniseBorrow, doubt: doubtGrant}
)

var easyList = &list{
	key: EasyToBorrow, grants: true, steady: true, scrutiny: ofBorrows, sieve: shareRules, admit: admitGrants,
	columns: []*table.Column{currencyColumn, classColumn, listDateColumn, borrowHint}, dateColumn: listDateColumn,
}

func (r *reader) readEasyToBorrow() {
	everything, listed, hard := r.AllEasy, map[market.Symbol]bool{}, map[market.Symbol]bool{}
	files := r.each(easyList, func(t *table.Table, row table.Row) {
		_, err := market.ParseSymbol(row.Text(table.Symbol))
		switch star := row.Text(table.Symbol) == "*"; {
		case star && r.RealVenue:
			row.Problemf("a star is no ground for a short sale at a real venue; list the symbols")
		case star:
			everything = true
		case t.Has(currencyColumn) && (err != nil || !strings.EqualFold(row.Text(currencyColumn), "USD")):
			// A broker's file also has bonds and foreign listings.
		case r.isNoEquity(t, row):
		case granted(row, r.qualifiers[t]) >= max(r.MinAvailable, 1):
			listed[row.Symbol()] = true
		default:
			hard[row.Symbol()] = true
		}
		row.Date(listDateColumn) // the file is dated already, but a bad date is still a problem
	})
	for _, symbols := range []map[market.Symbol]bool{r.quoted, r.former} {
		for symbol := range symbols {
			listed[symbol] = (everything || listed[symbol]) && !hard[symbol]
		}
	}
	for _, f := range files {
		r.age(f)
		f.Made = cmp.Or(stampOf(f.table), f.Made)
	}
	r.short.EasyToBorrow, r.short.EasyToBorrowAt = r.amongQuoted(listed), oldest(files)
}

// recogniseBorrow takes a bare quantity for the shares that can be borrowed.
func recogniseBorrow(t *table.Table, column *table.Column) meaning {
	if stem, counts, negated := stemOf(column.Names[0]); stem == "" && counts && !negated {
		return meansAvailable
	}
	return recogniseGrant(t, column)
}

// isNoEquity is also true of a list of assets' retired rows, whose tickers may be in use again.
func (r *reader) isNoEquity(t *table.Table, row table.Row) bool {
	class := textfile.Key(row.Text(classColumn))
	if class != "usequity" {
		return otherKinds[class]
	}
	if _, err := market.ParseSymbol(row.Text(table.Symbol)); err != nil {
		return true
	}
	return slices.ContainsFunc(r.qualifiers[t], func(q qualifier) bool { return q.Names[0] == "status" && row.Text(q.Column) == "inactive" })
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
