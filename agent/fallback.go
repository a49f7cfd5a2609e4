package agent

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// The causes of a fallback, other than a lost feed.
const (
	causeOperator = "an operator asked"
	causeFrozen   = "the quote is frozen while trades go by"
	causePrice    = "the price is in doubt"
	causeRate     = "the rate limit cannot keep up"
)

// A quote is frozen once this many prints, over this long, have all been this
// far outside it with no new quote between them.
const (
	frozenPrints = 10
	frozenFor    = 5 * time.Second
	frozenBy     = market.Point
)

// trouble is a reason to be on pegs, which lapses some time after it has ended.
type trouble struct {
	cause string
	// until is zero while the trouble lasts.
	until time.Duration
}

var (
	limitOnly   = []market.OrderType{market.Limit}
	pegOnly     = []market.OrderType{market.Peg}
	limitAndPeg = []market.OrderType{market.Limit, market.Peg}
	pegAndLimit = []market.OrderType{market.Peg, market.Limit}
)

// wanted lists the types of order that should rest, the chief one first.
func (a *Agent) wanted(one *side) []market.OrderType {
	switch s := one.security; {
	case a.withdrawing(s):
		return nil
	case one.pegFails():
		return pegAndLimit
	case a.fallbackCause(s) != "" || one.waitsOnPeg():
		return pegOnly
	case s.style.Mode == PegsOnly:
		if way, room := s.book.Reducible(); s.unwinding && a.feed.live && way == one.way && room >= s.book.Security().RoundLot {
			return pegAndLimit
		}
		return pegOnly
	case s.style.Fallback == Standing:
		return limitAndPeg
	}
	return limitOnly
}

func (a *Agent) fallbackCause(s *security) string {
	switch {
	case a.forced:
		return causeOperator
	case s.style.Fallback == Off:
		return ""
	}
	return cmp.Or(a.feed.trouble.cause, s.trouble.cause)
}

// fallsBack reports whether the symbol goes from limit orders to pegs by itself.
func (s *security) fallsBack() bool { return s.style.Fallback != Off && s.style.Mode != PegsOnly }

// ForceFallback puts the whole desk on pegs, or lets it return.
func (a *Agent) ForceFallback(on bool) {
	if on != a.forced {
		a.forced = on
		a.noticeFallback(on, "", causeOperator)
		a.Review()
	}
}

func (a *Agent) noticeFallback(on bool, symbol market.Symbol, cause string) {
	kind := FallbackOff
	if on {
		kind = FallbackOn
	}
	a.out.Noticed(Notice{Kind: kind, Symbol: symbol, Cause: cause})
}

// fallBack puts one symbol on pegs until that time, or with zero, until further notice.
func (a *Agent) fallBack(s *security, cause string, until time.Duration) {
	if s.trouble.cause == "" && s.fallsBack() {
		s.trouble.cause = cause
		a.noticeFallback(true, s.book.Symbol(), cause)
	}
	if s.trouble.until = until; until != 0 {
		a.setAlarm(&s.sides[0], until)
	}
	a.touchBoth(s)
}

func (a *Agent) recoverAt() time.Duration {
	return a.now.Elapsed + time.Duration(a.config.Quoting.RecoverAfter)
}

// watchRecovery takes a symbol off pegs when its time is up, and its port has room for the swap.
func (a *Agent) watchRecovery(s *security) {
	switch t := &s.trouble; {
	case t.cause == "" || t.until == 0:
	case a.now.Elapsed < t.until:
		a.setAlarm(&s.sides[0], t.until)
	case len(a.ports[s.book.Port()].queue) > maxInFlight:
		a.setAlarm(&s.sides[0], a.now.Elapsed+time.Second)
	default:
		a.noticeFallback(false, s.book.Symbol(), t.cause)
		*t = trouble{}
		a.touchBoth(s)
	}
}

// watchRate falls back when a resting quote has been in breach a while for want
// of nothing but a turn. A peg needs one message, however far the market goes.
func (a *Agent) watchRate(s *side) {
	late := s.breach.open && s.breach.fault == beyondLimit && s.breach.cause == "" &&
		a.now.Elapsed-s.breach.openedAt > time.Duration(a.config.Quoting.FeedLag)
	if security := s.security; late && security.style.Fallback != Off && security.trouble.cause == "" && !s.awaitsAnswer() {
		a.fallBack(security, causeRate, a.recoverAt())
	}
}

func (s *side) awaitsAnswer() bool {
	orders := s.security.book.Orders()
	for i := range orders {
		if orders[i].Side.SameWay(s.way) && orders[i].Pending != 0 {
			return true
		}
	}
	return false
}

// watchPrint looks for one symbol's quote frozen on a live connection.
func (a *Agent) watchPrint(s *security, trade *market.Event) {
	if !trade.Conditions.SetsLastSaleIn(s.book.Security().Listing, false) {
		return
	}
	if !s.frozen && !s.book.Outside(trade.Price, frozenBy) {
		s.strayPrints = 0
		return
	}
	if s.strayPrints++; s.strayPrints == 1 {
		s.strayingSince, s.quiet = a.now.Elapsed, [2]span{}
	}
	if s.strayPrints >= frozenPrints && a.now.Elapsed-s.strayingSince >= frozenFor {
		s.frozen = true
		s.book.Freeze()
		a.fallBack(s, causeFrozen, 0)
	}
}

// thaw follows the first quote after stray prints.
func (a *Agent) thaw(s *security) {
	// The freeze has held the symbol on pegs, whatever put it there first.
	if s.frozen && s.trouble.cause != "" {
		a.fallBack(s, causeFrozen, a.recoverAt())
	}
	s.strayPrints, s.frozen = 0, false
}
