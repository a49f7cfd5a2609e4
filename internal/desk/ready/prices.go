package ready

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"maps"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// knownPrices lays each source over those that are likely to be older.
func knownPrices(d *desk.Desk, o *Outlook) map[market.Symbol]market.Price {
	prices := map[market.Symbol]market.Price{}
	maps.Copy(prices, d.Lists.Prices)
	maps.Copy(prices, o.JournalPrices)
	for _, h := range o.Ledger.Holdings {
		prices[h.Symbol] = cmp.Or(h.Mark, prices[h.Symbol])
	}
	maps.Copy(prices, o.Prices)
	return prices
}

// JournalPrices returns the last marks and samples in the journal's latest files, if there is a journal.
// It takes no lock, so the desk may be running.
func JournalPrices(d *desk.Desk) (map[market.Symbol]market.Price, error) {
	const latest = 8
	folder, prices := journal.Dir(d.Journal.Directory), map[market.Symbol]market.Price{}
	reader, err := journal.NewReader(folder)
	if errors.Is(err, fs.ErrNotExist) || folder.IsDryRun() {
		return prices, nil
	} else if err != nil {
		return prices, err
	}
	defer reader.Close()
	if skipped := len(reader.Files()) - latest; skipped > 0 {
		reader.SkipTo(skipped)
	}
	for len(reader.Files()) > 0 {
		kind, err := reader.Next()
		var record journal.Record
		if err == nil && (kind == journal.KindCheckpoint || kind == journal.KindNotice) {
			err = reader.Decode(&record)
		}
		switch n := record.Notice; {
		case errors.Is(err, io.EOF):
			return prices, nil
		case err != nil:
			return prices, err
		case n != nil && n.Kind == agent.Sample && n.Bid+n.Ask > 0:
			prices[n.Symbol] = cmp.Or(n.Bid, n.Ask)
		case record.Checkpoint != nil:
			for _, h := range record.Checkpoint.Ledger.Holdings {
				if h.Position != 0 && h.Mark != 0 { // a flat book's mark is not kept up
					prices[h.Symbol] = h.Mark
				}
			}
		}
	}
	return prices, nil
}
