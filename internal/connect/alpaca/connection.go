package alpaca

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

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
	pulse

	// unclosed are the symbols whose prior closes could not be had, as of closesAt. Only the goroutine that asks uses them.
	unclosed []string
	closesAt time.Time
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
	// onlyAsFirst says that it is a last sale only if the day has had no other.
	onlyAsFirst bool
}

func (c *connection) locked(act func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		act()
	}
}

func (c *connection) close() { c.locked(func() { c.closed = true }) }

func (c *connection) dropped(cause error) { c.locked(func() { c.sink.Dropped(cause) }) }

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

// exchange is unknown if it is no letter, which is no reason to lose a message.
func exchange(letter string) (e market.Exchange) {
	_ = e.UnmarshalText([]byte(letter))
	return e
}

func (c *connection) quote(q *quote) {
	c.on(q.Symbol, func(s *security) {
		if c.setQuote(s, q) {
			c.heard(q.Time)
		}
	})
}

func (c *connection) setQuote(s *security, q *quote) bool {
	e := market.Event{Kind: market.Quote, NBBO: market.NBBO{Bid: price(q.Bid), BidSize: market.Shares(q.BidSize), Ask: price(q.Ask), AskSize: market.Shares(q.AskSize)}}
	if e.Bid != 0 {
		e.BidExchange = exchange(q.BidExchange)
	}
	if e.Ask != 0 {
		e.AskExchange = exchange(q.AskExchange)
	}
	sound := c.emit(s, q.Time, e)
	if sound {
		s.quotedAt = market.TimeOf(q.Time)
	}
	return sound
}

// sale returns the trade as a last sale, or nothing if the SIP's rules do not make it one.
func (t *trade) sale(first bool) []sale {
	var listing market.Exchange
	if t.Tape == nasdaqTape {
		listing = 'Q'
	}
	conditions, err := market.ParseConditions(strings.Join(t.Conditions, ""))
	if err != nil || !conditions.SetsLastSaleIn(listing, first) {
		return nil
	}
	return []sale{{t.ID, t.Exchange, price(t.Price), market.TimeOf(t.Time), !conditions.SetsLastSaleIn(listing, false)}}
}

func (c *connection) trade(t *trade) { c.on(t.Symbol, func(s *security) { c.addTrade(s, t) }) }

const salesRemembered = 4

func (c *connection) addTrade(s *security, t *trade) {
	conditions, err := market.ParseConditions(strings.Join(t.Conditions, ""))
	if err != nil {
		c.sink.Dropped(err)
		return
	}
	if c.emit(s, t.Time, market.Event{Kind: market.Trade, Price: price(t.Price), Size: market.Shares(t.Size), Exchange: exchange(t.Exchange), Conditions: conditions}) {
		s.sales = slices.Insert(s.sales, 0, t.sale(len(s.sales) == 0)...)
		s.sales = s.sales[:min(len(s.sales), salesRemembered)]
	}
}

func (c *connection) cancelled(t *trade) {
	c.on(t.Symbol, func(s *security) { c.amend(s, t.ID, t.Exchange, t.Time, nil) })
}

func (c *connection) corrected(t *correction) {
	c.on(t.Symbol, func(s *security) {
		instead := trade{about: t.about, ID: t.ID, Exchange: t.Exchange, Price: t.Price, Conditions: t.Conditions}
		c.amend(s, t.OriginalID, t.Exchange, t.Time, instead.sale(len(s.sales) == 1))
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

// oneExchanges reports whether it starts or ends a halt at one exchange alone: for an
// order imbalance, a fault of its own, or sub-penny trading. The security trades on elsewhere.
func (s *status) oneExchanges() bool {
	return (s.Code == "2" || s.Code == "3") && (s.Reason == "I" || s.Reason == "X" || s.Reason == "Y")
}

func (c *connection) status(status *status) {
	c.on(status.Symbol, func(s *security) {
		switch kind := statuses[status.Code]; {
		case kind == 0 || status.oneExchanges() || !c.emit(s, status.Time, market.Event{Kind: kind}):
		case kind == market.Halt:
			s.haltedOn = c
		case kind == market.Resume:
			s.haltedOn = nil
		}
	})
}

// setsBands tells bands from the notices of a limit state, C to J on tapes A and B.
// On tape C those letters mean other things, and D and F say that there are no bands.
func (l *luld) setsBands() bool {
	if l.Tape == nasdaqTape {
		return l.Upper != 0 || l.Indicator == "D" || l.Indicator == "F"
	}
	return l.Upper != 0 && (l.Indicator < "C" || l.Indicator > "J")
}

func (c *connection) luld(l *luld) {
	c.on(l.Symbol, func(s *security) {
		if l.setsBands() && c.emit(s, l.Time, market.Event{Kind: market.LULD, NBBO: market.NBBO{Bid: price(l.Lower), Ask: price(l.Upper)}}) {
			s.bandedOn = c
		}
	})
}
