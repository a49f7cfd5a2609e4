package hedge

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	timeColumn     = &table.Column{Names: []string{"time", "timestamp", "trade time", "transact time"}, Required: true}
	sideColumn     = &table.Column{Names: []string{"side"}, Required: true}
	quantityColumn = &table.Column{Names: []string{"quantity", "qty", "shares"}, Required: true}
	priceColumn    = &table.Column{Names: []string{"price"}, Required: true}
)

// Read reads time,symbol,side,quantity,price. Errors call the file name.
func Read(r io.Reader, name string) (*Trades, error) {
	list, err := table.Read(r, name, timeColumn, sideColumn, quantityColumn, priceColumn)
	if err != nil {
		return nil, fmt.Errorf("%w\na fills file starts with the header time,symbol,side,quantity,price", err)
	}
	t := &Trades{name: name, Warnings: list.Notes}
	var rounded, early []int
	var latest market.Time
	for _, row := range list.Rows {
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
	}
	slices.SortStableFunc(t.waiting, func(a, b Trade) int { return cmp.Compare(a.Time, b.Time) })
	t.warn(rounded, "a fraction of a share is rounded against the firm: a buy down, and a sale up")
	t.warn(early, "out of order, and played at the time stated")
	return t, list.Err()
}

func readRow(row table.Row) (t Trade, exact bool) {
	t.line, t.Symbol = row.Line(), row.Symbol()
	if stamp := row.Required(timeColumn); stamp != "" {
		if t.Time.UnmarshalText([]byte(strings.Replace(stamp, " ", "T", 1))) != nil {
			row.Problemf("%v", t.Time.UnmarshalText([]byte(stamp)))
		}
	}
	row.Word(sideColumn, &t.Side)
	if row.Sound(func() { t.Price = row.Price(priceColumn) }) && t.Price <= 0 {
		row.Problemf("price %q must be above zero", row.Text(priceColumn))
	}
	var down, up market.Shares
	if row.Sound(func() { down, up = bounds(row) }) && up <= 0 {
		row.Problemf("quantity %q must be above zero; the side says which way the trade went", row.Text(quantityColumn))
	}
	if t.Shares = up; t.Side == market.Buy {
		t.Shares = down
	}
	return t, down == up
}

func bounds(row table.Row) (down, up market.Shares) {
	n := row.Fraction(quantityColumn)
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
