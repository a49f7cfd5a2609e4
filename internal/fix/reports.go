package fix

import (
	"bytes"
	"cmp"
	"strings"
	"time"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/fix/session"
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

// wireReport holds the fields whose meaning depends on one another.
type wireReport struct {
	root, suffix, execType, transType, rejectReason []byte
	limit, corrected                                market.Price
	hasLeaves                                       bool
}

// decodeReport reads a report, and says whether it changes anything. One that
// makes no sense comes back as [market.Unreadable], since it could be a fill.
func (d *decoder) decodeReport(kind string, raw []byte, r *market.Report) (matters bool) {
	d.err, *r = nil, market.Report{}
	var w wireReport
	d.reportFields(raw, r, &w)
	r.Symbol = d.symbol(w.root, w.suffix)
	letter, _, _ := strings.Cut(r.Text, ":")
	r.Reason = reasonLetters.value([]byte(letter))
	switch {
	case kind == kindCancelReject:
		r.Kind = market.CancelRejected
		r.Reason = cmp.Or(r.Reason, cancelRejectReasons[string(w.rejectReason)])
	case string(w.transType) == "1":
		r.Kind = market.Busted
	case string(w.transType) == "2":
		r.Kind, r.LastPrice = market.Corrected, cmp.Or(w.corrected, r.LastPrice)
	case string(w.transType) == "3" || len(w.execType) == 1 && bytes.ContainsAny(w.execType, "6AE"):
		return false // a status answer, or word that a request is pending
	case string(w.execType) == "4" && letter == expiredLetter:
		r.Kind = market.Expired
	default:
		r.Kind = execTypes[string(w.execType)]
	}
	if r.Price == 0 && r.Type == market.Limit {
		r.Price = w.limit
	}
	if d.validate(r, &w); d.err != nil {
		text := d.err.Error() + " in " + string(bytes.ReplaceAll(raw, []byte{session.SOH}, []byte("|")))
		*r = market.Report{Kind: market.Unreadable, Text: text[:min(len(text), 2*maxText)]}
	}
	return true
}

var (
	execTypes = map[string]market.ReportKind{
		"0": market.Accepted, "1": market.Filled, "2": market.Filled, "3": market.Expired, "4": market.Canceled,
		"5": market.Replaced, "8": market.Rejected, "C": market.Expired, "D": market.Repriced,
	}
	cancelRejectReasons = map[string]market.Reason{
		"0": market.ReasonTooLate, "1": market.ReasonUnknownOrder, "3": market.ReasonAlreadyPending,
	}
)

func (d *decoder) reportFields(raw []byte, r *market.Report, w *wireReport) {
	for t, value := range session.Fields(raw) {
		switch t {
		case tag.ClOrdID:
			r.ID = market.ClientOrderID(value)
		case tag.OrigClOrdID:
			r.OrigID = market.ClientOrderID(value)
		case tag.OrderID:
			if string(value) != "NONE" {
				r.OrderID = string(value)
			}
		case tag.ExecID:
			r.ExecID = market.ExecID(value)
		case tag.ExecRefID:
			r.RefExecID = market.ExecID(value)
		case tag.Symbol:
			w.root = value
		case tag.SymbolSfx:
			w.suffix = value
		case tag.Side:
			r.Side = sides.value(value)
		case tag.OrdType:
			r.Type = orderTypes.value(value)
		case tag.ExecType:
			w.execType = value
		case tag.ExecTransType:
			w.transType = value
		case tag.CxlRejReason:
			w.rejectReason = value
		case tag.Price:
			w.limit = d.price(t, value)
		case tagWorkingPrice:
			r.Price = d.price(t, value)
		case tagCorrectedPrice:
			w.corrected = d.price(t, value)
		case tag.LastPx:
			r.LastPrice = d.price(t, value)
		case tag.OrderQty:
			r.Quantity = d.shares(t, value)
		case tag.LeavesQty:
			r.Leaves, w.hasLeaves = d.shares(t, value), true
		case tag.LastShares:
			r.LastShares = d.shares(t, value)
		case tag.Text:
			r.Text = string(value[:min(len(value), maxText)])
		case tag.TransactTime:
			r.Time = parseStamp(value)
		}
	}
}

// parseStamp returns zero for a time that it cannot read: none is worth losing a report for.
func parseStamp(value []byte) market.Time {
	at, err := time.Parse("20060102-15:04:05", string(value))
	if err != nil || at.Year() < 1970 || at.Year() > 2200 {
		return 0
	}
	return market.TimeOf(at)
}

func (d *decoder) validate(r *market.Report, w *wireReport) {
	d.require(tag.ExecType, r.Kind != 0)
	switch r.Kind {
	case market.Filled:
		// Whatever else is wrong with it, a fill counts if these are sound.
		if !w.hasLeaves || d.err != nil {
			d.err, r.Leaves = nil, 1 // its order stays open until its fills add up
		}
		d.require(tag.ExecID, r.ExecID != "")
		d.require(tag.Symbol, r.Symbol != "")
		d.require(tag.Side, r.Side != 0)
		d.require(tag.LastShares, r.LastShares > 0)
		d.require(tag.LastPx, r.LastPrice > 0)
	case market.Repriced:
		d.require(tag.LeavesQty, w.hasLeaves)
	case market.Busted, market.Corrected:
		d.require(tag.ExecID, r.ExecID != "")
		d.require(tag.ExecRefID, r.RefExecID != "")
		d.require(tag.LastPx, r.Kind == market.Busted || r.LastShares > 0 && r.LastPrice > 0)
	default:
		d.require(tag.ClOrdID, r.ID != "")
	}
}
