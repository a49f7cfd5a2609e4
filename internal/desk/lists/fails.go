package lists

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	tradeDateColumn = &table.Column{Names: []string{"trade_date", "date"}, Required: true}
	failKindColumn  = &table.Column{Names: []string{"kind", "type", "sale type"}, Usual: true}
	closeOutColumn  = &table.Column{Names: []string{"close_out", "close out date"}}
)

var failsList = &list{key: Fails, columns: []*table.Column{tradeDateColumn, failKindColumn, closeOutColumn}}

func (r *reader) readFails() {
	r.each(failsList, func(_ *table.Table, row table.Row) {
		kind := textfile.Key(row.Text(failKindColumn))
		if !slices.Contains([]string{"", "short", "long", "bonafide"}, kind) {
			row.Problemf("kind %q is not one of short, long, bona_fide", row.Text(failKindColumn))
		}
		fail := risk.Fail{Symbol: row.Symbol(), TradeDate: row.Date(tradeDateColumn), Extended: kind == "long" || kind == "bonafide", CloseOut: row.Date(closeOutColumn)}
		if r.mayMeanQuoted(fail.Symbol) {
			r.short.Fails = append(r.short.Fails, fail)
		}
	})
}
