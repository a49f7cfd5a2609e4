package daemon

import (
	"math/bits"
	"slices"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/market"
)

// maxFeedItems is how much may wait for the core before the source is made to.
const maxFeedItems = 1 << 15

// feedItem is an event, a loss of the feed, or else a heartbeat.
type feedItem struct {
	event market.Event
	down  error
	// currentAt is when the feed was as a heartbeat shows it.
	currentAt time.Time
}

// feedNews is all that the feed has said since the core last looked.
type feedNews struct {
	items []feedItem
	// firstAt is when the first of them came.
	firstAt time.Time
	latest  market.Time
	clock   *reading
	// dropped is a sample, at each doubling of drops.
	dropped error
	drops   int
	failure error
}

// feedInbox implements [feed.Sink]. A quote takes the place of one still
// waiting in its symbol. Trades and status are never merged or reordered.
type feedInbox struct {
	mu          sync.Mutex
	room        *sync.Cond
	news, taken feedNews
	// waiting holds, for each symbol, where its last item is if that is a quote.
	waiting map[market.Symbol]*slot
	// symbols are the same, in order, and grown is closed when they are added to.
	symbols []market.Symbol
	grown   chan struct{}
	round   int
	closed  bool
	// paperSession, if set, has market time follow the events.
	paperSession string
	nudge        func()
}

type slot struct{ round, index int }

func newFeedInbox(securities []market.Security, nudge func()) *feedInbox {
	in := &feedInbox{waiting: make(map[market.Symbol]*slot, len(securities)), grown: make(chan struct{}), round: 1, nudge: nudge}
	in.room = sync.NewCond(&in.mu)
	in.want(securities)
	return in
}

// want has the source add any of these that it does not follow yet.
func (in *feedInbox) want(securities []market.Security) {
	in.mu.Lock()
	defer in.mu.Unlock()
	had := len(in.symbols)
	for _, s := range securities {
		if in.waiting[s.Symbol] == nil {
			in.waiting[s.Symbol], in.symbols = &slot{}, append(in.symbols, s.Symbol)
		}
	}
	if len(in.symbols) > had {
		close(in.grown)
		in.grown = make(chan struct{})
	}
}

// Watchlist implements [watchlist.Growing].
func (in *feedInbox) Watchlist() ([]market.Symbol, <-chan struct{}) {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clip(in.symbols), in.grown
}

func (in *feedInbox) Event(e market.Event) {
	err := e.Validate()
	in.mu.Lock()
	defer in.mu.Unlock()
	last := in.waiting[e.Symbol]
	if last == nil {
		return
	}
	if err != nil {
		in.drop(err)
		return
	}
	in.news.latest = max(in.news.latest, e.Time)
	if c := in.news.clock; in.paperSession != "" && (c == nil || e.Time > c.Time.Add(time.Since(c.heard))) {
		in.news.clock = &reading{fix.Clock{Session: in.paperSession, Time: e.Time, Speed: 1}, time.Now()}
	}
	if e.Kind == market.Quote && last.round == in.round {
		in.news.items[last.index].event = e
		return
	}
	in.add(feedItem{event: e})
	if *last = (slot{}); e.Kind == market.Quote && !in.closed {
		*last = slot{in.round, len(in.news.items) - 1}
	}
}

func (in *feedInbox) Heartbeat(lag time.Duration) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.add(feedItem{currentAt: time.Now().Add(-lag)})
}

func (in *feedInbox) Down(cause error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.add(feedItem{down: cause})
}

func (in *feedInbox) Dropped(cause error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.drop(cause)
}

func (in *feedInbox) drop(cause error) {
	if in.news.drops++; bits.OnesCount(uint(in.news.drops)) == 1 {
		in.news.dropped = cause
	}
}

func (in *feedInbox) add(item feedItem) {
	for len(in.news.items) >= maxFeedItems && !in.closed {
		in.room.Wait()
	}
	if !in.closed {
		if in.news.items = append(in.news.items, item); len(in.news.items) == 1 {
			in.news.firstAt = time.Now()
			in.nudge()
		}
	}
}

func (in *feedInbox) setClock(clock fix.Clock) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if old := in.news.clock; old != nil && old.Session != clock.Session {
		in.news.items, in.news.latest = in.news.items[:0], 0 // they are of another day
		in.round++
	}
	in.news.clock = &reading{clock, time.Now()}
}

func (in *feedInbox) fail(err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.news.failure = err
}

func (in *feedInbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.closed = true
	in.room.Broadcast()
}

// take returns the news, valid until the next call.
func (in *feedInbox) take() *feedNews {
	in.mu.Lock()
	defer in.mu.Unlock()
	spare := in.taken.items[:0]
	in.taken = in.news
	in.news.items, in.news.dropped = spare, nil
	in.round++
	in.room.Broadcast()
	return &in.taken
}
