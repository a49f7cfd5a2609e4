package lists

import (
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

var restrictedList = &list{key: Restricted, steady: true}

// readRestricted restricts every row, whatever its other columns say.
func (r *reader) readRestricted() {
	listed := map[market.Symbol]bool{}
	r.each(restrictedList, func(_ *table.Table, row table.Row) {
		const longestTicker = 6
		symbol := row.Symbol()
		if root, _ := symbol.Split(); !r.quoted[symbol] && (len(root) > longestTicker || strings.ContainsAny(root, "0123456789")) {
			row.Problemf("%q looks like a name or a code, not a ticker", row.Text(table.Symbol))
		}
		listed[symbol] = true
	})
	r.restricted = r.amongQuoted(listed)
	if i := slices.IndexFunc(r.list.Files, func(f *File) bool { return f.Early }); i >= 0 && !r.Simulation {
		r.warnf("%s is dated %s, and restricts nothing until then", r.list.Files[i].Path, r.list.Files[i].Date)
	}
}
