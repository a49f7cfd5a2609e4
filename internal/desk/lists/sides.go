package lists

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
)

var ofSides = scrutiny{meanings: []meaning{meansSide, meansShort, meansLongSize, meansShortSize}, recognise: recogniseSide, doubt: doubtSide}

func recogniseSide(t *table.Table, column *table.Column) meaning {
	stem, counts, negated := stemOf(column.Names[0])
	isFlag := !counts && t.Has(sharesColumn) && allCells(t, column, func(cell string) bool { return answerOf(cell) != unknownAnswer || signOf(cell) != 0 })
	switch {
	case negated:
	case sideStems[stem] && !isBlank(t, column):
		return meansSide
	case shortStems[stem] && isFlag:
		return meansShort
	case shortStems[stem]:
		return meansShortSize
	case longStems[stem] && !isFlag:
		return meansLongSize
	}
	return ""
}

func hasMeaning(qualifiers []qualifier, m meaning) bool {
	return slices.ContainsFunc(qualifiers, func(q qualifier) bool { return q.meaning == m })
}

// netShares reads a row's position from all the columns that state it, which must agree.
func netShares(t *table.Table, row table.Row, qualifiers []qualifier) decimal.Decimal {
	var long, short decimal.Decimal
	for _, q := range qualifiers {
		switch cell := row.Text(q.Column); {
		case wordless(cell):
		case q.meaning == meansLongSize:
			long = long.Add(row.Fraction(q.Column))
		case q.meaning == meansShortSize:
			short = short.Add(row.Fraction(q.Column).Abs())
		}
	}
	shares, both := long.Sub(short), hasMeaning(qualifiers, meansLongSize) && hasMeaning(qualifiers, meansShortSize)
	if long.IsNegative() {
		row.Problemf("the long quantity %s is negative", long)
	}
	if t.Has(sharesColumn) {
		if row.Text(sharesColumn) == "" {
			row.Problemf("the number of shares is missing")
		}
		net := row.Fraction(sharesColumn)
		noLong := hasMeaning(qualifiers, meansLongSize) && long.IsZero() && net.IsPositive()
		if (both || noLong || !long.IsZero() || !short.IsZero()) && !net.Equal(shares) {
			row.Problemf("%s is %s, but the long and short quantities come to %s", t.Heading(sharesColumn), net, shares)
		}
		shares = net
	}
	stated := shares.Sign() < 0
	var sides []int
	for _, q := range qualifiers {
		if (q.meaning == meansSide || q.meaning == meansShort) && !shares.IsZero() {
			sides = append(sides, q.side(row, stated))
		}
	}
	switch isShort := slices.Contains(sides, -1); {
	case slices.Contains(sides, 1) && (isShort || stated):
		row.Problemf("the row says both long and short")
	case isShort:
		return shares.Abs().Neg()
	}
	return shares
}

// side returns 1 for long, -1 for short, or 0 if the row leaves it to a negative quantity.
func (q qualifier) side(row table.Row, negative bool) int {
	cell := q.cell(row)
	switch says := answerOf(cell); {
	case q.meaning == meansShort && says == saysYes:
		return -1
	case q.meaning == meansShort && says == saysNo:
		return 1
	case cell == "" && (negative || q.meaning == meansShort), q.meaning == meansShort && wordless(cell):
		return 0
	case signOf(cell) != 0:
		return signOf(cell)
	}
	row.Problemf("%s %q is neither long nor short; under [lists.columns.positions], list the values that are short, as in %[1]q = \"short=A,B\"", q.Names[0], cell)
	return 0
}

// doubtSide looks for a side in a column's name and values, unless it only repeats what is read.
func doubtSide(t *table.Table, column *table.Column, qualifiers []qualifier) string {
	if doubt := doubtRefusal(t, column, nil); doubt != "" || allCells(t, column, wordless) {
		return doubt
	}
	onLongs, longs, shorts := valuesBySide(t, column, qualifiers)
	words := wordsOf(column.Names[0])
	detail := isDetail(words)
	named, isValue := !detail && sideName.MatchString(strings.Join(words, " ")), !detail && valueWords.hasAny(words)
	// Letters and signs tell only where the column has nothing else.
	isCode := !detail && allCells(t, column, func(cell string) bool {
		return signOf(cell) != 0 || cell == "0" || isLetter(cell) || ledgerWords[textfile.Key(cell)]
	})
	// A code of the firm's own agrees with the quantities if it tells the longs from the shorts.
	agrees := len(shorts) > 0 && len(onLongs) == 1 && !shorts[onLongs[0]]
	namesLong := slices.Contains(words, "long") && !slices.Contains(words, "short")
	for _, cell := range onLongs {
		key, phrase := textfile.Key(cell), wordsOf(cell)
		saysShort := !titleWords.hasAny(words) && len(phrase) <= 4 && (slices.Contains(phrase, "short") || slices.Contains(phrase, "sold")) && !slices.Contains(phrase, "term")
		switch sign := signOf(cell); {
		case sign < 0 && (len(key) > 2 || isCode), saysShort, isValue && negativeNumber.MatchString(cell):
			return holds(cell)
		case agrees, sign > 0 && cell != "1":
		case ledgerWords[key] && (len(key) > 1 || isCode && (longs["D"] || shorts["D"])), !detail && (longs["Long"] || longs["LONG"] || longs["long"] || isCode && longs["L"]):
			return holds(cell)
		case named && namesLong == (wordless(cell) || zeroNumber.MatchString(cell)), named && !isValue && !wordless(cell):
			return "its name speaks of a side"
		}
	}
	return ""
}

// valuesBySide returns a column's values on the rows that are read as long, in order and as a set, and on those read as short.
func valuesBySide(t *table.Table, column *table.Column, qualifiers []qualifier) (onLongs []string, longs, shorts map[string]bool) {
	longs, shorts = map[string]bool{}, map[string]bool{}
	for _, row := range t.Rows {
		cell := row.Text(column)
		row.Aside(func() {
			switch held := netShares(t, row, qualifiers); {
			case held.IsNegative():
				shorts[cell] = true
			case held.IsPositive() && !longs[cell]:
				longs[cell], onLongs = true, append(onLongs, cell)
			}
		})
	}
	return onLongs, longs, shorts
}
