package agent

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// request is the one thing that a side should do next.
type request struct {
	market.Order
	why  Why
	lots int // the most that it should show
}

// roles sorts a side's orders by what they are for.
type roles struct {
	// resting holds the newest sound limit order and the newest sound peg.
	resting [2]*risk.Working
	// spent says why an order that rests cannot be replaced, if there is one.
	spent Why
}

func (r *roles) of(t market.OrderType) *risk.Working { return r.resting[t-market.Limit] }

func (a *Agent) roles(s *side) (r roles) {
	orders := s.security.book.Orders()
	for i := range orders {
		switch w := &orders[i]; {
		case !w.Side.SameWay(s.way) || w.Unknown || w.Cancels > 0 || w.Leaves() == 0:
		case w.Replaces >= a.config.Rulebook.ReplacesPerOrder && w.Pending == 0:
			r.spent = whyReplaceCap
		case w.Withheld != 0 && w.Pending == 0:
			r.spent = whyWithheld
		default:
			r.resting[w.Type-market.Limit] = w
		}
	}
	return r
}

// plan compares the orders that a side has with those it should have, and
// returns the next step toward them. It makes before it breaks.
func (a *Agent) plan(s *side) (request, bool) {
	a.watchUnwinding(s.security)
	if next, ok, wait := a.settleDoubts(s); ok || wait {
		return next, ok
	}
	snapshot := s.security.book.Snapshot()
	a.watchPrice(s.security, &snapshot)
	s.watchBound(&snapshot)
	if s.security.halted && !a.withdrawing(s.security) {
		if next, ok := a.clearForHalt(s, &snapshot); ok {
			return next, true
		}
	}
	roles := a.roles(s)
	wanted := a.wanted(s)
	if len(wanted) == 1 { // what stood in the way of the other type no longer matters
		*s.attempt(market.Limit + market.Peg - wanted[0]) = attempt{}
	}
	for _, t := range wanted {
		if next, ok := a.maintain(s, t, &roles, &snapshot); ok {
			return next, true
		}
	}
	if next, ok := a.retire(s, wanted, &roles, &snapshot); ok {
		return next, true
	}
	a.settle(s, wanted, &roles, &snapshot)
	return request{}, false
}

func (a *Agent) withdrawing(s *security) bool {
	return a.withdrawn != "" || !s.book.Registered() || s.book.Stopped() != risk.Stop{}
}

// mayEnter reports whether the venue would take a new order or a replace.
func (a *Agent) mayEnter(s *security) bool {
	return a.now.Market >= a.stageAt && a.now.Market < a.day.Close && !s.halted
}

// maintain enters an order of one type, or mends the one that rests.
func (a *Agent) maintain(s *side, t market.OrderType, roles *roles, m *risk.Snapshot) (request, bool) {
	resting, try := roles.of(t), s.attempt(t)
	if resting != nil && resting.Pending != 0 {
		return request{}, false
	}
	var failing risk.Codes
	if resting != nil && try.recheck {
		failing = a.gate.Recheck(s.security.book, resting)
		try.recheck = failing != 0
	}
	// A replace that adds nothing passes a limit already exceeded, so it would mend nothing.
	probe := t == market.Peg && resting == nil && a.mayProbe(s.security)
	if (a.mayEnter(s.security) || probe) && failing&exposureLimits == 0 {
		if next, ok := a.wish(s, t, roles, m, failing); ok {
			if next, ok = a.admit(s, next, resting); ok {
				return next, true
			}
		}
	}
	if failing != 0 {
		return a.cancel(s, resting, whyRecheck), true
	}
	return request{}, false
}

// wish prices an order, decides whether it is needed, and then says why.
func (a *Agent) wish(s *side, t market.OrderType, roles *roles, m *risk.Snapshot, failing risk.Codes) (request, bool) {
	resting := roles.of(t)
	price, lots, why := a.quote(s, t, resting, m)
	if price == 0 {
		return request{}, false
	}
	next := request{market.Order{Action: market.New, Symbol: s.security.book.Symbol(), Type: t, Price: price, Account: a.config.Policy.Firm.Account}, why, lots}
	if resting == nil {
		next.why = a.whyNew(s, t, roles)
		return next, true
	}
	next.Action, next.OrigID = market.Replace, resting.ID
	try, book := s.attempt(t), s.security.book
	oddLot := resting.Leaves() < book.Security().RoundLot
	misplaced := why != "" || oddLot || failing != 0
	nowLong := !misplaced && try.remark && resting.Side.IsShort() && book.MarkSale(resting.Leaves(), resting.ID) == market.Sell
	resized := !misplaced && !nowLong && try.resize && a.resizable(s, next, resting)
	if !misplaced && !nowLong && !resized {
		try.denied, try.resize, try.remark = 0, false, false
		return request{}, false
	}
	switch {
	case oddLot:
		next.why = whyOddLot
	case failing.Has(risk.Marking):
		next.why = whyRemark
	case failing != 0 && why != whyBound:
		next.why = whyRecheck
	case nowLong:
		next.why = whyLong
	case resized:
		next.why = whyResize
	}
	return next, true
}

