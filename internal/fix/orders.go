package fix

import (
	"strings"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// The venue's own tags.
const (
	tagLocateBroker     quickfix.Tag = 5700
	tagRoutingInst      quickfix.Tag = 9303
	tagDisplayIndicator quickfix.Tag = 9479
	tagCorrectedPrice   quickfix.Tag = 9620
	tagWorkingPrice     quickfix.Tag = 9690
)

var (
	actions    = codes[market.Action]{"", "D", "G", "F"}
	sides      = codes[market.Side]{"", "1", "2", "5", "6"}
	orderTypes = codes[market.OrderType]{"", "2", "P", "1"}
)

// encodeOrder writes a request into m, reusing its buffer.
func encodeOrder(m *Message, o *market.Order, lender string, now market.Time) {
	m.kind, m.body = actions[o.Action], m.body[:0]
	m.text(tag.ClOrdID, string(o.ID))
	m.text(tag.OrigClOrdID, string(o.OrigID))
	m.symbol(o.Symbol)
	m.text(tag.Side, sides[o.Side])
	m.shares(tag.OrderQty, o.Quantity)
	m.stamp(tag.TransactTime, now)
	if o.Action == market.Cancel {
		return
	}
	m.text(tag.HandlInst, "1")
	m.text(tag.OrdType, orderTypes[o.Type])
	if o.Type == market.Peg {
		m.text(tag.ExecInst, "Q")
	}
	m.price(tag.Price, o.Price)
	if o.Side.IsShort() {
		m.text(tag.LocateReqd, "N")
		m.text(tagLocateBroker, lender)
	}
	if o.Action == market.New {
		m.text(tag.Account, o.Account)
		m.text(tag.Rule80A, "P")
		m.text(tag.TimeInForce, "R")
		m.text(tagRoutingInst, "P")
		m.text(tagDisplayIndicator, "R")
	}
}

// decodeRequest reads a new order, a replace or a cancel, as the venue does.
func (d *decoder) decodeRequest(action market.Action, raw []byte) (sim.Request, error) {
	d.err = nil
	r := sim.Request{Order: market.Order{Action: action}}
	var root, suffix, instruction []byte
	for t, value := range fields(raw) {
		switch t {
		case tag.ClOrdID:
			r.ID = market.ClientOrderID(value)
		case tag.OrigClOrdID:
			r.OrigID = market.ClientOrderID(value)
		case tag.Symbol:
			root = value
		case tag.SymbolSfx:
			suffix = value
		case tag.Side:
			r.Side = sides.value(value)
			d.require(t, r.Side != 0)
		case tag.OrdType:
			r.Type = orderTypes.value(value)
			d.require(t, r.Type != 0)
		case tag.ExecInst:
			instruction = value
		case tag.Price:
			r.Price = d.price(t, value)
		case tag.OrderQty:
			r.Quantity = d.shares(t, value)
		case tag.LocateReqd:
			d.require(t, string(value) == "N")
		case tagRoutingInst:
			r.PostOnly, r.BookOnly = string(value) == "P", string(value) == "B"
		case tag.TimeInForce:
			r.Immediate = string(value) == "3"
		case tagNoLastSale:
			r.NoLastSale = string(value) == "Y"
		}
	}
	r.Symbol = d.symbol(root, suffix)
	d.require(tag.ClOrdID, validID(r.ID))
	if action != market.New {
		d.require(tag.OrigClOrdID, r.OrigID != "")
		return r, d.err
	}
	d.require(tag.Symbol, r.Symbol != "")
	d.require(tag.Side, r.Side != 0)
	d.require(tag.OrdType, r.Type != 0)
	d.require(tag.ExecInst, r.Type != market.Peg || string(instruction) == "Q")
	return r, d.err
}

func validID(id market.ClientOrderID) bool {
	const maxLength = 20
	forbidden := func(c rune) bool { return c < '!' || c > '~' || strings.ContainsRune(`,;|@"`, c) }
	return id != "" && len(id) <= maxLength && !strings.ContainsFunc(string(id), forbidden)
}
