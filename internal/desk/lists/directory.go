package lists

import (
	"cmp"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// largestRoundLot is that of a security priced up to $250, under Rule 600(b) of Regulation NMS.
const largestRoundLot = 100

// listing is what the directory's files say of a security.
type listing struct {
	market.Security
	// isAsset says that Alpaca has it, whose list gives no round lot.
	isAsset bool
}

func isAssets(t *table.Table) bool { return t.Has(tradableColumn) && t.Has(assetClassColumn) }

// isListed is false of a test issue, and of an asset that is no listed equity.
func isListed(t *table.Table, row table.Row) bool {
	if isAssets(t) {
		return textfile.Key(row.Text(assetClassColumn)) == "usequity" &&
			!strings.EqualFold(row.Text(statusColumn), "inactive") && !strings.EqualFold(row.Text(listingColumn), "OTC")
	}
	return !row.Yes(testColumn)
}

var directoryList = &list{key: Directory, steady: true, columns: symbolColumns}

// readDirectory leaves it nil if the desk has none. Where files differ, the first counts.
func (r *reader) readDirectory() {
	directory := map[market.Symbol]listing{}
	files := r.each(directoryList, func(t *table.Table, row table.Row) {
		if isListed(t, row) {
			s := readSecurity(t, row)
			first := directory[s.Symbol]
			s.Listing, s.RoundLot = cmp.Or(first.Listing, s.Listing), cmp.Or(first.RoundLot, s.RoundLot)
			directory[s.Symbol] = listing{s, first.isAsset || isAssets(t)}
		}
	})
	if files != nil {
		r.directory = directory
	}
}

// complete fills in from the directory what a row leaves out, and holds the rest against it.
func (r *reader) complete(s *market.Security, listed listing, row table.Row) {
	s.Listing, s.RoundLot = cmp.Or(s.Listing, listed.Listing), cmp.Or(s.RoundLot, listed.RoundLot)
	switch lot, on := cmp.Or(listed.RoundLot, s.RoundLot), cmp.Or(listed.Listing, s.Listing); {
	case s.Tier == 0 || s.Listing == 0 || s.RoundLot == 0:
		row.Problemf("%s needs a tier, a listing and a round_lot, as in %[1]s,2,Q,100; lists.directory and lists.tier1 can supply those they have", s.Symbol)
	case s.RoundLot != lot || !s.Listing.Is(on):
		r.warnf("%s has a round lot of %d on %s in the symbols file, which is used, but of %d on %s in the directory", s.Symbol, s.RoundLot, s.Listing, lot, on)
	}
}

func (r *reader) warnOfUnlisted() {
	missing := slices.DeleteFunc(slices.Clone(r.Securities), func(s market.Security) bool {
		return r.directory == nil || r.IsListed(s.Symbol)
	})
	const few = 10
	if len(missing) > few {
		r.warnf("%s are not in the symbol directory, such as %s", word.Count(len(missing), "symbol"), missing[0].Symbol)
		return
	}
	for _, s := range missing {
		r.warnf("%s is not in the symbol directory", s.Symbol)
	}
}
