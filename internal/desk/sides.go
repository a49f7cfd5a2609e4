package desk

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/internal/textfile"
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
			row.Problemf("the shares is missing")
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
	if doubt := doubtRefusal(t, column, nil); doubt != "" || isBlank(t, column) {
		return doubt
	}
	words := wordsOf(column.Names[0])
	isDetail := detailWords.hasAny(words)
	named := !isDetail && sideName.MatchString(strings.Join(words, " "))
	// Letters and signs tell only where the column has nothing else.
	isCode := !isDetail && !allCells(t, column, wordless) && allCells(t, column, func(cell string) bool { return signOf(cell) != 0 || cell == "0" || ledgerWords[textfile.Key(cell)] })
	isValue := !isDetail && valueWords.hasAny(words)
	_, spellsLong := firstCell(t, column, func(cell string) bool { return strings.EqualFold(cell, "long") })
	// Where some quantity is negative or a side is read, the file has its way to say short.
	_, signed := firstCell(t, sharesColumn, negativeNumber.MatchString)
	signed = signed || len(qualifiers) > 0
	for _, row := range t.Rows {
		var held int
		row.Aside(func() { held = netShares(t, row, qualifiers).Sign() })
		cell := row.Text(column)
		key, sign, phrase := textfile.Key(cell), signOf(cell), wordsOf(cell)
		spelled := len(key) > 2 || key == "dr" || key == "cr"
		saysShort := !titleWords.hasAny(words) && len(phrase) <= 4 && (slices.Contains(phrase, "short") || slices.Contains(phrase, "sold")) && !slices.Contains(phrase, "term")
		switch {
		case held == 0, sign == held && cell != "1":
		case sign != 0 && spelled, sign < 0 && isCode, held > 0 && saysShort, held > 0 && isValue && negativeNumber.MatchString(cell):
			return holds(cell)
		case signed || wordless(cell) || zeroNumber.MatchString(cell) && !isCode:
		case ledgerWords[key] && (spelled || isCode), spellsLong && !isDetail:
			return holds(cell)
		case named:
			return "its name speaks of a side"
		}
		if named && held > 0 && sign <= 0 && !wordless(cell) && slices.Contains(words, "short") && !zeroNumber.MatchString(cell) && answerOf(cell) != saysNo {
			return holds(cell)
		}
	}
	return ""
}
