package fix

import (
	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

// The venue's own tags.
const (
	tagLocateBroker     quickfix.Tag = 5700
	tagRoutingInst      quickfix.Tag = 9303
	tagDisplayIndicator quickfix.Tag = 9479
	tagCorrectedPrice   quickfix.Tag = 9620
	tagWorkingPrice     quickfix.Tag = 9690
	tagDisplayPrice     quickfix.Tag = 9691
)

var (
	actions    = codes[market.Action]{"", "D", "G", "F"}
	sides      = codes[market.Side]{"", "1", "2", "5", "6"}
	orderTypes = codes[market.OrderType]{"", "2", "P", "1"}
)

// encodeOrder writes a request into m, reusing its buffer.
func (d dialect) encodeOrder(m *session.Message, o *market.Order, lender string, now market.Time) {
	m.Kind, m.Body = actions[o.Action], m.Body[:0]
	m.Text(tag.ClOrdID, string(o.ID))
	m.Text(tag.OrigClOrdID, string(o.OrigID))
	putSymbol(m, o.Symbol)
	m.Text(tag.Side, sides[o.Side])
	m.Shares(tag.OrderQty, o.Quantity)
	m.Stamp(tag.TransactTime, now)
	if o.Action == market.Cancel {
		return
	}
	d.optional(m, tag.HandlInst, "1")
	m.Text(tag.OrdType, orderTypes[o.Type])
	if o.Type == market.Peg {
		m.Text(tag.ExecInst, "Q")
	}
	m.Price(tag.Price, o.Price)
	if o.Side.IsShort() {
		d.optional(m, tag.LocateReqd, "N")
		d.optional(m, tagLocateBroker, d.LenderCode(lender))
	}
	if o.Action == market.New {
		m.Text(tag.Account, o.Account)
		d.optional(m, tag.Rule80A, "P")
		m.Text(tag.TimeInForce, "R")
		if o.Type != market.Peg || !d.drops(tagRoutingInst) { // without it, a limit order could take or be routed
			m.Text(tagRoutingInst, "P")
		}
		d.optional(m, tagDisplayIndicator, "R")
		d.add(m)
	}
}
