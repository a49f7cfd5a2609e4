package gateway

import (
	"strconv"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	kindSubscribe     = "V"
	kindSnapshot      = "W"
	kindIncrement     = "X"
	kindStatus        = "f"
	kindSessionStatus = "h"

	entryBid, entryOffer, entryTrade, entryClose = "0", "1", "2", "5"

	// maxEntries keeps one message to a few kilobytes.
	maxEntries = 128
)

// The simulator's own tags.
const (
	tagMarketTime  quickfix.Tag = 9001 // nanoseconds since the Unix epoch
	tagRestriction quickfix.Tag = 9002
	tagSpeed       quickfix.Tag = 9003
	tagNoLastSale  quickfix.Tag = 9004
)

// Clock is the simulator's word on market time.
type Clock struct {
	// Session tells one run of the simulator from another.
	Session string
	Time    market.Time
	// Speed is market seconds to a wall second, and zero until the tape starts.
	Speed float64
}

// Batch turns market events into as few messages as keep their order.
type Batch struct {
	// Snapshot says that the events are each symbol's state, ending with its quote.
	Snapshot bool

	messages []session.Message
	entries  session.Message
	count    int
}

// Add takes one event.
func (b *Batch) Add(e *market.Event) {
	switch e.Kind {
	case market.Quote:
		b.entry(e, entryBid, e.Bid, e.BidSize)
		b.quotedBy(e.BidExchange)
		b.entry(e, entryOffer, e.Ask, e.AskSize)
		b.quotedBy(e.AskExchange)
	case market.Trade:
		b.entry(e, entryTrade, e.Price, e.Size)
		b.entries.Text(tag.MDMkt, e.Exchange.String())
		b.entries.Text(tag.Text, e.Conditions.String())
	case market.PrevClose:
		b.entry(e, entryClose, e.Price, 0)
	default:
		if !b.Snapshot {
			b.seal("")
		}
		b.messages = append(b.messages, encodeStatus(e))
	}
	if b.Snapshot && e.Kind == market.Quote || b.count >= maxEntries {
		b.seal(e.Symbol)
	}
}

// Clock adds the time. A heartbeat also says that nothing before it is missing.
func (b *Batch) Clock(c Clock, heartbeat bool) {
	b.seal("")
	m := session.Message{Kind: kindSessionStatus}
	m.Text(tag.TradingSessionID, c.Session)
	m.Text(tag.TradSesStatus, "2")
	m.Text(tag.UnsolicitedIndicator, yesOrNo(heartbeat))
	m.Number(tagMarketTime, int64(c.Time))
	m.Text(tagSpeed, strconv.FormatFloat(c.Speed, 'f', -1, 64))
	b.messages = append(b.messages, m)
}

// Take returns the messages so far, and forgets them.
func (b *Batch) Take() []session.Message {
	b.seal("")
	messages := b.messages
	b.messages = nil
	return messages
}

func (b *Batch) entry(e *market.Event, kind string, price market.Price, size market.Shares) {
	m := &b.entries
	b.count++
	switch {
	case b.Snapshot:
	case price == 0:
		m.Text(tag.MDUpdateAction, "2")
	default:
		m.Text(tag.MDUpdateAction, "0")
	}
	m.Text(tag.MDEntryType, kind)
	if !b.Snapshot {
		putSymbol(m, e.Symbol)
	}
	m.Body = append(price.Append(m.Key(tag.MDEntryPx)), session.SOH)
	m.Shares(tag.MDEntrySize, size)
	m.Number(tagMarketTime, int64(e.Time))
}

func (b *Batch) quotedBy(exchange market.Exchange) {
	if exchange != 0 {
		b.entries.Text(tag.MDMkt, exchange.String())
	}
}

func (b *Batch) seal(symbol market.Symbol) {
	if b.count == 0 {
		return
	}
	m := session.Message{Kind: kindIncrement, Body: make([]byte, 0, len(b.entries.Body)+32)}
	if b.Snapshot {
		m.Kind = kindSnapshot
		putSymbol(&m, symbol)
	}
	m.Number(tag.NoMDEntries, int64(b.count))
	m.Body = append(m.Body, b.entries.Body...)
	b.messages, b.entries.Body, b.count = append(b.messages, m), b.entries.Body[:0], 0
}

func encodeStatus(e *market.Event) session.Message {
	m := session.Message{Kind: kindStatus}
	putSymbol(&m, e.Symbol)
	m.Number(tagMarketTime, int64(e.Time))
	switch e.Kind {
	case market.Halt:
		m.Text(tag.SecurityTradingStatus, "2")
	case market.Resume:
		m.Text(tag.SecurityTradingStatus, "3")
	case market.LULD:
		m.Text(tag.SecurityTradingStatus, "6")
		m.Price(tag.LowPx, e.Bid)
		m.Price(tag.HighPx, e.Ask)
	default:
		m.Text(tagRestriction, yesOrNo(e.Kind == market.SSROn))
	}
	return m
}

func yesOrNo(yes bool) string {
	if yes {
		return "Y"
	}
	return "N"
}

// decodeSubscription leaves out what is no symbol.
func decodeSubscription(raw []byte) map[market.Symbol]bool {
	symbols := map[market.Symbol]bool{}
	var root, suffix []byte
	for t, value := range session.Fields(raw) {
		switch t {
		case tag.SymbolSfx:
			suffix = value
		case tag.Symbol, tag.CheckSum:
			if symbol := readSymbol(root, suffix); symbol != "" {
				symbols[symbol] = true
			}
			root, suffix = value, nil
		}
	}
	return symbols
}
