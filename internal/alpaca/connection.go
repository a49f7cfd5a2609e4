package alpaca

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata/stream"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/market"
)

// connection turns one connection's messages into events.
type connection struct {
	*Source
	mu         sync.Mutex
	sink       feed.Sink
	securities map[string]*security
	// ready says that the snapshot has been given, and closed that nothing more may be.
	ready, closed bool
	beatAt        time.Time
	quickest      *time.Duration
}

type security struct {
	symbol market.Symbol
	// quotedAt and sales keep a snapshot from undoing the stream. Sales are the
	// last few, newest first, in case one is cancelled.
	quotedAt market.Time
	sales    []sale
	// haltedOn and bandedOn are the connections that told of a halt, and of bands.
	haltedOn, bandedOn *connection
}

type sale struct {
	id       int64
	exchange string
	price    market.Price
	at       market.Time
}

func (c *connection) locked(act func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		act()
	}
}

func (c *connection) close() { c.locked(func() { c.closed = true }) }

// on acts on a symbol that was subscribed to.
func (c *connection) on(name string, act func(*security)) {
	c.locked(func() {
		if s := c.securities[name]; s != nil {
			act(s)
		}
	})
}

func (c *connection) emit(s *security, at time.Time, e market.Event) bool {
	e.Time, e.Symbol = market.TimeOf(at), s.symbol
	err := e.Validate()
	if at.Year() < 2000 || at.Year() > 2200 {
		err = errors.New("the message has no time")
	}
	if err != nil {
		c.sink.Dropped(err)
	} else {
		c.sink.Event(e)
	}
	return err == nil
}

// price is the one place where a float becomes a price. What is none comes out negative, and is refused.
func price(dollars float64) market.Price {
	if millionths := math.Round(dollars * float64(market.Dollar)); millionths >= 0 && millionths <= float64(market.MaxPrice) {
		return market.Price(millionths)
	}
	return -1
}

func (c *connection) heartbeat(lag time.Duration) { c.locked(func() { c.beat(lag) }) }

func (c *connection) beat(lag time.Duration) {
	if c.ready {
		c.beatAt = time.Now()
		c.sink.Heartbeat(max(lag, 0))
	}
}

func (c *connection) quietFor() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Since(c.beatAt)
}

func (c *connection) quote(q stream.Quote) {
	c.on(q.Symbol, func(s *security) {
		if c.setQuote(s, &q) && time.Since(c.beatAt) >= heartbeatEvery {
			c.beat(c.lag(q.Timestamp))
		}
	})
}

func (c *connection) lag(stamp time.Time) time.Duration {
	if c.Wall != nil {
		return c.Wall().Sub(stamp)
	}
	delay := time.Since(stamp)
	c.quickest = new(min(*cmp.Or(c.quickest, &delay), delay))
	return delay - *c.quickest
}

func (c *connection) setQuote(s *security, q *stream.Quote) bool {
	nbbo := market.NBBO{Bid: price(q.BidPrice), BidSize: market.Shares(q.BidSize), Ask: price(q.AskPrice), AskSize: market.Shares(q.AskSize)}
	sound := c.emit(s, q.Timestamp, market.Event{Kind: market.Quote, NBBO: nbbo})
	if sound {
		s.quotedAt = market.TimeOf(q.Timestamp)
	}
	return sound
}

func (c *connection) trade(t stream.Trade) { c.on(t.Symbol, func(s *security) { c.addTrade(s, &t) }) }

func (c *connection) addTrade(s *security, t *stream.Trade) {
	const remembered = 4
	e := market.Event{Kind: market.Trade, Price: price(t.Price), Size: market.Shares(t.Size)}
	conditions, err := market.ParseConditions(strings.Join(t.Conditions, ""))
	if e.Conditions = conditions; err != nil {
		c.sink.Dropped(err)
		return
	}
	_ = e.Exchange.UnmarshalText([]byte(t.Exchange)) // an unknown market is no reason to lose a trade
	if c.emit(s, t.Timestamp, e) && conditions.SetsLastSale() {
		s.sales = slices.Insert(s.sales[:min(len(s.sales), remembered-1)], 0, sale{t.ID, t.Exchange, e.Price, market.TimeOf(t.Timestamp)})
	}
}

func (c *connection) cancelled(t stream.TradeCancelError) {
	c.on(t.Symbol, func(s *security) { c.amend(s, t.ID, t.Exchange, t.Timestamp, nil) })
}

func (c *connection) corrected(t stream.TradeCorrection) {
	c.on(t.Symbol, func(s *security) {
		var instead []sale
		if conditions, err := market.ParseConditions(strings.Join(t.CorrectedConditions, "")); err == nil && conditions.SetsLastSale() {
			instead = []sale{{t.CorrectedID, t.Exchange, price(t.CorrectedPrice), market.TimeOf(t.Timestamp)}}
		}
		c.amend(s, t.OriginalID, t.Exchange, t.Timestamp, instead)
	})
}

// amend restates the last sale, as a trade of no shares, if that is the one that changed.
func (c *connection) amend(s *security, id int64, exchange string, at time.Time, instead []sale) {
	i := slices.IndexFunc(s.sales, func(sold sale) bool { return sold.id == id && sold.exchange == exchange })
	if i < 0 {
		return
	}
	if s.sales = slices.Replace(s.sales, i, i+1, instead...); i == 0 && len(s.sales) > 0 {
		c.emit(s, at, market.Event{Kind: market.Trade, Price: s.sales[0].price})
	}
}

// statuses are the codes of tapes A and B, then of tape C, where Q resumes only quoting.
var statuses = map[string]market.EventKind{"2": market.Halt, "3": market.Resume, "E": market.SSROn, "H": market.Halt, "P": market.Halt, "T": market.Resume}

func (c *connection) status(status stream.TradingStatus) {
	c.on(status.Symbol, func(s *security) {
		switch kind := statuses[status.StatusCode]; {
		case kind == 0 || !c.emit(s, status.Timestamp, market.Event{Kind: kind}):
		case kind == market.Halt:
			s.haltedOn = c
		case kind == market.Resume:
			s.haltedOn = nil
		}
	})
}

func (c *connection) luld(l stream.LULD) {
	c.on(l.Symbol, func(s *security) {
		s.bandedOn = c
		c.emit(s, l.Timestamp, market.Event{Kind: market.LULD, NBBO: market.NBBO{Bid: price(l.LimitDownPrice), Ask: price(l.LimitUpPrice)}})
	})
}
