package lists

import (
	"errors"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
)

// The columns of a simulation's file of the firm's trades elsewhere.
var (
	FillTime     = &table.Column{Names: []string{"time", "timestamp", "trade time", "transact time"}, Required: true}
	FillSide     = &table.Column{Names: []string{"side"}, Required: true}
	FillQuantity = &table.Column{Names: []string{"quantity", "qty", "shares"}, Required: true}
	FillPrice    = &table.Column{Names: []string{"price"}, Required: true}

	fillStatusColumn = &table.Column{Names: []string{"status", "state", "order status", "trade status", "exec type"}}
	fillsList        = &list{
		key: fills, sums: true, scrutiny: scrutiny{doubt: doubtRefusal}, sieve: shareRules, passOver: (*reader).passOverNonFills,
		columns: []*table.Column{FillTime, FillSide, FillQuantity, FillPrice, fillStatusColumn},
	}

	tradedWords    = lexicon("filled fill executed execution trade traded done complete completed confirmed settled ok")
	bustWords      = lexicon("bust busted broken void voided reversed")
	notTradedWords = lexicon("cancelled canceled cxl bust busted broken void voided reversed rejected expired")
)

// ReadFills shows each trade in a file to read, by the rules for every list. It returns the warnings.
func (s *Set) ReadFills(path string, read func(table.Row)) (warnings []string, err error) {
	r := s.source.newReader(Occasion{})
	r.Securities, r.directory, r.quoted, r.list = s.Securities, s.directory, symbolsOf(s.Securities), &List{Key: fills}
	f := r.stat(fills, path)
	if f.err != nil {
		return nil, f.err
	}
	if r.open(fillsList, f); f.err != nil {
		return nil, fmt.Errorf("%w\na fills file starts with the header time,symbol,side,quantity,price", f.err)
	}
	r.readFile(fillsList, f, func(_ *table.Table, row table.Row) { read(row) })
	return r.list.Warnings, errors.Join(r.faults...)
}

func (r *reader) passOverNonFills(f *File) {
	f.passOver(table.Symbol, optionSymbol.MatchString)
	refuseBusts(f.table)
	f.passOver(fillStatusColumn, notTradedWords.has)
	unknown := func(row table.Row) bool {
		return row.Text(fillStatusColumn) != "" && !tradedWords.has(row.Text(fillStatusColumn))
	}
	if i := slices.IndexFunc(f.table.Rows, unknown); i >= 0 {
		f.table.Rows[i].Problemf(`status %.40q does not say whether the whole quantity traded; pass over such rows with [lists.skip.fills], or write %q = "nothing" under [lists.columns.fills]`,
			f.table.Rows[i].Text(fillStatusColumn), f.table.Heading(fillStatusColumn))
	}
}

// refuseBusts looks for a bust that has a row of its own, after that of the trade.
func refuseBusts(t *table.Table) {
	trades := map[[4]string]table.Row{}
	for _, row := range t.Rows {
		terms := [4]string{row.Text(table.Symbol), row.Text(FillSide), row.Text(FillQuantity), row.Text(FillPrice)}
		switch trade, traded := trades[terms]; {
		case tradedWords.has(row.Text(fillStatusColumn)):
			trades[terms] = row
		case traded && bustWords.has(row.Text(fillStatusColumn)):
			row.Problemf("this may bust the trade on %s; remove both rows if it does, and this one if not", trade.SeenFrom(row))
		}
	}
}
