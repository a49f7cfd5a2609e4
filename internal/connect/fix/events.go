package fix

import (
	"cmp"
	"strconv"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

// entry is one element of a market-data message, or a whole status message.
type entry struct {
	kind, root, suffix []byte
	market.Event
}

// decodeEvents passes on a message's events. One that makes no sense is dropped alone.
func (d *decoder) decodeEvents(kind string, raw []byte, sink feed.Sink) {
	var next entry
	var bid market.Event
	d.err = nil
	for t, value := range session.Fields(raw) {
		starts := t == tag.MDUpdateAction || t == tag.MDEntryType && kind == kindSnapshot
		if starts && next.kind != nil || t == tag.CheckSum {
			d.finish(&next, &bid, sink)
			if next.kind, next.Event = nil, (market.Event{}); kind != kindSnapshot {
				next.root, next.suffix = nil, nil
			}
		}
		d.entryField(&next, t, value)
	}
}

func (d *decoder) entryField(e *entry, t quickfix.Tag, value []byte) {
	switch t {
	case tag.MDEntryType:
		e.kind = value
	case tag.Symbol:
		e.root = value
	case tag.SymbolSfx:
		e.suffix = value
	case tag.MDEntryPx:
		e.Price = d.price(t, value)
	case tag.MDEntrySize:
		e.Size = d.shares(t, value)
	case tag.MDMkt:
		d.note(t, e.Exchange.UnmarshalText(value))
	case tag.Text:
		conditions, err := market.ParseConditions(value)
		e.Conditions = conditions
		d.note(t, err)
	case tag.LowPx:
		e.Bid = d.price(t, value)
	case tag.HighPx:
		e.Ask = d.price(t, value)
	case tag.SecurityTradingStatus:
		e.Kind = statuses[string(value)]
	case tagRestriction:
		e.Kind = statuses[string(value)]
	case tagMarketTime:
		e.Time = d.marketTime(value)
	}
}

var statuses = map[string]market.EventKind{"2": market.Halt, "3": market.Resume, "6": market.LULD, "Y": market.SSROn, "N": market.SSROff}

// finish holds a bid back until its offer, so that a quote is always the whole NBBO.
func (d *decoder) finish(e *entry, bid *market.Event, sink feed.Sink) {
	e.Symbol = d.symbol(e.root, e.suffix)
	d.require(tag.Symbol, e.Symbol != "")
	switch string(e.kind) {
	case entryBid:
		*bid = e.Event
		return
	case entryOffer:
		d.require(tag.MDEntryType, bid.Symbol == e.Symbol)
		e.Kind, e.NBBO = market.Quote, market.NBBO{Bid: bid.Price, BidSize: bid.Size, Ask: e.Price, AskSize: e.Size}
		e.BidExchange, e.AskExchange = bid.Exchange, e.Exchange
		e.Price, e.Size, e.Exchange, bid.Symbol = 0, 0, 0, ""
	case entryTrade:
		e.Kind = market.Trade
	case entryClose:
		e.Kind = market.PrevClose
	}
	if err := cmp.Or(d.err, e.Validate()); err != nil {
		sink.Dropped(err)
	} else {
		sink.Event(e.Event)
	}
	d.err = nil
}

func (d *decoder) marketTime(value []byte) market.Time {
	nanos, err := strconv.ParseInt(string(value), 10, 64)
	d.note(tagMarketTime, err)
	return market.Time(nanos)
}

func (d *decoder) decodeClock(raw []byte) (Clock, error) {
	const maxSpeed = 1e6
	d.err = nil
	c := Clock{Session: string(session.Field(raw, tag.TradingSessionID)), Time: d.marketTime(session.Field(raw, tagMarketTime))}
	speed, err := strconv.ParseFloat(string(session.Field(raw, tagSpeed)), 64)
	c.Speed = speed
	d.require(tagSpeed, err == nil && speed >= 0 && speed <= maxSpeed)
	d.require(tag.TradingSessionID, c.Session != "")
	return c, d.err
}
