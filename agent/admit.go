package agent

import (
	"sort"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// previewID stands in for an id until a request is really made.
const previewID market.ClientOrderID = "preview"

var (
	exposureLimits = risk.SetOf(risk.Position, risk.GrossNotional, risk.NetNotional, risk.Capital)
	// roomLimits are those that a second order on a side can pass when one would not.
	roomLimits = exposureLimits | risk.SetOf(risk.DailyLoss, risk.Locate, risk.Threshold, risk.PreBorrow)
	// sizeLimits are those that a smaller order might meet.
	sizeLimits = roomLimits | risk.SetOf(risk.OrderShares, risk.OrderNotional, risk.OrderVolume)
	// priceLimits are those that a wide quote might meet where a near one does not.
	priceLimits = risk.SetOf(risk.Repeats, risk.LockOrCross, risk.SelfTrade, risk.LULD, risk.ShortSalePrice, risk.CollarThrough, risk.CollarLastSale, risk.Locate)
	// sharedLimits can clear with no event in the symbol concerned.
	sharedLimits = risk.SetOf(risk.GrossNotional, risk.NetNotional, risk.Capital, risk.DailyLoss, risk.NetCapital, risk.Repeats)
)

// admit sizes a request, and decides whether to put it to the gate. A request
// that would be denied is put only when that adds a reason to the record, so a
// day-long denial is a few records and not one for each tick.
func (a *Agent) admit(s *side, next request, resting *risk.Working) (request, bool) {
	try := s.attempt(next.Type)
	if room := a.symbolRoomAt(s); max(try.retryAt, room) > a.now.Elapsed {
		if room != 0 {
			a.retreat(s)
		}
		a.setAlarm(s, max(try.retryAt, room))
		return request{}, false
	}
	if a.ports[s.security.book.Port()].slowStart.holdsBack(s) {
		return request{}, false
	}
	next.ID = previewID
	lots := next.lots
	try.denied = a.preview(s, &next, resting, lots)
	if try.denied&sizeLimits != 0 {
		fits := sort.Search(lots-1, func(n int) bool { return a.preview(s, &next, resting, n+1) != 0 })
		try.denied = a.preview(s, &next, resting, max(fits, 1))
	}
	if try.last = next.Order; try.denied&priceLimits != 0 && next.Type == market.Limit && a.retreat(s) {
		return request{}, false
	}
	if try.denied&sharedLimits != 0 {
		a.denied.add(s)
	}
	return next, try.denied == 0 || try.denied&^try.recorded != 0
}

// preview gives a request a size and the marking to match, and asks the gate.
func (a *Agent) preview(s *side, next *request, resting *risk.Working, lots int) risk.Codes {
	book := s.security.book
	next.Side, next.Quantity = s.way, market.Shares(lots)*book.Security().RoundLot
	if s.way != market.Buy {
		next.Side = book.MarkSale(next.Quantity, next.OrigID)
	}
	if resting != nil {
		next.Quantity += resting.Filled
	}
	return a.gate.Preview(next.Order)
}

// resizable reports whether an order lacks the size that the settings ask for, and could have it.
func (a *Agent) resizable(s *side, next request, resting *risk.Working) bool {
	next.ID = previewID
	return a.preview(s, &next, resting, next.lots) == 0 && next.Quantity != resting.Quantity
}

// makesRoom reports whether a successor that was denied for want of room would
// fit in place of a resting order.
func (a *Agent) makesRoom(s *side, w *risk.Working, successor market.OrderType) bool {
	try := s.attempt(successor)
	if try.denied == 0 || try.denied&^roomLimits != 0 {
		return false
	}
	instead := request{Order: try.last}
	instead.Action, instead.OrigID = market.Replace, w.ID
	return a.preview(s, &instead, w, 1)&roomLimits == 0
}

// submit puts a request to the gate, on the record.
func (a *Agent) submit(s *side, next request) {
	next.ID = a.ids.next()
	verdict, approved := a.gate.Check(next.Order)
	if try := s.attempt(next.Type); verdict.Failed != 0 {
		try.recorded |= verdict.Failed
	} else if next.Action != market.Cancel {
		try.recorded, try.resize, try.remark, try.sent, try.sentAt = 0, false, false, next.ID, a.now.Elapsed
		a.ports[s.security.book.Port()].slowStart.count(a.now.Elapsed)
	}
	a.out.Decided(next.why, verdict, approved)
	if verdict.Failed == 0 {
		a.setAlarm(s, a.now.Elapsed+a.patience(s))
	}
}

// watchExposure checks every resting order again if a hedge, a bust or an adjustment has left the firm past a limit that they all share.
func (a *Agent) watchExposure() {
	if !a.moved {
		return
	}
	a.moved = false
	usage, limits, firm := a.gate.Usage(), &a.config.Policy.Limits, &a.config.Policy.Firm
	spareCapital := firm.NetCapital + min(usage.Profit, 0) - firm.MinNetCapital
	if usage.Gross > limits.MaxGrossNotional || usage.Net > limits.MaxNetNotional || limits.Haircut.Of(usage.Gross) > spareCapital {
		for _, s := range a.securities {
			if len(s.book.Orders()) > 0 {
				s.recheck()
				a.touchBoth(s)
			}
		}
	}
}

// deniedSides are those waiting for room that another symbol, or time, may free.
type deniedSides struct {
	sides    []*side
	polledAt time.Duration
}

func (d *deniedSides) add(s *side) {
	if !s.polled {
		s.polled = true
		d.sides = append(d.sides, s)
	}
}

// retryDenied looks again at a few such sides, in turn.
func (a *Agent) retryDenied() {
	const perPoll = 32
	d := &a.denied
	if len(d.sides) == 0 || a.now.Elapsed-d.polledAt < pollInterval {
		return
	}
	d.polledAt = a.now.Elapsed
	n := min(perPoll, len(d.sides))
	for _, s := range d.sides[:n] {
		s.polled = false
		a.touch(s)
	}
	d.sides = d.sides[n:]
}
