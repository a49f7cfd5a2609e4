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
	path := l.Path(l.ShortSales.Locates)
	if startsWith(path, "#BOF") {
		l.problem(fmt.Errorf("%s:1: this file shows availability, which is not a locate; give it as short_sales.easy_to_borrow", path))
		return
	}
	lines := map[risk.LocateEntry]int{}
	file := list{key: "short_sales.locates", path: path, mayBeBlank: true, columns: []*table.Column{quantityColumn, sourceColumn, locateDateColumn, preBorrowColumn}}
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
		switch line, twice := lines[locate]; {
		case locate.Shares < 0:
			row.Problemf("quantity %d is negative", locate.Shares)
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
