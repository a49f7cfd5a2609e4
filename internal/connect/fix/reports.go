package fix

import (
	"bytes"
	"cmp"
	"strings"
	"time"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	kindExecutionReport = "8"
	kindCancelReject    = "9"
	kindTradeAmendment  = "UCC"

	expiredLetter = "X"
	crossedLetter = "x"
	maxText       = 512
)

// reasonLetters start tag 58.
var reasonLetters = codes[market.Reason]{"", "D", "H", "J", "K", "L", "O", "S", "W", "u", "m", "", "y"}

func reasonOf(text string) market.Reason {
	letter, _, _ := strings.Cut(text, ":")
	if letter == crossedLetter {
		return market.ReasonLockOrCross // it too lasts only until the market moves
	}
	return reasonLetters.value([]byte(letter))
}

func isReport(kind string) bool {
	return kind == kindExecutionReport || kind == kindCancelReject || kind == kindTradeAmendment
}

// wireReport holds the fields whose meaning depends on one another.
type wireReport struct {
	root, suffix, execType, transType, rejectReason []byte
	corrected, origTime, tradeDate                  []byte
	limit, displayed                                market.Price
	duplicate                                       bool
}

// decodeReport reads a report, and says whether it tells of anything. A field
// that makes no sense counts as absent. A report that cannot do without it
// comes back as [market.Unreadable], since it could be a fill.
func (d *decoder) decodeReport(kind string, raw []byte, r *market.Report) (matters bool) {
	w := d.readFields(kind, raw, r)
	return d.complete(raw, r, &w)
}

func (d *decoder) readFields(kind string, raw []byte, r *market.Report) (w wireReport) {
	*r = market.Report{}
	reportFields(raw, r, &w)
	if r.Symbol = d.symbol(w.root, w.suffix); r.Symbol == "" {
		spelling := strings.TrimSpace(string(w.root) + " " + string(w.suffix))
		r.VenueSymbol = spelling[:min(len(spelling), maxText)]
	}
	r.Price = cmp.Or(w.displayed, r.Price)
	if r.Price == 0 && r.Type == market.Limit {
		r.Price = w.limit
	}
	d.err, r.Kind, r.Reason = nil, w.kind(kind, r.Text), reasonOf(r.Text)
	if w.duplicate {
		r.Reason = market.ReasonDuplicate
	}
	return w
}

// complete reads what depends on a report's kind, and holds it to what that kind needs.
func (d *decoder) complete(raw []byte, r *market.Report, w *wireReport) (matters bool) {
	// A type that is not known is read by its totals. With shares and no total, it could be a fill.
	if r.Kind == 0 && len(w.execType) > 0 && (r.HasCumulative || r.LastShares == 0) {
		r.Kind = market.Stated
	}
	switch r.Kind {
	case market.CancelRejected:
		r.Reason = cmp.Or(r.Reason, cancelRejectReasons[string(w.rejectReason)])
	case market.Busted, market.Corrected:
		d.amendment(r, w)
	case market.Stated:
		r.LastShares, r.LastPrice = 0, 0 // a status answer may repeat the last fill
		return r.ID != ""
	case market.Filled:
		if !r.HasLeaves {
			r.Leaves = 1 // its order stays open until its fills add up
		}
	default:
	}
	if d.validate(r); d.err != nil {
		text := d.err.Error() + " in " + string(bytes.ReplaceAll(raw, []byte{session.SOH}, []byte("|")))
		*r = market.Report{Kind: market.Unreadable, ID: r.ID, OrderID: r.OrderID, Symbol: r.Symbol, VenueSymbol: r.VenueSymbol, Text: text[:min(len(text), 2*maxText)]}
	}
	return true
}

func (w *wireReport) kind(message, text string) market.ReportKind {
	switch {
	case message == kindCancelReject:
		return market.CancelRejected
	case string(w.transType) == "1":
		return market.Busted
	case string(w.transType) == "2":
		return market.Corrected
	case message == kindTradeAmendment:
		// Cboe's own sign of a bust is a corrected price of zero, or none.
		if price, err := roundedPrice(w.corrected); w.corrected == nil || err == nil && price == 0 {
			return market.Busted
		}
		return market.Corrected
	case string(w.transType) == "3":
		return market.Stated
	case string(w.execType) == "4" && (text == expiredLetter || strings.HasPrefix(text, expiredLetter+":")):
		return market.Expired
	}
	return execTypes[string(w.execType)]
}

