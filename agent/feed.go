package agent

import (
	"math"
	"time"
)

// feedHealth is judged by the connection's heartbeats, since a thin stock is
// rightly quiet for minutes.
type feedHealth struct {
	live    bool
	heardAt time.Duration
	liveAt  time.Duration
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
		a.feed.liveAt = a.now.Elapsed
		a.setFeed(true, Notice{Kind: FeedLive})
	}
}

// FeedDown says that the feed is lost, and why.
func (a *Agent) FeedDown(cause string) {
	if a.feed.live {
		a.setFeed(false, Notice{Kind: FeedLost, Cause: cause})
	}
}

func (a *Agent) watchFeed() {
	if a.feedDeadline() <= 0 {
		a.FeedDown("silent")
	}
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
		a.touchBoth(s)
	}
}
