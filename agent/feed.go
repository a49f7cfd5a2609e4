package agent

import (
	"math"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
)

// feedHealth is judged by the connection's heartbeats, since a thin stock is
// rightly quiet for minutes.
type feedHealth struct {
	live    bool
	heardAt time.Duration
	// trouble has the desk on pegs from when the feed is lost until it lapses, some time after the feed is back.
	trouble cause.Set
	lapses  time.Duration
}

// Heartbeat says that the feed is connected and that everything it sent until
// lag ago has been passed to [Agent.Market]. After an outage, pass the state
// of every symbol first.
func (a *Agent) Heartbeat(lag time.Duration) {
	if lag > time.Duration(a.config.Quoting.FeedLag) {
		a.FeedDown("lagging")
		return
	}
	a.feed.heardAt = a.now.Elapsed
	if !a.feed.live {
		if a.feed.trouble != 0 {
			a.feed.lapses = a.recoverAt()
		}
		a.expectData()
		a.setFeed(true, Notice{Kind: FeedLive})
	}
}

// FeedDown says that the feed is lost, and why.
func (a *Agent) FeedDown(why string) {
	if a.feed.live {
		first := a.feed.trouble == 0
		a.feed.trouble, a.feed.lapses = cause.FeedLost, 0
		a.setFeed(false, Notice{Kind: FeedLost, Cause: why})
		if first && a.fallsBack() {
			a.noticeFallback(true, "", cause.FeedLost)
		}
	}
}

func (a *Agent) watchFeed() {
	switch f := &a.feed; {
	case a.feedDeadline() <= 0:
		a.FeedDown("silent")
	case f.lapses != 0 && a.now.Elapsed >= f.lapses:
		if a.fallsBack() {
			a.noticeFallback(false, "", cause.FeedLost)
		}
		f.trouble, f.lapses = 0, 0
		a.Review()
	}
}

// fallsBack reports whether a lost feed changes any symbol's orders.
func (a *Agent) fallsBack() bool {
	return slices.ContainsFunc(a.securities, (*security).fallsBack)
}

func (a *Agent) feedDeadline() time.Duration {
	if !a.feed.live {
		return math.MaxInt64
	}
	return a.feed.heardAt + time.Duration(a.config.Quoting.FeedSilence) - a.now.Elapsed
}

func (a *Agent) setFeed(live bool, notice Notice) {
	a.feed.live = live
	a.gate.SetFeedLive(live)
	a.out.Noticed(notice)
	for _, s := range a.securities {
		if live && a.config.KeepOrders {
			s.recheck() // orders may have been adopted before there were prices to value them by
		}
		a.touchBoth(s)
	}
}
