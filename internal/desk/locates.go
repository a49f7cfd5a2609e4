package desk

import (
	"fmt"
	"os"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	quantityColumn   = &table.Column{Names: []string{"quantity", "approved quantity", "located", "located shares", "shares", "qty"}, Required: true}
	sourceColumn     = &table.Column{Names: []string{"source", "lender", "broker", "locate source", "locate broker"}, Required: true}
	locateDateColumn = &table.Column{Names: []string{"date", "locate date", "trade date", "business date"}, Required: true}
	preBorrowColumn  = &table.Column{Names: []string{"pre_borrow", "borrowed"}}
)

func (l *loader) readLocates(s *risk.ShortSales) {
	paths, _ := l.match(l.ShortSales.Locates)
	for _, path := range paths {
		if startsWith(path, "#BOF") {
			l.problem(fmt.Errorf("%s:1: this file shows availability, which is not a locate; give it as short_sales.easy_to_borrow", path))
			return
		}
	}
	lines, grants := map[risk.LocateEntry]int{}, map[risk.LocateEntry]table.Row{}
	file := list{key: "short_sales.locates", paths: l.ShortSales.Locates, mayBeBlank: true, columns: []*table.Column{quantityColumn, sourceColumn, locateDateColumn, preBorrowColumn}}
	l.each(file, func(_ *table.Table, row table.Row) {
		var locate risk.LocateEntry
		if !row.Sound(func() {
			locate = risk.LocateEntry{
				Symbol: row.Symbol(), Shares: row.Shares(quantityColumn), Source: row.Required(sourceColumn),
				Date: row.Date(locateDateColumn), PreBorrow: row.Yes(preBorrowColumn),
			}
		}) {
			return
		}
		grant := risk.LocateEntry{Symbol: locate.Symbol, Source: locate.Source, Date: locate.Date}
		first, again := grants[grant]
		grants[grant] = row
		switch line, twice := lines[locate]; {
		case locate.Shares < 0:
			row.Problemf("quantity %d is negative", locate.Shares)
		case again && first.Path() != row.Path():
			row.Problemf("%s's locate of %s is also on %s, so one may replace the other; keep them in one file", locate.Source, locate.Symbol, first.SeenFrom(row))
		case twice:
			row.Problemf("the same locate is on line %d, so it could be one or two; give their total on one row", line)
		case l.quoted[locate.Symbol]:
			s.Locates = append(s.Locates, locate)
		}
		lines[locate] = row.Line()
	})
}

func startsWith(path, prefix string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len(prefix))
	n, _ := file.Read(start)
	return string(start[:n]) == prefix
}
