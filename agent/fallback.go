package agent

import (
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
)

// fallbackWords spells each cause of a fallback.
var fallbackWords = map[cause.Set]string{
	cause.Operator: "an operator asked",
	cause.FeedLost: "the feed is lost",
	cause.Frozen:   "the quote is frozen while trades go by",
	cause.Price:    "the price is in doubt",
	cause.Rate:     "the rate limit cannot keep up",
}

// A quote is frozen once this many prints, over this long, have all been this
// far outside it with no new quote between them.
const (
	frozenPrints = 10
	frozenFor    = 5 * time.Second
	frozenBy     = market.Point
)

// troubles are one symbol's reasons to be on pegs. Each lapses some time after it has ended.
type troubles struct {
	causes cause.Set
	// lapses has when those that have ended do.
	lapses map[cause.Set]time.Duration
}

// lasts reports whether a cause holds, and has not ended.
func (t *troubles) lasts(why cause.Set) bool { return t.causes.Has(why) && t.lapses[why] == 0 }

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
	case a.fallbackCauses(s) != 0 || one.waitsOnPeg():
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

func (a *Agent) fallbackCauses(s *security) (causes cause.Set) {
	if s.style.Fallback != Off {
		causes = a.feed.trouble | s.troubles.causes
	}
	if a.forced {
		causes |= cause.Operator
	}
	return causes
}

// fallsBack reports whether the symbol goes from limit orders to pegs by itself.
func (s *security) fallsBack() bool { return s.style.Fallback != Off && s.style.Mode != PegsOnly }

// ForceFallback puts the whole desk on pegs, or lets it return.
func (a *Agent) ForceFallback(on bool) {
	if on != a.forced {
		a.forced = on
		a.noticeFallback(on, "", cause.Operator)
		a.Review()
	}
}

func (a *Agent) noticeFallback(on bool, symbol market.Symbol, why cause.Set) {
	kind := FallbackOff
	if on {
		kind = FallbackOn
	}
	a.out.Noticed(Notice{Kind: kind, Symbol: symbol, Cause: fallbackWords[why], Causes: why})
}

// fallBack puts one symbol on pegs for as long as a cause lasts.
func (a *Agent) fallBack(s *security, why cause.Set) {
	if t := &s.troubles; !t.causes.Has(why) && s.fallsBack() {
		t.causes |= why
		a.noticeFallback(true, s.book.Symbol(), why)
	}
	delete(s.troubles.lapses, why)
	a.touchBoth(s)
}

// endTrouble has a cause lapse, once all has been well for a while.
func (a *Agent) endTrouble(s *security, why cause.Set) {
	t := &s.troubles
	if !t.lasts(why) {
		return
	}
	if t.lapses == nil {
		t.lapses = map[cause.Set]time.Duration{}
	}
	t.lapses[why] = a.recoverAt()
	a.setAlarm(&s.sides[0], t.lapses[why])
	a.touchBoth(s)
}

func (a *Agent) recoverAt() time.Duration {
	return a.now.Elapsed + time.Duration(a.config.Quoting.RecoverAfter)
}

// watchRecovery ends each cause whose time is up, when the symbol's port has room for the swap.
func (a *Agent) watchRecovery(s *security) {
	t := &s.troubles
	for why := range t.causes.All() {
		switch lapses := t.lapses[why]; {
		case lapses == 0:
		case a.now.Elapsed < lapses:
			a.setAlarm(&s.sides[0], lapses)
		case len(a.ports[s.book.Port()].queue) > maxInFlight:
			a.setAlarm(&s.sides[0], a.now.Elapsed+time.Second)
		default:
			t.causes &^= why
			delete(t.lapses, why)
			a.noticeFallback(false, s.book.Symbol(), why)
			a.touchBoth(s)
		}
	}
}

// watchRate falls back when a resting quote has been in breach a while for want
// of nothing but a turn. A peg needs one message, however far the market goes.
func (a *Agent) watchRate(s *side) {
	late := s.breach.open && s.breach.fault == beyondLimit && s.breach.causes == 0 &&
		a.now.Elapsed-s.breach.openedAt > time.Duration(a.config.Quoting.FeedLag)
	if security := s.security; late && security.style.Fallback != Off && security.troubles.causes == 0 && !s.awaitsAnswer() {
		a.fallBack(security, cause.Rate)
		a.endTrouble(security, cause.Rate)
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
		a.fallBack(s, cause.Frozen)
	}
}

// thaw follows the first quote after stray prints.
func (a *Agent) thaw(s *security) {
	a.endTrouble(s, cause.Frozen)
	s.strayPrints, s.frozen = 0, false
}
