package lists

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	thresholdColumn  = &table.Column{Names: []string{"Reg SHO Threshold Flag", "threshold"}}
	categoryColumn   = &table.Column{Names: []string{"Market Category"}}
	nasdaqRuleColumn = &table.Column{Names: []string{"Rule 3210", "Rule 4320"}}
	fillerColumn     = &table.Column{Names: []string{"Filler"}, Repeats: true}
)

var thresholdList = &list{
	key: Threshold, identify: (*reader).identifyThreshold, dateColumn: asOfColumn,
	columns: []*table.Column{thresholdColumn, categoryColumn, nasdaqRuleColumn, fillerColumn, asOfColumn},
}

func (r *reader) readThreshold() {
	s, listed := &r.short, map[market.Symbol]bool{}
	files := r.each(thresholdList, func(_ *table.Table, row table.Row) {
		if symbol := row.Symbol(); row.Text(thresholdColumn) == "" || row.Yes(thresholdColumn) {
			listed[symbol] = true
		}
	})
	for _, f := range files {
		switch {
		case f.Publisher != "" && f.Markets == nil:
			r.warnf("%s: an empty list shows its market only in its name, so this one covers none; put NYSE, Arca or American in the name", f.Path)
		case f.void:
			r.warnf("%s: %s is no settlement day, so this empty list says nothing, and every %s security is taken to be on it; add the list of the settlement day before", f.Path, f.Date, f.Publisher)
		}
	}
	s.Threshold = r.amongQuoted(listed)
	s.ThresholdDates, s.ThresholdDate = r.dateMarkets(files, "threshold")
}

func (r *reader) identifyThreshold(f *File) {
	switch t := f.table; {
	case slices.Equal(t.Header, []string{"Symbol", "CompanyName"}), formOf(t).what == cboeThresholdForm.what:
		if f.publishedBy(cboeBZX); t.Date == 0 {
			f.table, f.err = nil, fmt.Errorf("%s: %w", f.Path, table.ErrCutShort)
		}
	case t.Has(nasdaqRuleColumn):
		f.publishedBy(nasdaq)
	case t.Has(thresholdColumn) && t.Has(categoryColumn) && t.Date != 0:
		identifyByCategory(f)
	default:
		return
	}
	// A list that came out late is still the list of the day in its name.
	const longWeekend = 4 // days
	if f.named < f.Date && f.Date <= f.named+longWeekend {
		f.Date = f.named
	}
	rules := r.Rules
	f.void = f.Rows == 0 && f.Date != 0 && rules != nil && rules.AddSettlementDays(f.Date-1, 1) != f.Date
}

// identifyByCategory tells apart NYSE's markets, which publish in one layout.
func identifyByCategory(f *File) {
	var markets []market.Exchange
	for _, row := range f.table.Rows {
		switch category := textfile.Key(row.Text(categoryColumn)); {
		case marketsByName[category] != 0:
			markets = append(markets, marketsByName[category])
		case category == "q", category == "g", category == "s": // Nasdaq's three tiers
			markets = append(markets, nasdaq)
		}
	}
	name := textfile.Key(filepath.Base(f.Path))
	for _, part := range []string{"arca", "american", "amex", "nysemkt", "nysetexas", "nysechicago", "nyse", "nasdaq"} {
		if markets == nil && strings.Contains(name, part) {
			markets = append(markets, marketsByName[part])
		}
	}
	if f.publishedBy(markets...); markets == nil && f.Rows == 0 {
		f.Publisher = "NYSE Group"
	}
}
