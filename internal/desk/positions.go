package desk

import (
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/internal/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	sharesColumn = &table.Column{Names: []string{"shares", "position", "quantity", "qty", "net position", "net shares", "net quantity"}, Required: true}
	priceColumn  = &table.Column{Names: []string{"price", "mark", "close", "prior close", "closing price"}}
)

// readPositions rounds toward short, so that no sale is long on a share that the firm lacks.
func (l *loader) readPositions() {
	holdings, seen, rounded := []risk.Holding{}, firstLines{}, []string{}
	file := list{key: "lists.positions", paths: l.Lists.Positions, columns: []*table.Column{sharesColumn, priceColumn}}
	files := l.each(file, func(_ *table.Table, row table.Row) {
		shares := row.Fraction(sharesColumn)
		holding := risk.Opening(row.Symbol(), market.Shares(shares.Floor().IntPart()), row.Price(priceColumn))
		if seen.isNew(holding.Symbol, row) {
			holdings = append(holdings, holding)
		}
		if !shares.IsInteger() {
			rounded = append(rounded, fmt.Sprintf("%s's %s to %d", holding.Symbol, shares, holding.Position))
		}
	})
	if files != nil {
		l.Positions = holdings
		l.requireOneDay(files)
	}
	if len(rounded) > 0 {
		l.warnf("%s: fractions of a share are rounded toward short in %s, such as %s", files[0].Path, word.Count(len(rounded), "row"), rounded[0])
	}
}
