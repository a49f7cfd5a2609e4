package desk

import (
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

func (l *loader) readLists() {
	l.qualifiers, l.speller.real = map[*table.Table][]qualifier{}, map[market.Symbol]bool{}
	l.readSymbols()
	l.readActions()
	l.readRestricted()
	l.readShortSales()
	l.readPositions()
	l.TradeFrom(l.Source.firstDay)
	l.checkMeanings()
	l.checkStatedSpellings()
}

// list is the files that a setting names.
type list struct {
	key     string
	paths   Paths
	columns []*table.Column
	// mayBeBlank accepts a file with nothing in it, where that can only deny more.
	mayBeBlank bool
	// missIsSafe says that a row whose symbol is not recognised can only deny more.
	missIsSafe bool
	scrutiny   scrutiny
	// admit, if set, has the last word on a file once its columns are known.
	admit func(*File) bool
	// cumulative says that a newer file adds to the older, and does not replace it.
	cumulative bool
	// identify, if set, tells a file's publisher, markets and date from what it holds.
	identify func(*File)
}

// each reads the rows of a list's files that count, and returns those files.
func (l *loader) each(list list, read func(*table.Table, table.Row)) []*File {
	files := l.inForce(list)
	if len(files) == 0 {
		return nil
	}
	for _, f := range files {
		if !l.vet(list, f) {
			l.problem(f.table.Err())
			continue
		}
		l.checkSpellings(list, f)
		l.rows(f.table, read)
	}
	return files
}

func (l *loader) rows(t *table.Table, read func(*table.Table, table.Row)) {
	for _, row := range t.Rows {
		read(t, row)
	}
	l.problem(t.Err())
	l.Warnings = append(l.Warnings, t.Notes...)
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
func (l *loader) amongQuoted(listed map[market.Symbol]bool) (symbols []market.Symbol) {
	for _, security := range l.Config.Policy.Securities {
		if listed[security.Symbol] {
			symbols = append(symbols, security.Symbol)
		}
	}
	for _, symbol := range slices.Sorted(maps.Keys(l.former)) {
		if listed[symbol] && !l.quoted[symbol] {
			symbols = append(symbols, symbol)
		}
	}
	return symbols
}
