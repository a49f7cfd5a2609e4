package fix

import (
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
)

// The simulator's own tags.
const (
	tagMarketTime  quickfix.Tag = 9001 // nanoseconds since the Unix epoch
	tagRestriction quickfix.Tag = 9002
	tagSpeed       quickfix.Tag = 9003
)

// Clock is the simulator's word on market time.
type Clock struct {
	// Session tells one run of the simulator from another.
	Session string
	Time    market.Time
	// Speed is market seconds to a wall second, and zero until the tape starts.
	Speed float64
}

func encodeSubscription(symbols []market.Symbol) session.Message {
	m := session.Message{Kind: kindSubscribe}
	m.Text(tag.MDReqID, "1")
	m.Text(tag.SubscriptionRequestType, "1")
	m.Text(tag.MarketDepth, "1")
	m.Text(tag.MDUpdateType, "1")
	entries := []string{entryBid, entryOffer, entryTrade, entryClose}
	m.Number(tag.NoMDEntryTypes, int64(len(entries)))
	for _, entry := range entries {
		m.Text(tag.MDEntryType, entry)
	}
	m.Number(tag.NoRelatedSym, int64(len(symbols)))
	for _, symbol := range symbols {
		putSymbol(&m, symbol)
	}
	return m
}
