package desk

import (
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	sharesColumn = &table.Column{Names: []string{"shares", "position", "quantity", "qty", "net position", "net shares", "net quantity"}, Usual: true}
	priceColumn  = &table.Column{Names: []string{"price", "mark", "close", "prior close", "closing price"}}
)

// readPositions rounds toward short, so that no sale is long on a share that the firm lacks.
func (l *loader) readPositions() {
	holdings, seen, rounded := []risk.Holding{}, firstLines{}, []string{}
	file := list{key: "lists.positions", paths: l.Lists.Positions, columns: []*table.Column{sharesColumn, priceColumn}, scrutiny: ofSides, admit: admitPositions}
	files := l.each(file, func(t *table.Table, row table.Row) {
		shares := netShares(t, row, l.qualifiers[t])
		holding := risk.Opening(row.Symbol(), market.Shares(shares.Floor().IntPart()), row.Price(priceColumn))
		if seen.isNew(holding.Symbol, row) {
			holdings = append(holdings, holding)
		}
		if !shares.IsInteger() {
			rounded = append(rounded, fmt.Sprintf("%s's %s to %d", holding.Symbol, shares, holding.Position))
		}
	})
	if files != nil {
		l.Positions, l.PositionsDate = holdings, files[0].Date
		l.requireOneDay(files)
	}
	if len(rounded) > 0 {
		l.warnf("%s: fractions of a share are rounded toward short in %s, such as %s", files[0].Path, word.Count(len(rounded), "row"), rounded[0])
	}
}

// admitPositions requires a quantity, and a side if the file calls itself a list of shorts.
func admitPositions(f *File) bool {
	t := f.table
	if !t.Has(sharesColumn) && (!hasMeaning(f.qualifiers, meansLongSize) || !hasMeaning(f.qualifiers, meansShortSize)) {
		t.Problemf("the header has no shares column, nor both a long and a short one")
		return false
	}
	_, signed := firstCell(t, sharesColumn, negativeNumber.MatchString)
	if label := labelled(f, shortsTitle.MatchString); label != "" && !signed && len(f.qualifiers) == 0 && f.Rows > 0 {
		t.Problemf("its %s says short, but its quantities are long; make them negative, or add a side column", label)
		return false
	}
	return true
}
