package lists

import (
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// recogniseGrant reads the headings that easy-to-borrow lists and locates share.
func recogniseGrant(t *table.Table, column *table.Column) meaning {
	stem, counts, negated := stemOf(column.Names[0])
	grants := grantStems[stem] || supplyStems[stem] || negated && (stem == "borrow" || stem == "short" || stem == "locate")
	switch {
	case counts && !negated && (grants || stem == "borrow" || stem == "lendable" || stem == "locate"):
		return meansAvailable
	case counts:
	case (supplyStems[stem] || grantStems[stem]) && slices.Contains(wordsOf(column.Names[0]), "no") && (isBlank(t, column) || !allCells(t, column, flagWords.has)):
		// No Available may be a number of shares, or a refusal.
	case grants && negated, refuseStems[stem] && !negated:
		return meansRefused
	case strings.HasPrefix(stem, "avail") && grants,
		supplyStems[stem] && !allCells(t, column, func(cell string) bool { return answerOf(cell) != unknownAnswer }):
		return meansAvailable
	case grants, refuseStems[stem]:
		return meansGranted
	case expiryStems[stem] && !negated:
		return meansExpiry
	}
	return ""
}

// granted returns the most shares that a row's qualifiers allow. Any one of them can refuse.
func granted(row table.Row, qualifiers []qualifier) market.Shares {
	most := market.MaxShares
	for _, q := range qualifiers {
		cell := q.cell(row)
		switch says := answerOf(cell); {
		case q.meaning == meansExpiry:
		case q.meaning == meansAvailable && (says == unknownAnswer || cell == "1"):
			most = min(most, max(row.Shares(q.Column), 0))
		case says == saysGranted, isPartial(cell) && hasMeaning(qualifiers, meansAvailable), q.meaning == meansRefused && (says == saysNo || cell == ""), q.meaning != meansRefused && says == saysYes:
		case says == unknownAnswer:
			row.Problemf("%s %q is neither yes nor no; under lists.columns, list the values that grant, as in %[1]q = \"granted=A,B\"", q.Names[0], cell)
			return 0
		default:
			most = 0
		}
	}
	return most
}

// doubtGrant looks for a borrow, an availability or an approval in a column's name and values.
func doubtGrant(t *table.Table, column *table.Column, _ []qualifier) string {
	words := wordsOf(column.Names[0])
	if doubt := doubtRefusal(t, column, nil); doubt != "" {
		return doubt
	}
	// Rejected By and HTB Fee mark the rows that they are filled in for.
	if refusingName.MatchString(strings.Join(words, " ")) && !negatingWords.hasAny(words) {
		if cell, found := firstCell(t, column, func(cell string) bool {
			return !wordless(cell) && !zeroNumber.MatchString(cell) && answerOf(cell) != saysNo && answerOf(cell) != saysGranted
		}); found {
			return "its name speaks of a refusal, and " + holds(cell)
		}
		return ""
	}
	_, gaps := firstCell(t, column, wordless)
	if isDetail(words) || !gaps && momentName.MatchString(strings.Join(words, " ")) {
		return ""
	}
	if cell, found := firstCell(t, column, func(cell string) bool { return len(cell) > 1 && longWords[textfile.Key(cell)] }); found {
		return holds(cell)
	}
	// A column that grants every row in so many words changes none.
	_, others := firstCell(t, column, func(cell string) bool { return answerOf(cell) != saysGranted })
	if !others {
		return ""
	}
	if borrowName.MatchString(strings.Join(words, " ")) {
		return "its name speaks of a borrow, availability or approval"
	}
	if cell, found := firstCell(t, column, func(cell string) bool { return answerOf(cell) == saysGranted }); found {
		return fmt.Sprintf("only some rows say %q", cell)
	}
	if cell, found := firstCell(t, column, func(cell string) bool { return len(textfile.Key(cell)) > 1 && noWords[textfile.Key(cell)] }); found {
		return holds(cell)
	}
	// Letters and digits tell only where the column has nothing else.
	isFlag := allCells(t, column, func(cell string) bool {
		return answerOf(cell) != unknownAnswer || signOf(cell) != 0 || isLetter(cell)
	})
	if cell, found := firstCell(t, column, func(cell string) bool {
		says := answerOf(cell)
		return says == saysNo || says == saysNothing && !wordless(cell) || refusalLetters[textfile.Key(cell)] || longWords[textfile.Key(cell)]
	}); found && isFlag {
		return holds(cell)
	}
	_, marked := firstCell(t, column, func(cell string) bool { return answerOf(cell) == saysYes })
	if _, unmarked := firstCell(t, column, wordless); isFlag && marked && unmarked {
		return "it marks some rows and not others"
	}
	return ""
}

// doubtRefusal looks for a value that refuses or withdraws its row, whatever the column is called.
func doubtRefusal(t *table.Table, column *table.Column, _ []qualifier) string {
	isTitle := titleWords.hasAny(wordsOf(column.Names[0])) // a security may be called anything
	if cell, found := firstCell(t, column, func(cell string) bool {
		return answerOf(cell) == saysRefused || !isTitle && refusalPhrase.MatchString(strings.Join(wordsOf(cell), " "))
	}); found {
		return holds(cell)
	}
	return ""
}

func holds(cell string) string { return fmt.Sprintf("it holds %.40q", cell) }

func isPartial(cell string) bool { return strings.HasPrefix(strings.ToLower(cell), "partial") }

var flagWords = lexicon("y yes true t x n no false f")
