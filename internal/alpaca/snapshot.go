package alpaca

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata/stream"

	"github.com/quotekeeper/quotekeeper/market"
)

// snapshot gives each symbol's prior close, last sale and quote. It follows the
// subscription, so that nothing falls between the two.
func (c *connection) snapshot(ctx context.Context, names []string) error {
	const perRequest = 500
	client := marketdata.NewClient(marketdata.ClientOpts{APIKey: c.Key, APISecret: c.Secret, BaseURL: c.DataURL, Feed: c.Feed, RetryLimit: 2})
	all := map[string]*marketdata.Snapshot{}
	for some := range slices.Chunk(names, perRequest) {
		snapshots, err := client.GetSnapshots(some, marketdata.GetSnapshotRequest{Feed: c.Feed})
		if err != nil || ctx.Err() != nil {
			return err
		}
		maps.Copy(all, snapshots)
	}
	maps.DeleteFunc(all, func(_ string, s *marketdata.Snapshot) bool { return s == nil })
	now := c.now(all)
	for _, name := range names {
		c.on(name, func(s *security) {
			c.forget(s, now)
			if all[name] != nil {
				c.restate(s, all[name], now)
			}
		})
	}
	c.locked(func() { c.ready = true })
	return nil
}

func (c *connection) now(all map[string]*marketdata.Snapshot) (latest time.Time) {
	if c.Wall != nil {
		return c.Wall()
	}
	for _, s := range all {
		if s.LatestQuote != nil && s.LatestQuote.Timestamp.After(latest) {
			latest = s.LatestQuote.Timestamp
		}
	}
	return latest
}

// forget drops what may have changed unseen, since neither the stream nor the
// snapshot repeats halts or bands. The venue rejects orders if a halt goes on.
func (c *connection) forget(s *security, now time.Time) {
	if s.haltedOn != nil && s.haltedOn != c {
		s.haltedOn = nil
		c.emit(s, now, market.Event{Kind: market.Resume})
	}
	if s.bandedOn != nil && s.bandedOn != c {
		s.bandedOn = nil
		c.emit(s, now, market.Event{Kind: market.LULD})
	}
}

func (c *connection) restate(s *security, snapshot *marketdata.Snapshot, now time.Time) {
	today := market.TimeOf(now).Date().At(0)
	// Before the first trade of a day, the daily bar is still the last day's.
	for _, bar := range []*marketdata.Bar{snapshot.DailyBar, snapshot.PrevDailyBar} {
		if bar != nil && market.TimeOf(bar.Timestamp) < today {
			c.emit(s, now, market.Event{Kind: market.PrevClose, Price: price(bar.Close)})
			break
		}
	}
	if t := snapshot.LatestTrade; t != nil && market.TimeOf(t.Timestamp) >= today && (len(s.sales) == 0 || market.TimeOf(t.Timestamp) > s.sales[0].at) {
		c.addTrade(s, &stream.Trade{ID: t.ID, Exchange: t.Exchange, Price: t.Price, Timestamp: t.Timestamp, Conditions: t.Conditions})
	}
	if q := snapshot.LatestQuote; q != nil && market.TimeOf(q.Timestamp) >= max(today, s.quotedAt) {
		c.setQuote(s, &stream.Quote{BidPrice: q.BidPrice, BidSize: q.BidSize, AskPrice: q.AskPrice, AskSize: q.AskSize, Timestamp: q.Timestamp})
	}
}
