package gateway

import (
	"cmp"
	"fmt"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// EncodeCopy returns a drop copy's message for a fill, a bust or a correction.
// It is plain FIX 4.2, in which all three are execution reports, told apart by tag 20.
func EncodeCopy(r *sim.Report, account string) session.Message {
	m := session.Message{Kind: kindExecutionReport}
	m.Text(tag.OrderID, cmp.Or(r.OrderID, "NONE"))
	m.Text(tag.ClOrdID, string(r.ID))
	m.Text(tag.ExecID, string(r.ExecID))
	m.Text(tag.ExecTransType, cmp.Or(map[market.ReportKind]string{market.Busted: "1", market.Corrected: "2"}[r.Kind], "0"))
	m.Text(tag.ExecRefID, string(r.RefExecID))
	m.Text(tag.ExecType, orderStatus(r))
	m.Text(tag.Account, account)
	putSymbol(&m, r.Symbol)
	m.Text(tag.Side, codeOf(sides, r.Side))
	m.Shares(tag.OrderQty, cmp.Or(r.Quantity, r.LastShares))
	m.Shares(tag.LastShares, r.LastShares)
	m.Price(tag.LastPx, r.LastPrice)
	encodeState(&m, r)
	m.Text(tag.AvgPx, market.Price(r.Cost/market.Money(max(r.Cumulative, 1))).String())
	if r.TradeDate != 0 {
		year, month, day := r.TradeDate.Parts()
		m.Text(tag.TradeDate, fmt.Sprintf("%d%02d%02d", year, month, day))
	}
	m.Stamp(tag.TransactTime, r.Time)
	return m
}
