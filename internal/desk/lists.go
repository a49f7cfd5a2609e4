package desk

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/internal/textfile"
	"github.com/quotekeeper/quotekeeper/internal/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	sharesColumn = &table.Column{Names: []string{"shares", "position", "quantity", "qty", "net position", "net shares", "net quantity"}, Required: true}
	priceColumn  = &table.Column{Names: []string{"price", "mark", "close", "prior close", "closing price"}}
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

// readRestricted restricts every row, whatever its other columns say.
func (l *loader) readRestricted() {
	// BRK-B is a preferred share to an exchange, and class B to a web site.
	squeezed := map[string]market.Symbol{}
	for symbol := range l.quoted {
		if root, suffix := symbol.Split(); suffix != "" {
			squeezed[textfile.Key(root+suffix)] = symbol
		}
	}
	listed, doubtful := map[market.Symbol]bool{}, []table.Row{}
	t := l.each(list{key: "lists.restricted", path: l.Path(l.Lists.Restricted)}, func(_ *table.Table, row table.Row) {
		const longestTicker = 6
		symbol := row.Symbol()
		if root, _ := symbol.Split(); !l.quoted[symbol] && (len(root) > longestTicker || strings.ContainsAny(root, "0123456789")) {
			row.Problemf("%q looks like a name or a code, not a ticker", row.Text(table.Symbol))
		}
		if listed[symbol] = true; !l.quoted[symbol] && squeezed[textfile.Key(row.Text(table.Symbol))] != "" {
			doubtful = append(doubtful, row)
		}
	})
	for _, row := range doubtful {
		if meant := squeezed[textfile.Key(row.Text(table.Symbol))]; !listed[meant] {
			l.problem(fmt.Errorf("%s:%d: %q could mean %s, which the desk quotes; write it so, or list both", l.Path(l.Lists.Restricted), row.Line(), row.Text(table.Symbol), meant))
		}
	}
	if t != nil {
		l.Config.Policy.Restricted = l.amongQuoted(listed)
	}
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

// readPositions rounds toward short, so that no sale is long on a share that the firm lacks.
func (l *loader) readPositions() {
	holdings, seen, rounded := []risk.Holding{}, firstLines{}, []string{}
	file := list{key: "lists.positions", path: l.Path(l.Lists.Positions), columns: []*table.Column{sharesColumn, priceColumn}}
	if l.each(file, func(_ *table.Table, row table.Row) {
		shares := row.Fraction(sharesColumn)
		holding := risk.Opening(row.Symbol(), market.Shares(shares.Floor().IntPart()), row.Price(priceColumn))
		if seen.isNew(holding.Symbol, row) {
			holdings = append(holdings, holding)
		}
		if !shares.IsInteger() {
			rounded = append(rounded, fmt.Sprintf("%s's %s to %d", holding.Symbol, shares, holding.Position))
		}
	}) != nil {
		l.Positions = holdings
	}
	if len(rounded) > 0 {
		l.warnf("%s: fractions of a share are rounded toward short in %s, such as %s", file.path, word.Count(len(rounded), "row"), rounded[0])
	}
}
