package desk

import (
	"errors"
	"os"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/market"
)

func (l *loader) readLists() {
	l.readSymbols()
	l.readRestricted()
	l.readShortSales()
	l.readPositions()
	l.readActions()
}

// list is a file that a setting names.
type list struct {
	key, path string
	columns   []*table.Column
	// mayBeBlank accepts a file with nothing in it, where that can only deny more.
	mayBeBlank bool
}

// each reads a list, if the desk has it, and returns it if it could be read.
func (l *loader) each(list list, read func(*table.Table, table.Row)) *table.Table {
	if list.path == "" {
		return nil
	}
	file, err := os.Open(list.path)
	if err != nil {
		l.require(false, list.key, "%v", err)
		return nil
	}
	defer file.Close()
	t, err := table.Read(file, list.path, list.columns...)
	if err != nil {
		if !list.mayBeBlank || !errors.Is(err, table.ErrEmpty) {
			l.problem(err)
		}
		return nil
	}
	l.rows(t, read)
	return t
}

func (l *loader) rows(t *table.Table, read func(*table.Table, table.Row)) {
	for _, row := range t.Rows {
		read(t, row)
	}
	l.problem(t.Err())
	l.Warnings = append(l.Warnings, t.Notes...)
}

// firstLines finds a symbol that a list gives twice.
type firstLines map[market.Symbol]int

func (seen firstLines) isNew(symbol market.Symbol, row table.Row) bool {
	if line, again := seen[symbol]; again && symbol != "" {
		row.Problemf("%s is also on line %d; keep one row for it", symbol, line)
		return false
	}
	seen[symbol] = row.Line()
	return symbol != ""
}

// amongQuoted keeps what the journal stores of a list to what can bear on a verdict.
func (l *loader) amongQuoted(listed map[market.Symbol]bool) (symbols []market.Symbol) {
	for _, security := range l.Config.Policy.Securities {
		if listed[security.Symbol] {
			symbols = append(symbols, security.Symbol)
		}
	}
	return symbols
}
