package gateway

import (
	"cmp"
	"fmt"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

const kindExecutionReport, kindCancelReject, kindTradeAmendment = "8", "9", "UCC"

// The values that OrdStatus (39) and ExecType (150) share, and one of ExecType's own.
const (
	stateNew, statePartlyFilled, stateFilled    = "0", "1", "2"
	stateCanceled, stateReplaced, stateRejected = "4", "5", "8"
	execRestated                                = "D"
)

var (
	// reasonLetters start tag 58.
	reasonLetters = map[market.Reason]string{
		market.ReasonDuplicate: "D", market.ReasonHalted: "H", market.ReasonTooLate: "J", market.ReasonRate: "K",
		market.ReasonLockOrCross: "L", market.ReasonUnknownOrder: "O", market.ReasonShortSalePrice: "S",
		market.ReasonWouldTake: "W", market.ReasonLULD: "u", market.ReasonMarketAccess: "m", market.ReasonReplaying: "y",
	}
	cancelRejectReasons = map[market.Reason]string{market.ReasonTooLate: "0", market.ReasonUnknownOrder: "1", market.ReasonAlreadyPending: "3"}
	execTypes           = map[market.ReportKind]string{
		market.Accepted: stateNew, market.Replaced: stateReplaced, market.Repriced: execRestated,
		market.Canceled: stateCanceled, market.Expired: stateCanceled, market.Rejected: stateRejected,
	}
)

// EncodeReport returns a well-behaved venue's message for a report.
func EncodeReport(r *sim.Report) session.Message { return new(Faults).encode(r) }

func (f *Faults) encode(r *sim.Report) session.Message {
	m := session.Message{Kind: kindExecutionReport, Body: make([]byte, 0, 192)}
	m.Text(tag.OrderID, cmp.Or(r.OrderID, "NONE"))
	m.Text(tag.ClOrdID, string(r.ID))
	m.Text(tag.OrigClOrdID, string(r.OrigID))
	m.Stamp(tag.TransactTime, r.Time)
	switch {
	case r.Kind == market.Expired:
		m.Text(tag.Text, "X: expired")
	case r.Text != "" || r.Reason != 0:
		m.Text(tag.Text, cmp.Or(reasonLetters[r.Reason], "Z")+": "+cmp.Or(r.Text, r.Reason.String()))
	}
	if r.Kind == market.CancelRejected {
		encodeCancelReject(&m, r)
		return m
	}
	m.Text(tag.ExecID, string(r.ExecID))
	if root, suffix := r.Symbol.Split(); f.RespellSymbols {
		m.Text(tag.Symbol, root+suffix+".K")
	} else {
		putSymbol(&m, r.Symbol)
	}
	m.Text(tag.Side, codeOf(sides, r.Side))
	if r.LastShares != 0 {
		m.Shares(tag.LastShares, r.LastShares)
		m.Text(tag.LastPx, f.lastPrice(r.LastPrice))
	}
	if r.Kind == market.Busted || r.Kind == market.Corrected {
		encodeAmendment(&m, r)
	} else {
		encodeExecution(&m, r)
	}
	return m
}

// lastPrice may add a seventh place. It rounds away, so the member's books can still match the venue's.
func (f *Faults) lastPrice(p market.Price) string {
	if f.LongPrices {
		return fmt.Sprintf("%d.%06d3", p/market.Dollar, p%market.Dollar)
	}
	return p.String()
}

// encodeCancelReject states no quantities, since FIX 4.2 has none in this message.
func encodeCancelReject(m *session.Message, r *sim.Report) {
	m.Kind = kindCancelReject
	m.Text(tag.OrdStatus, orderStatus(r))
	m.Text(tag.CxlRejReason, cmp.Or(cancelRejectReasons[r.Reason], "2"))
	if r.Refused == market.Replace {
		m.Text(tag.CxlRejResponseTo, "2")
	} else {
		m.Text(tag.CxlRejResponseTo, "1")
	}
}

func encodeAmendment(m *session.Message, r *sim.Report) {
	m.Kind = kindTradeAmendment
	if r.Kind == market.Busted {
		m.Text(tag.ExecTransType, "1")
	} else {
		m.Text(tag.ExecTransType, "2")
	}
	m.Text(tag.ExecRefID, string(r.RefExecID))
	if r.TradeDate != 0 {
		// The exchange keeps only the day. Noon falls on it in UTC too.
		m.Stamp(tag.OrigTime, r.TradeDate.At(market.Clock(12, 0)))
	}
	if r.HasCumulative { // an earlier day's order has no state left to give
		encodeState(m, r)
	}
}

func encodeExecution(m *session.Message, r *sim.Report) {
	m.Text(tag.ExecTransType, "0")
	m.Text(tag.ExecType, cmp.Or(execTypes[r.Kind], orderStatus(r)))
	switch {
	case r.Kind != market.Repriced:
	case r.Type == market.Peg && r.Cumulative+r.Leaves >= r.Quantity:
		m.Text(tag.ExecRestatementReason, "3") // repricing of order
	default:
		m.Text(tag.ExecRestatementReason, "5") // partial decline of OrderQty
	}
	m.Text(tag.OrdType, codeOf(orderTypes, r.Type))
	m.Shares(tag.OrderQty, r.Quantity)
	m.Price(tag.Price, r.Limit)
	m.Price(tagWorkingPrice, r.Price)
	encodeState(m, r)
	m.Text(tag.AvgPx, market.Price(r.Cost/market.Money(max(r.Cumulative, 1))).String())
}

func encodeState(m *session.Message, r *sim.Report) {
	m.Text(tag.OrdStatus, orderStatus(r))
	m.Shares(tag.CumQty, r.Cumulative)
	m.Shares(tag.LeavesQty, r.Leaves)
}

// orderStatus follows the standard's precedence: partly filled, then replaced, then new.
func orderStatus(r *sim.Report) string {
	switch status := cmp.Or(r.Status, impliedStatus(r)); {
	case status == market.StatusFilled:
		return stateFilled
	case status == market.StatusCanceled:
		return stateCanceled
	case status == market.StatusRejected:
		return stateRejected
	case r.Cumulative > 0:
		return statePartlyFilled
	case r.Kind == market.Replaced:
		return stateReplaced
	}
	return stateNew
}

func impliedStatus(r *sim.Report) market.OrderStatus {
	refusal := r.Kind == market.CancelRejected
	switch {
	case r.Kind == market.Rejected, refusal && r.Reason == market.ReasonUnknownOrder:
		return market.StatusRejected
	case r.Leaves > 0, r.Kind == market.Accepted, refusal && r.Reason != market.ReasonTooLate:
		return market.StatusOpen
	case r.Kind == market.Filled, r.Cumulative > 0 && r.Cumulative >= r.Quantity && !refusal:
		return market.StatusFilled
	}
	return market.StatusCanceled
}
