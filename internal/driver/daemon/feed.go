package daemon

import (
	"context"
	"strconv"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/market"
)

// chooseSource sets up a live feed, if the desk has one.
func (d *Daemon) chooseSource() (err error) {
	wall := d.Wall
	if d.Desk.IsPaper() {
		wall = nil // the feed may be of another day
	}
	if d.Source == nil {
		d.Source, err = dial.Feed(d.Desk, wall, d.Log)
	}
	return err
}

// startFeed starts the source, once any before it has stopped.
func (d *Daemon) startFeed() {
	inbox := newFeedInbox(d.Desk.Config.Policy.Securities, d.nudge)
	symbols, _ := inbox.Watchlist()
	if d.Desk.IsPaper() {
		inbox.paperSession = strconv.FormatInt(d.clock.started.UnixMilli(), 36)
	}
	var source feed.Source = &fix.Source{
		Names: d.Desk.Names(desk.FeedSubID), SpareSubIDs: desk.SpareFeedSubIDs(), Address: d.Desk.Feed.Address, Clock: inbox.setClock,
		Log: d.Log.With().Str("feed", "simulator").Logger(),
	}
	if d.Source != nil {
		source = d.Source
	}
	ctx, cancel := context.WithCancel(context.Background())
	done, stopEarlier := make(chan struct{}), d.stopFeed
	go func() {
		defer close(done)
		stopEarlier()
		inbox.fail(source.Run(ctx, symbols, inbox))
	}()
	d.feed, d.stopFeed = inbox, func() {
		cancel()
		inbox.close()
		<-done
	}
}

func (d *Daemon) takeFeed(news *feedNews, now market.Time) {
	core := d.engine.Agent
	for i := range news.items {
		switch item := &news.items[i]; {
		case item.event.Kind != 0:
			if core.Market(&item.event); d.recorder != nil {
				d.recorder.record(item.event, now, core.Gate().Book(item.event.Symbol))
			}
		case item.down != nil:
			core.FeedDown(item.down.Error())
		default:
			d.heardAt = item.currentAt
			core.Heartbeat(time.Since(item.currentAt))
		}
	}
	if news.dropped != nil {
		d.Log.Warn().Err(news.dropped).Int("so_far", news.drops).Msg("a feed message made no sense and was dropped")
	}
}
