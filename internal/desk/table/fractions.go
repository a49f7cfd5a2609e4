package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/market"
)

var withPoint = regexp.MustCompile(`^[\d,]*\.\d+$`)

// Fraction reads a number of shares that need not be whole.
func (r Row) Fraction(column *Column) decimal.Decimal {
	digits, sign := bare(r.Text(column))
	if oneMark.MatchString(digits) && withPoint.MatchString(digits) && r.table.isDecimal(digits, column) {
		return decimal.RequireFromString(sign + digits)
	}
	n := r.number(column, true)
	if n.Abs().GreaterThan(decimal.NewFromInt(int64(market.MaxShares))) {
		r.Problemf("%s %q is too large", column.Names[0], r.Text(column))
		return decimal.Zero
	}
	return n
}

// isDecimal reports whether the point in a number such as 12.345 is a decimal
// one. It is in a US broker's export, or if the column has one that can be nothing else, or if commas part
// the cells and it does not look like round lots, as 1.500 does.
func (t *Table) isDecimal(digits string, column *Column) bool {
	if t.Broker != "" && t.delimiter != ';' || t.delimiter == ',' && !strings.HasSuffix(digits, "00") {
		return true
	}
	shown, known := t.points[column]
	if !known {
		shown = slices.ContainsFunc(t.Rows, func(row Row) bool {
			other, _ := bare(row.Text(column))
			return withPoint.MatchString(other) && (!oneMark.MatchString(other) || t.delimiter == ',' && !strings.HasSuffix(other, "00"))
		})
		t.points[column] = shown
	}
	return shown
}
