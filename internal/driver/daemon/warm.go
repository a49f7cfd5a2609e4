package daemon

import (
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// warmFeed is the state of the market, which a standby keeps so that it need not wait for a snapshot when it leads.
type warmFeed struct {
	day     journal.Day
	symbols map[market.Symbol]*warmSymbol
	// currentAt is by the last heartbeat, and zero while the feed is down.
	currentAt time.Time
}

// The events that are kept for a symbol, in the order in which they are given again.
const (
	keptClose = iota
	keptHalt
	keptRestriction
	keptBands
	keptSale
	keptQuote
	numKept
)

type warmSymbol struct {
	listing market.Exchange
	// opened says that the listing market has traded since any halt, which starts the price test.
	opened bool
	events [numKept]market.Event
}

func (w *warmFeed) take(news *feedNews, securities []market.Security) {
	if w.symbols == nil {
		w.symbols = map[market.Symbol]*warmSymbol{}
		w.list(securities)
	}
	for i := range news.items {
		if item := &news.items[i]; item.event.Kind == 0 {
			w.currentAt = item.currentAt
		} else if s := w.symbols[item.event.Symbol]; s != nil {
			s.keep(&item.event)
		}
	}
}

// list starts on any of these that it has not been keeping.
func (w *warmFeed) list(securities []market.Security) {
	for _, security := range securities {
		if w.symbols != nil && w.symbols[security.Symbol] == nil {
			w.symbols[security.Symbol] = &warmSymbol{listing: security.Listing}
		}
	}
}

func (s *warmSymbol) keep(e *market.Event) {
	switch e.Kind {
	case market.Quote:
		s.events[keptQuote] = *e
	case market.PrevClose:
		s.events[keptClose] = *e
	case market.Halt:
		s.events[keptHalt], s.opened = *e, false
	case market.Resume:
		s.events[keptHalt] = *e
	case market.SSROn, market.SSROff:
		s.events[keptRestriction] = *e
	case market.LULD:
		s.events[keptBands] = *e
	case market.Trade:
		if e.Conditions.SetsLastSaleIn(s.listing, s.events[keptSale].Kind == 0) {
			s.events[keptSale] = *e
		}
		s.opened = s.opened || e.Exchange.Is(s.listing) && e.Conditions.RegularWay() && s.events[keptHalt].Kind != market.Halt
	}
}

func (w *warmFeed) isLive(q *agent.Quoting) bool {
	return !w.currentAt.IsZero() && time.Since(w.currentAt) <= time.Duration(q.FeedSilence)
}

// give passes the market to a new agent, as a feed's snapshot would.
func (w *warmFeed) give(core *agent.Agent, config *agent.Config) {
	for _, security := range config.Policy.Securities {
		if s := w.symbols[security.Symbol]; s != nil {
			s.give(core)
		}
	}
	if w.isLive(&config.Quoting) {
		core.Heartbeat(time.Since(w.currentAt))
	}
}

func (s *warmSymbol) give(core *agent.Agent) {
	// Given again, a sale is no new trade.
	sale := &s.events[keptSale]
	if sale.Size, sale.Exchange = 0, 0; s.opened {
		sale.Exchange = s.listing
	}
	for i := range s.events {
		if s.events[i].Kind != 0 {
			core.Market(&s.events[i])
		}
	}
}
