package desk

import (
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// readRestricted restricts every row, whatever its other columns say.
func (l *loader) readRestricted() {
	listed := map[market.Symbol]bool{}
	files := l.each(list{key: "lists.restricted", paths: l.Lists.Restricted}, func(_ *table.Table, row table.Row) {
		const longestTicker = 6
		symbol := row.Symbol()
		if root, _ := symbol.Split(); !l.quoted[symbol] && (len(root) > longestTicker || strings.ContainsAny(root, "0123456789")) {
			row.Problemf("%q looks like a name or a code, not a ticker", row.Text(table.Symbol))
		}
		listed[symbol] = true
	})
	if files != nil {
		l.Config.Policy.Restricted = l.amongQuoted(listed)
	}
}
