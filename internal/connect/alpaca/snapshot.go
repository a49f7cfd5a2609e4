package alpaca

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/market"
)

// snapshot gives each symbol's prior close, last sale and quote. It follows the
// subscription, so that nothing falls between the two.
func (c *connection) snapshot(ctx context.Context, names []string) error {
	client, all := c.client(), map[string]*marketdata.Snapshot{}
	err := c.inBatches(ctx, names, "snapshot", func(some []string) error {
		snapshots, err := client.GetSnapshots(some, marketdata.GetSnapshotRequest{Feed: c.Feed})
		maps.Copy(all, snapshots)
		return err
	})
	if err != nil {
		return err
	}
	maps.DeleteFunc(all, func(_ string, s *marketdata.Snapshot) bool { return s == nil })
	now := c.now(all)
	for _, name := range names {
		c.on(name, func(s *security) { c.forget(s, now) })
	}
	c.giveCloses(ctx, names, now)
	for _, name := range names {
		if all[name] != nil {
			c.on(name, func(s *security) { c.restate(s, all[name], now) })
		}
	}
	return nil
}

func (c *connection) client() *marketdata.Client {
	return marketdata.NewClient(marketdata.ClientOpts{APIKey: c.Key, APISecret: c.Secret, BaseURL: c.DataURL, Feed: c.Feed, RetryLimit: 2})
}

// giveCloses lets the feed go on without those that cannot be had, since a desk can quote with none.
func (c *connection) giveCloses(ctx context.Context, names []string, now time.Time) {
	closes, err := c.priorCloses(ctx, c.client(), names, now)
	for _, name := range names {
		if dollars, ok := closes[name]; ok {
			c.on(name, func(s *security) { c.emit(s, now, market.Event{Kind: market.PrevClose, Price: price(dollars)}) })
		} else if err != nil {
			c.unclosed, c.closesAt = append(c.unclosed, name), now
		}
	}
	if err != nil && ctx.Err() == nil {
		c.Log.Warn().Str("cause", plaintext.Line(err.Error())).Int("symbols", len(c.unclosed)).Msg("the daily bars cannot be had, so these have no prior close until they can")
	}
}

func (c *connection) inBatches(ctx context.Context, names []string, what string, ask func([]string) error) error {
	const perRequest = 500
	for some := range slices.Chunk(names, perRequest) {
		err := sift(some, ask, func(name string, cause error) {
			c.Log.Error().Str("symbol", name).Str("cause", plaintext.Line(cause.Error())).Msgf("Alpaca refuses this symbol's %s; the others go on", what)
		})
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// priorCloses come from daily bars, because those in a snapshot are not adjusted for splits.
func (c *connection) priorCloses(ctx context.Context, client *marketdata.Client, names []string, now time.Time) (map[string]float64, error) {
	const daysBack = 10
	closes := map[string]float64{}
	if now.IsZero() {
		return closes, nil
	}
	today := market.TimeOf(now).Date().At(0).Eastern()
	request := marketdata.GetBarsRequest{
		TimeFrame: marketdata.OneDay, Adjustment: marketdata.AdjustmentSplit, Feed: c.Feed, Start: today.AddDate(0, 0, -daysBack), End: today.Add(-time.Second),
	}
	return closes, c.inBatches(ctx, names, "prior close", func(some []string) error {
		all, err := client.GetMultiBars(some, request)
		for name, bars := range all {
			for _, bar := range bars { // oldest first
				if bar.Timestamp.Before(today) {
					closes[name] = bar.Close
				}
			}
		}
		return err
	})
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
	if len(s.sales) > 0 && s.sales[0].at < today {
		s.sales = nil
	}
	if t := snapshot.LatestTrade; t != nil && market.TimeOf(t.Timestamp) >= today && (len(s.sales) == 0 || s.sales[0].onlyAsFirst || market.TimeOf(t.Timestamp) > s.sales[0].at) {
		c.addTrade(s, &trade{about: about{Time: t.Timestamp, Tape: t.Tape}, ID: t.ID, Exchange: t.Exchange, Price: t.Price, Conditions: t.Conditions})
	}
	if q := snapshot.LatestQuote; q != nil && market.TimeOf(q.Timestamp) >= max(today, s.quotedAt) {
		c.setQuote(s, &quote{about{Time: q.Timestamp}, q.BidPrice, q.BidSize, q.BidExchange, q.AskPrice, q.AskSize, q.AskExchange})
	}
}
