package desk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	assetClassColumn = &table.Column{Names: []string{"asset class", "class"}}
	weightColumn     = &table.Column{Names: []string{"weight", "weight (%)", "% of net assets", "market value"}}
	statedTierColumn = &table.Column{Names: tierColumn.Names}
	etfColumn        = &table.Column{Names: []string{"ETF"}}
	// nameColumn is not read. It tells the header from a title that says Stock or Ticker.
	nameColumn = &table.Column{Names: []string{"name", "security name", "issue name", "description"}}

	// notShares are what a fund holds beside its index. Their tickers, such as USD, can be a listed security's too.
	notShares = []string{"cash", "cashcollateralandmargins", "moneymarket", "futures", "fx", "forwards", "swaps"}
)

// tier1 holds symbols with their marks squeezed out, since a fund writes BRK.B
// as BRKB. Taking too many for Tier 1 only makes their quotes stricter.
type tier1 map[string]bool

func (t tier1) tierOf(symbol market.Symbol) market.Tier {
	if t[textfile.Key(string(symbol))] {
		return market.Tier1
	}
	return market.Tier2
}

// readTier1 returns nil if the desk has no such list.
func (l *loader) readTier1() tier1 {
	members, found := tier1{}, map[*table.Table]int{}
	files := l.each(list{
		key: "lists.tier1", paths: l.Lists.Tier1,
		columns:  []*table.Column{assetClassColumn, weightColumn, etfColumn, statedTierColumn, nameColumn},
		identify: func(f *File) { f.Date = cmp.Or(f.table.AsOf, f.Date) },
	}, func(t *table.Table, row table.Row) {
		tier, text := market.Tier1, row.Text(table.Symbol)
		row.Word(statedTierColumn, (*tierWord)(&tier))
		symbol, err := market.ParseSymbol(text)
		switch holdings := t.Has(weightColumn); {
		case tier != market.Tier1, t.Has(etfColumn) && !row.Yes(etfColumn):
		case holdings && (err != nil || slices.Contains(notShares, textfile.Key(row.Text(assetClassColumn)))):
		default:
			if row.Symbol() != "" {
				members[textfile.Key(text)], members[textfile.Key(string(symbol))] = true, true
				found[t]++
			}
		}
	})
	for _, f := range files {
		if found[f.table] == 0 && f.table.Err() == nil {
			l.problem(fmt.Errorf("%s: the file names no Tier 1 security", f.Path))
		}
	}
	if len(l.Lists.Tier1) == 0 {
		return nil
	}
	return members
}