func (d *decoder) amendment(r *market.Report, w *wireReport) {
	if at := parseStamp(w.origTime); at != 0 {
		r.TradeDate = at.Date()
	} else if day, err := time.Parse("20060102", string(w.tradeDate)); err == nil && day.Year() > 1970 && day.Year() <= 2200 {
		r.TradeDate = market.NewDate(day.Date())
	}
	if r.Kind == market.Corrected && w.corrected != nil {
		price, err := roundedPrice(w.corrected)
		d.note(tagCorrectedPrice, err)
		r.LastPrice = cmp.Or(price, r.LastPrice)
	}
}

var (
	execTypes = map[string]market.ReportKind{
		"0": market.Accepted, "1": market.Filled, "2": market.Filled, "3": market.Expired, "4": market.Canceled,
		"5": market.Replaced, "8": market.Rejected, "C": market.Expired, "D": market.Repriced,
		"6": market.Stated, "A": market.Stated, "E": market.Stated,
	}
	orderStatuses = map[string]market.OrderStatus{
		"0": market.StatusOpen, "1": market.StatusOpen, "5": market.StatusOpen, "6": market.StatusOpen, "A": market.StatusOpen, "E": market.StatusOpen,
		"2": market.StatusFilled, "3": market.StatusCanceled, "4": market.StatusCanceled, "C": market.StatusCanceled, "8": market.StatusRejected,
		"B": market.StatusCanceled, // calculated, which follows its end
	}
	cancelRejectReasons = map[string]market.Reason{
		"0": market.ReasonTooLate, "1": market.ReasonUnknownOrder, "3": market.ReasonAlreadyPending,
	}
)

func reportFields(raw []byte, r *market.Report, w *wireReport) {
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
		case tag.SecondaryOrderID:
			r.SecondaryOrderID = string(value)
		case tag.OrdRejReason:
			w.duplicate = string(value) == "6"
		case tagDisplayPrice:
			w.displayed, _ = roundedPrice(value)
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
		case tag.OrdStatus:
			r.Status = orderStatuses[string(value)]
		case tag.Price:
			w.limit, _ = roundedPrice(value)
		case tagWorkingPrice:
			r.Price, _ = roundedPrice(value)
		case tagCorrectedPrice:
			w.corrected = value
		case tag.LastPx:
			r.LastPrice, _ = roundedPrice(value)
		case tag.OrderQty:
			r.Quantity, _ = quantity(value)
		case tag.LeavesQty:
			r.Leaves, r.HasLeaves = quantity(value)
		case tag.CumQty:
			r.Cumulative, r.HasCumulative = quantity(value)
		case tag.LastShares:
			r.LastShares, _ = quantity(value)
		case tag.OrigTime:
			w.origTime = value
		case tag.TradeDate:
			w.tradeDate = value
		case tag.Text:
			r.Text = string(value[:min(len(value), maxText)])
		case tag.TransactTime:
			r.Time = parseStamp(value)
		}
	}
}

// roundedPrice reads a price of any number of places, to the nearest millionth.
func roundedPrice(value []byte) (market.Price, error) {
	const places = 6
	point := bytes.IndexByte(value, '.')
	end := point + 1 + places
	if point < 0 || len(value) <= end || len(bytes.TrimLeft(value[end:], "0123456789")) > 0 {
		return market.ParsePrice(value)
	}
	price, err := market.ParsePrice(value[:end])
	if err == nil && value[end] >= '5' {
		price = min(price+1, market.MaxPrice)
	}
	return price, err
}

func quantity[T string | []byte](value T) (n market.Shares, sound bool) {
	n, err := market.ParseShares(value)
	return max(n, 0), err == nil && n >= 0
}

// parseStamp returns zero for a time that it cannot read: none is worth losing a report for.
func parseStamp(value []byte) market.Time {
	at, err := time.Parse("20060102-15:04:05", string(value))
	if err != nil || at.Year() < 1970 || at.Year() > 2200 {
		return 0
	}
	return market.TimeOf(at)
}

func (d *decoder) validate(r *market.Report) {
	d.require(tag.ExecType, r.Kind != 0)
	switch r.Kind {
	case market.Filled:
		d.require(tag.ExecID, r.ExecID != "")
		d.require(tag.Symbol, r.ID != "" || r.Symbol != "" || r.VenueSymbol != "") // the order's id places it
		d.require(tag.Side, r.ID != "" || r.Side != 0)
		d.require(tag.LastShares, r.LastShares > 0)
		d.require(tag.LastPx, r.LastPrice > 0)
	case market.Repriced:
		d.require(tag.LeavesQty, r.HasLeaves)
	case market.Busted, market.Corrected:
		d.require(tag.ExecID, r.ExecID != "")
		d.require(tag.ExecRefID, r.RefExecID != "")
		d.require(tag.LastPx, r.Kind == market.Busted || r.LastShares > 0 && r.LastPrice > 0)
	default:
		d.require(tag.ClOrdID, r.ID != "")
	}
}
