package table

import (
	"encoding"
	"fmt"
	"regexp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/market"
)

// Each method here returns a zero value for a cell that is empty or wrong. It
// notes a problem if the cell is wrong, or is empty but required.

func (r Row) cell(column *Column) (text string, present bool) {
	if text = r.Text(column); text == "" && column.Required {
		r.Problemf("the %s is missing", column.Names[0])
	}
	return text, text != ""
}

// Required returns a cell of a required column, as text.
func (r Row) Required(column *Column) string {
	text, _ := r.cell(column)
	return text
}

// Symbol returns the row's security.
func (r Row) Symbol() market.Symbol {
	text, present := r.cell(Symbol)
	symbol, err := market.ParseSymbol(text)
	if present && err != nil {
		r.Problemf("%v", err)
	}
	return symbol
}

// Word reads a cell, in lower case, into one of the product's enumerations.
func (r Row) Word(column *Column, word encoding.TextUnmarshaler) {
	if text, present := r.cell(column); present {
		if err := word.UnmarshalText([]byte(strings.ToLower(text))); err != nil {
			r.Problemf("%s: %v", column.Names[0], err)
		}
	}
}

// Yes reads a yes-or-no cell.
func (r Row) Yes(column *Column) bool {
	switch text, _ := r.cell(column); strings.ToLower(text) {
	case "y", "yes", "true", "1", "x":
		return true
	case "n", "no", "false", "0", "":
	default:
		r.Problemf("%s %q is neither yes nor no", column.Names[0], text)
	}
	return false
}

// Shares reads a whole number of shares.
func (r Row) Shares(column *Column) market.Shares {
	n := r.number(column, true)
	switch {
	case !n.IsInteger():
		r.Problemf("%s %q is not a whole number of shares", column.Names[0], r.Text(column))
	case n.Abs().GreaterThan(decimal.NewFromInt(int64(market.MaxShares))):
		r.Problemf("%s %q is too large", column.Names[0], r.Text(column))
	default:
		return market.Shares(n.IntPart())
	}
	return 0
}

// Price reads a price, to the nearest millionth.
func (r Row) Price(column *Column) market.Price {
	n := r.number(column, false)
	if n.IsNegative() {
		r.Problemf("%s %q is negative", column.Names[0], r.Text(column))
		return 0
	}
	price, err := market.ParsePrice(n.StringFixed(6))
	if err != nil {
		r.Problemf("%v", err)
	}
	return price
}

var (
	numberMarks = strings.NewReplacer("\u2212", "-", "\u2019", " ", "'", " ", "\u202f", " ", "\u2009", " ", "_", " ", "$", "", ">", "")
	plainNumber = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?$`)
	oneMark     = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	pointStyle  = regexp.MustCompile(`^[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?$`)
	commaStyle  = regexp.MustCompile(`^([1-9]\d{0,2}([. ]\d{3})+|\d+)(,\d+)?$`)
)

func (r Row) number(column *Column, whole bool) decimal.Decimal {
	text, present := r.cell(column)
	if !present {
		return decimal.Zero
	}
	if len(text) > maxNumberBytes {
		r.Problemf("%s %.20q... is not a number: one has at most %d characters", column.Names[0], text, maxNumberBytes)
		return decimal.Zero
	}
	digits, sign := bare(text)
	// Where semicolons part the cells, a comma is likely to be a decimal mark.
	european := r.table.delimiter == ';'
	comma := strings.Contains(digits, ",")
	switch {
	case oneMark.MatchString(digits) && (european || whole && !comma || !whole && comma):
		small := decimal.RequireFromString(strings.Replace(digits, ",", ".", 1))
		r.Problemf("%s %q could mean %s or %s; write it without a separator, or if it is a fraction, with a fourth decimal place", column.Names[0], text, small, small.Shift(3))
		return decimal.Zero
	case plainNumber.MatchString(digits):
	case pointStyle.MatchString(digits):
		digits = strings.NewReplacer(",", "", " ", "").Replace(digits)
	case commaStyle.MatchString(digits):
		digits = strings.NewReplacer(".", "", " ", "", ",", ".").Replace(digits)
	default:
		digits = ""
	}
	n, err := decimal.NewFromString(fmt.Sprint(sign, digits))
	if err != nil {
		r.Problemf("%s %q is not a number", column.Names[0], text)
	}
	return n
}

func bare(text string) (digits, sign string) {
	return cutSign(strings.TrimSpace(numberMarks.Replace(text)))
}

// cutSign takes off a sign, written before, after or as an accountant's brackets.
func cutSign(text string) (digits, sign string) {
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		return text[1 : len(text)-1], "-"
	}
	if digits, ok := strings.CutPrefix(text, "-"); ok {
		return digits, "-"
	}
	if digits, ok := strings.CutSuffix(text, "-"); ok {
		return digits, "-"
	}
	return strings.TrimPrefix(text, "+"), ""
}
