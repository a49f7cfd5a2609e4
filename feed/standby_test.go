package feed_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/market"
)

// ticker gives its bid once, and then a heartbeat every 100 ms but for a silence.
type ticker struct {
	bid                market.Price
	start, from, until time.Duration
	hangsUp            bool
}

func (s ticker) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	time.Sleep(s.start)
	sink.Event(market.Event{Kind: market.Quote, Symbol: symbols[0], NBBO: market.NBBO{Bid: s.bid}})
	for at := time.Duration(0); ctx.Err() == nil; at += 100 * time.Millisecond {
		if at == s.from && s.hangsUp {
			sink.Down(errors.New("gone"))
		} else if at < s.from || at >= s.until {
			sink.Heartbeat(0)
		}
		time.Sleep(100 * time.Millisecond)
	}
	return nil
}

type witness struct {
	began, beatAt time.Time
	longestGap    time.Duration
	lines         []string
}

func (w *witness) Event(e market.Event) {
	w.lines = append(w.lines, fmt.Sprint(time.Since(w.began), " ", e.Bid))
}
func (w *witness) Down(error)  { w.lines = append(w.lines, "down") }
func (*witness) Dropped(error) {}

func (w *witness) Heartbeat(time.Duration) {
	w.longestGap, w.beatAt = max(w.longestGap, time.Since(w.beatAt)), time.Now()
}

func TestTheStandbyTakesOverBeforePegsWouldAndGivesBack(t *testing.T) {
	for hangsUp, takesOver := range map[bool]string{false: "1.11s 2.00", true: "1s 2.00"} {
		synctest.Test(t, func(t *testing.T) {
			primary := ticker{bid: market.Dollar, from: time.Second, until: 2 * time.Second, hangsUp: hangsUp}
			source := feed.WithStandby(primary, ticker{bid: 2 * market.Dollar, start: 10 * time.Millisecond}, 200*time.Millisecond)
			ctx, stop := context.WithTimeout(t.Context(), 10*time.Second)
			defer stop()
			w := &witness{began: time.Now(), beatAt: time.Now()}
			err := source.Run(ctx, []market.Symbol{"ACME"}, w)
			if want := []string{"0s 1.00", takesOver, "7s 1.00"}; err != nil || !slices.Equal(w.lines, want) || w.longestGap >= 400*time.Millisecond {
				t.Errorf("%v: %q, with a gap of %s", err, w.lines, w.longestGap)
			}
		})
	}
}
