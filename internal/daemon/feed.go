package daemon

import (
	"context"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/fix"
	"github.com/quotekeeper/quotekeeper/market"
)

func (d *Daemon) startFeed() {
	var symbols []market.Symbol
	for _, security := range d.Desk.Config.Policy.Securities {
		symbols = append(symbols, security.Symbol)
	}
	inbox := newFeedInbox(symbols, d.nudge)
	var source feed.Source = &fix.Source{
		Names: d.Desk.Names(desk.FeedSubID), Address: d.Desk.Feed.Address, Clock: inbox.setClock,
		Log: d.Log.With().Str("feed", "simulator").Logger(),
	}
	if d.Source != nil {
		source = d.Source
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		inbox.fail(source.Run(ctx, symbols, inbox))
	}()
	d.feed, d.stopFeed = inbox, func() {
		cancel()
		inbox.close()
		<-done
	}
}

func (d *Daemon) takeFeed(news *feedNews) {
	core := d.engine.Agent
	for i := range news.items {
		switch item := &news.items[i]; {
		case item.event.Kind != 0:
			core.Market(&item.event)
		case item.down != nil:
			core.FeedDown(item.down.Error())
		default:
			core.Heartbeat(time.Since(item.currentAt))
		}
	}
	if news.dropped != nil {
		d.Log.Warn().Err(news.dropped).Int("so_far", news.drops).Msg("a feed message made no sense and was dropped")
	}
}
