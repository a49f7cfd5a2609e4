package lists

import (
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

// tiers goes by symbols with their marks squeezed out, since a fund writes BRK.B
// as BRKB. Taking too many for Tier 1 only makes their quotes stricter.
type tiers struct {
	of map[string]market.Tier
	// partial says that it is not the whole list, so a symbol that it lacks may be in either tier.
	partial bool
}

// tierOf returns zero if it is not known.
func (t *tiers) tierOf(symbol market.Symbol) market.Tier {
	if t == nil {
		return 0
	}
	if tier := t.of[textfile.Key(string(symbol))]; tier != 0 || t.partial {
		return tier
	}
	return market.Tier2
}

var tier1List = &list{key: Tier1, steady: true, columns: []*table.Column{assetClassColumn, weightColumn, etfColumn, statedTierColumn, nameColumn}}

func (r *reader) readTier1() {
	members, found := map[string]market.Tier{}, map[*table.Table]int{}
	files := r.each(tier1List, func(t *table.Table, row table.Row) {
		tier, text := market.Tier1, row.Text(table.Symbol)
		row.Word(statedTierColumn, (*tierWord)(&tier))
		symbol, err := market.ParseSymbol(text)
		switch holdings := t.Has(weightColumn); {
		case tier != market.Tier1, t.Has(etfColumn) && !row.Yes(etfColumn):
		case holdings && (err != nil || slices.Contains(notShares, textfile.Key(row.Text(assetClassColumn)))):
		default:
			if row.Symbol() != "" {
				members[textfile.Key(text)], members[textfile.Key(string(symbol))] = market.Tier1, market.Tier1
				found[t]++
			}
		}
	})
	for _, f := range files {
		if found[f.table] == 0 && f.table.Err() == nil {
			r.problem(fmt.Errorf("%s: the file names no Tier 1 security", f.Path))
		}
	}
	if files != nil {
		r.tiers = &tiers{of: members}
	}
}
