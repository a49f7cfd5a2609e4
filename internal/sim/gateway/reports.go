package gateway

import (
	"cmp"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	kindExecutionReport = "8"
	kindCancelReject    = "9"
	kindTradeAmendment  = "UCC"

	expiredLetter = "X"
	maxText       = 512
)

// reasonLetters start tag 58.
var reasonLetters = codes[market.Reason]{"", "D", "H", "J", "K", "L", "O", "S", "W", "u", "m", ""}

// EncodeReport returns the venue's message for a report.
func EncodeReport(r *sim.Report) session.Message {
	m := session.Message{Kind: kindExecutionReport, Body: make([]byte, 0, 192)}
	m.Text(tag.OrderID, cmp.Or(r.OrderID, "NONE"))
	m.Text(tag.ClOrdID, string(r.ID))
	m.Text(tag.OrigClOrdID, string(r.OrigID))
	m.Stamp(tag.TransactTime, r.Time)
	switch {
	case r.Kind == market.Expired:
		m.Text(tag.Text, expiredLetter+": expired")
	case r.Text != "":
		m.Text(tag.Text, cmp.Or(reasonLetters[r.Reason], "Z")+": "+r.Text)
	}
	if r.Kind == market.CancelRejected {
		encodeCancelReject(&m, r)
		return m
	}
	m.Text(tag.ExecID, string(r.ExecID))
	putSymbol(&m, r.Symbol)
	m.Text(tag.Side, sides[r.Side])
	if r.LastShares != 0 {
		m.Shares(tag.LastShares, r.LastShares)
		m.Price(tag.LastPx, r.LastPrice)
	}
	switch r.Kind {
	case market.Busted, market.Corrected:
		m.Kind = kindTradeAmendment
		m.Number(tag.ExecTransType, 1+int64(r.Kind-market.Busted))
		m.Text(tag.ExecRefID, string(r.RefExecID))
	default:
		encodeOrderState(&m, r)
	}
	return m
}

func encodeCancelReject(m *session.Message, r *sim.Report) {
	m.Kind = kindCancelReject
	status, reason, refused := "0", "2", "1"
	switch r.Reason {
	case market.ReasonTooLate:
		status, reason = "4", "0"
	case market.ReasonUnknownOrder:
		status, reason = "8", "1"
	default:
	}
	if r.Refused == market.Replace {
		refused = "2"
	}
	m.Text(tag.OrdStatus, status)
	m.Text(tag.CxlRejReason, reason)
	m.Text(tag.CxlRejResponseTo, refused)
}

func encodeOrderState(m *session.Message, r *sim.Report) {
	status := "0"
	switch {
	case r.Kind == market.Canceled || r.Kind == market.Expired:
		status = "4"
	case r.Kind == market.Rejected:
		status = "8"
	case r.Cumulative > 0 && r.Leaves == 0:
		status = "2"
	case r.Cumulative > 0:
		status = "1"
	case r.Kind == market.Replaced:
		status = "5"
	}
	execType := status
	switch r.Kind {
	case market.Replaced:
		execType = "5"
	case market.Repriced:
		execType = "D"
		m.Text(tag.ExecRestatementReason, "3")
	default:
	}
	m.Text(tag.ExecTransType, "0")
	m.Text(tag.ExecType, execType)
	m.Text(tag.OrdStatus, status)
	m.Text(tag.OrdType, orderTypes[r.Type])
	m.Shares(tag.OrderQty, r.Quantity)
	m.Price(tag.Price, r.Limit)
	m.Price(tagWorkingPrice, r.Price)
	m.Shares(tag.LeavesQty, r.Leaves)
	m.Shares(tag.CumQty, r.Cumulative)
	m.Text(tag.AvgPx, market.Price(r.Cost/market.Money(max(r.Cumulative, 1))).String())
}
