package lists

import (
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// list is how one kind of file is read.
type list struct {
	key     Key
	columns []*table.Column
	// dateColumn, if set, is the one among them that may date the file.
	dateColumn *table.Column
	// grants says that a row allows something, so one that is missing or not recognised can only deny more.
	grants bool
	// sums says that each row adds to a position, so none may be missed.
	sums     bool
	scrutiny scrutiny
	// sieve tells the rows that are no US share.
	sieve []*rowRule
	// passOver, if set, takes out other rows that are no entry.
	passOver func(*reader, *File)
	// steady says that it has about as many rows from day to day.
	steady bool
	// admit, if set, has the last word on a file once its columns are known.
	admit func(*File) bool
	// cumulative says that a newer file adds to the older, and does not replace it.
	cumulative bool
	// identify, if set, tells a file's publisher, markets and date from what it holds.
	identify func(*reader, *File)
}

var (
	// asOfColumn can only be the file's date, and listDateColumn may be.
	asOfColumn     = &table.Column{Names: []string{"as of", "as of date", "business date", "report date"}}
	listDateColumn = &table.Column{Names: slices.Concat([]string{"date"}, asOfColumn.Names)}
)

// each reads the rows of a list's files that count, and returns those files.
func (r *reader) each(list *list, read func(*table.Table, table.Row)) []*File {
	files := r.inForce(list)
	if len(files) == 0 {
		return nil
	}
	for _, f := range files {
		if r.isWhole(list, f) {
			r.readFile(list, f, read)
		}
	}
	return files
}

func (r *reader) readFile(list *list, f *File, read func(*table.Table, table.Row)) {
	if !r.vet(list, f) {
		r.problem(f.table.Err())
		return
	}
	r.checkSpellings(list, f)
	r.rows(f.table, read)
}

func (r *reader) rows(t *table.Table, read func(*table.Table, table.Row)) {
	for _, row := range t.Rows {
		read(t, row)
	}
	r.problem(t.Err())
	r.list.Warnings = append(r.list.Warnings, t.Notes...)
}

// firstLines finds a symbol that a list gives twice.
type firstLines map[market.Symbol]table.Row

func (seen firstLines) isNew(symbol market.Symbol, row table.Row) bool {
	if first, again := seen[symbol]; again && symbol != "" {
		row.Problemf("%s is also on %s; keep one row for it", symbol, first.SeenFrom(row))
		return false
	}
	seen[symbol] = row
	return symbol != ""
}

// amongQuoted keeps what the journal stores of a list to what can bear on a verdict.
func (r *reader) amongQuoted(listed map[market.Symbol]bool) (symbols []market.Symbol) {
	for _, security := range r.Securities {
		if listed[security.Symbol] {
			symbols = append(symbols, security.Symbol)
		}
	}
	for _, symbol := range slices.Sorted(maps.Keys(r.former)) {
		if listed[symbol] && !r.quoted[symbol] {
			symbols = append(symbols, symbol)
		}
	}
	return symbols
}