// whyNew names the reason for an order of a type that the side lacks.
func (a *Agent) whyNew(s *side, t market.OrderType, roles *roles) Why {
	style, peg := s.security.style, t == market.Peg
	switch {
	case roles.spent != "":
		return roles.spent
	case s.security.halted:
		return whyProbe
	case peg && s.waitsOnPeg():
		return whyUntested
	case peg && style.Mode != PegsOnly && a.fallbackCauses(s.security) == 0:
		return whyStanding
	case peg && roles.of(market.Limit) != nil:
		return whyFallback
	case !peg && style.Mode == PegsOnly:
		return whyUnwind
	case roles.of(market.Peg) != nil && style.Fallback != Standing:
		return whyReturn
	case s.way == market.Buy:
		return whyNoBid
	}
	return whyNoOffer
}

// quote returns an order's price and its size in lots, and why the resting one should take them if it should.
func (a *Agent) quote(s *side, t market.OrderType, resting *risk.Working, m *risk.Snapshot) (price market.Price, lots int, why Why) {
	if t == market.Peg {
		price, why = a.pegLimit(s, resting, m)
	} else if price, lots, why = a.unwindQuote(s, resting, m); price == 0 {
		price, why = a.limitPrice(s, resting, m)
	}
	return price, cmp.Or(lots, s.security.style.Lots), why
}

// limitPrice returns where a limit order belongs, and why the resting one
// should go there if it should. A zero price means that nothing says where.
func (a *Agent) limitPrice(s *side, resting *risk.Working, m *risk.Snapshot) (market.Price, Why) {
	b := a.target(s, m)
	if b.anchor == 0 || m.Stale || !s.mayPrice(m, &b) {
		return 0, ""
	}
	if price := a.nearPrice(s, resting, m, &b); price != 0 {
		if resting == nil || price == resting.Displayed {
			return price, ""
		}
		return price, a.strayed(s, resting, price, &b)
	}
	price := widePrice(s, m, &b)
	if resting == nil || price == resting.Displayed {
		return price, ""
	}
	why := a.misplaced(s, resting, &b)
	// Rounding, or a crossed market, can put the new price on the wrong side of the old.
	if closer(s.way, price, resting.Displayed) == (why == whyDrift) {
		return price, ""
	}
	return price, why
}

// retire cancels an order that is no longer wanted, once its successor rests.
func (a *Agent) retire(s *side, wanted []market.OrderType, roles *roles, m *risk.Snapshot) (request, bool) {
	orders := s.security.book.Orders()
	for i := range orders {
		w := &orders[i]
		if !w.Side.SameWay(s.way) || w.Pending != 0 || w.Unknown {
			continue
		}
		if w.Type == market.Limit && m.Stale && s.security.comesNear() && roles.of(market.Peg) == nil {
			return a.cancel(s, w, whyBlind), true
		}
		if kept(w, wanted, roles) {
			continue
		}
		if len(wanted) == 0 {
			return a.cancel(s, w, whyWithdrawn), true
		}
		if successor := roles.of(wanted[0]); successor != nil && successor.Live() {
			return a.cancel(s, w, whySuperseded), true
		}
		if a.makesRoom(s, w, wanted[0]) {
			return a.cancel(s, w, whyNoRoom), true
		}
		if a.gate.Recheck(s.security.book, w) != 0 {
			return a.cancel(s, w, whyRecheck), true
		}
	}
	return request{}, false
}

func kept(w *risk.Working, wanted []market.OrderType, roles *roles) bool {
	for _, t := range wanted {
		if roles.of(t) == w {
			return true
		}
	}
	return false
}

func (a *Agent) cancel(s *side, w *risk.Working, why Why) request {
	return request{market.Order{
		Action: market.Cancel, OrigID: w.ID, Symbol: s.security.book.Symbol(), Side: w.Side,
		Type: w.Type, Price: w.Price, Quantity: w.Quantity, Account: a.config.Policy.Firm.Account,
	}, why, 0}
}

// settle lets a side that needs nothing sleep through the quotes that cannot change that.
func (a *Agent) settle(s *side, wanted []market.OrderType, roles *roles, m *risk.Snapshot) {
	if len(wanted) == 0 || s.breach.open || m.Stale || s.security.comesNear() || s.security.certainty != risk.Sure || s.bound != 0 {
		return
	}
	for _, t := range wanted {
		if w, try := roles.of(t), s.attempt(t); w == nil || w.Pending != 0 || try.denied != 0 || try.rejects > 0 {
			return
		}
	}
	b := a.target(s, m)
	if b.anchor == 0 || b.anchor != m.Others(s.way) {
		return
	}
	deadband := span{0, market.MaxPrice}
	if w := roles.of(market.Limit); w != nil {
		deadband = limitDeadband(s.way, w.Displayed, &b)
	}
	if w := roles.of(market.Peg); w != nil {
		deadband = deadband.within(pegDeadband(s, w.Price))
	}
	if deadband.holds(b.anchor) {
		s.security.deadband[index(s.way)] = deadband
	}
}
