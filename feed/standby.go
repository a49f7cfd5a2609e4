package feed

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/watchlist"
	"github.com/quotekeeper/quotekeeper/market"
)

// WithStandby returns a source that follows primary, and goes over to standby
// while primary is down, or has been silent or lagging for patience. Make that
// shorter than the agent's own, so that the standby comes before pegs do.
// It fails only when both have.
func WithStandby(primary, standby Source, patience time.Duration) Source {
	return &pair{[2]Source{primary, standby}, patience}
}

type pair struct {
	sources  [2]Source
	patience time.Duration
}

// returnAfter is how long the primary must be well before it is followed again.
const returnAfter = 5 * time.Second

func (p *pair) Run(ctx context.Context, symbols []market.Symbol, sink Sink) error {
	s := &selector{sink: sink, symbols: symbols, patience: p.patience}
	var running sync.WaitGroup
	var failures [2]error
	for i, source := range p.sources {
		s.legs[i] = leg{selector: s, state: map[market.Symbol]*state{}}
		running.Go(func() {
			if failures[i] = source.Run(ctx, symbols, &s.legs[i]); failures[i] != nil {
				s.legs[i].Down(failures[i])
			}
		})
	}
	if running.Wait(); ctx.Err() != nil {
		return nil //nolint:nilerr // a source that is told to stop has not failed
	}
	return errors.Join(failures[:]...)
}

type selector struct {
	mu       sync.Mutex
	sink     Sink
	symbols  []market.Symbol
	patience time.Duration
	legs     [2]leg
	active   *leg // nil until one is well
}

// leg is one source's sink. It keeps the state of the market, to give when it takes over.
type leg struct {
	*selector
	state            map[market.Symbol]*state
	wellAt, wellFrom time.Time
}

// state holds the latest event of each sort, in the order in which to give them.
type state [6]market.Event

var places = [...]int{
	market.PrevClose: 0, market.Halt: 1, market.Resume: 1, market.SSROn: 2, market.SSROff: 2, market.LULD: 3, market.Trade: 4, market.Quote: 5,
}

func (l *leg) Event(e market.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.active == l {
		l.sink.Event(e)
	}
	if e.Validate() != nil || !e.Conditions.SetsLastSale() {
		return
	}
	if l.state[e.Symbol] == nil {
		l.state[e.Symbol] = &state{}
	}
	if e.Kind == market.Trade && !e.Conditions.SetsLastSaleIn(0, l.state[e.Symbol][places[e.Kind]].Kind == 0) {
		return
	}
	e.Size = 0 // given again, it is a last sale and no new trade
	l.state[e.Symbol][places[e.Kind]] = e
}

// Watchlist passes on the sink's.
func (l *leg) Watchlist() ([]market.Symbol, <-chan struct{}) { return watchlist.Of(l.sink, l.symbols) }

func (l *leg) well() bool { return time.Since(l.wellAt) < l.patience }

func (l *leg) Heartbeat(lag time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if lag < l.patience {
		if !l.well() {
			l.wellFrom = time.Now()
		}
		l.wellAt = time.Now()
	}
	returning := l == &l.legs[0] && time.Since(l.wellFrom) >= returnAfter
	if l.active != l && (l.active == nil || l.well() && (!l.active.well() || returning)) {
		l.takeOver()
	}
	if l.active == l {
		l.sink.Heartbeat(lag)
	}
}

func (l *leg) takeOver() {
	l.active = l
	symbols, _ := l.Watchlist()
	for _, symbol := range symbols {
		if known := l.state[symbol]; known != nil {
			for _, e := range known {
				if e.Kind != 0 {
					l.sink.Event(e)
				}
			}
		}
	}
}

func (l *leg) Down(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.wellAt = (time.Time{}); l.active != l {
		return
	}
	for i := range l.legs {
		if other := &l.legs[i]; other.well() {
			other.takeOver()
			return
		}
	}
	l.active = nil
	l.sink.Down(cause)
}

func (l *leg) Dropped(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sink.Dropped(cause)
}
