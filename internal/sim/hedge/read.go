package hedge

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// Read reads time,symbol,side,quantity,price, as a desk with those lists reads each of them.
func Read(desk *lists.Set, path string) (*Trades, error) {
	t := &Trades{name: path}
	var rounded, early []int
	var latest market.Time
	warnings, err := desk.ReadFills(path, func(row table.Row) {
		next, exact := readRow(row)
		if !exact {
			rounded = append(rounded, row.Line())
		}
		if next.Time < latest {
			early = append(early, row.Line())
		}
		if latest = max(latest, next.Time); next.Shares > 0 {
			t.waiting = append(t.waiting, next)
		}
	})
	t.Warnings = warnings
	slices.SortStableFunc(t.waiting, func(a, b Trade) int { return cmp.Compare(a.Time, b.Time) })
	t.warn(rounded, "a fraction of a share is rounded against the firm: a buy down, and a sale up")
	t.warn(early, "out of order, and played at the time stated")
	return t, err
}

func readRow(row table.Row) (t Trade, exact bool) {
	t.line, t.Symbol = row.Line(), row.Symbol()
	if stamp := row.Required(lists.FillTime); stamp != "" {
		if t.Time.UnmarshalText([]byte(strings.Replace(stamp, " ", "T", 1))) != nil {
			row.Problemf("%v", t.Time.UnmarshalText([]byte(stamp)))
		}
	}
	row.Word(lists.FillSide, &t.Side)
	if row.Sound(func() { t.Price = row.Price(lists.FillPrice) }) && t.Price <= 0 {
		row.Problemf("price %q must be above zero", row.Text(lists.FillPrice))
	}
	var down, up market.Shares
	if row.Sound(func() { down, up = bounds(row) }) && up <= 0 {
		row.Problemf("quantity %q must be above zero; the side says which way the trade went", row.Text(lists.FillQuantity))
	}
	if t.Shares = up; t.Side == market.Buy {
		t.Shares = down
	}
	return t, down == up
}

func bounds(row table.Row) (down, up market.Shares) {
	n := row.Fraction(lists.FillQuantity)
	return market.Shares(n.Floor().IntPart()), market.Shares(n.Ceil().IntPart())
}

func (t *Trades) warn(lines []int, what string) {
	if len(lines) > 0 {
		t.Warnings = append(t.Warnings, t.place(lines)+": "+what)
	}
}

// place names the first of some lines, and counts the rest.
func (t *Trades) place(lines []int) string {
	if len(lines) == 1 {
		return fmt.Sprintf("%s:%d", t.name, lines[0])
	}
	return fmt.Sprintf("%s:%d and %d more", t.name, slices.Min(lines), len(lines)-1)
}
