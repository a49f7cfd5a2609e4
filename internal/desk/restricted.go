package desk

import (
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/internal/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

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
	files := l.each(list{key: "lists.restricted", paths: l.Lists.Restricted}, func(_ *table.Table, row table.Row) {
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
			l.problem(fmt.Errorf("%s:%d: %q could mean %s, which the desk quotes; write it so, or list both", row.Path(), row.Line(), row.Text(table.Symbol), meant))
		}
	}
	if files != nil {
		l.Config.Policy.Restricted = l.amongQuoted(listed)
	}
}
