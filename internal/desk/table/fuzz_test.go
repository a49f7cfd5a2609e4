package table_test

import (
	"bytes"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

func FuzzList(f *testing.F) {
	f.Add([]byte("Title\nsymbol;shares;date\nACME;1 500;10-Mar-2026\n\"brk/b\";(2e3);46091\nTotal: 2\n"))
	f.Add([]byte("#BOF|2026.03.10\n#SYM|SHARES|\nA|>100|\n#EOF|1\n"))
	shares, date := &table.Column{Names: []string{"shares"}, Required: true}, &table.Column{Names: []string{"date"}}
	f.Fuzz(func(t *testing.T, text []byte) {
		list, err := table.Read(bytes.NewReader(text), "list", shares, date)
		if err != nil {
			return
		}
		for _, row := range list.Rows {
			symbol, n := row.Symbol(), row.Shares(shares)
			row.Date(date)
			row.Price(shares)
			if again, _ := market.ParseSymbol(string(symbol)); list.Err() == nil && (symbol == "" || again != symbol || n.Abs() > market.MaxShares) {
				t.Errorf("line %d was read as %q and %d, with no problem", row.Line(), symbol, n)
			}
		}
	})
}
