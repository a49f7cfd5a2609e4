package agent

import (
	"fmt"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// While a position is unwound, the side that reduces it joins the market, and
// the other quotes wide. That lasts until less than a round lot is left.

// Flatten unwinds a symbol's position now, whatever its size.
func (a *Agent) Flatten(symbol market.Symbol, cause string) {
	a.adoptBooks()
	if s := a.security(symbol); s != nil && !s.unwinding && !s.isFlat() {
		a.setUnwinding(s, true, cause)
	}
}

func (s *security) isFlat() bool { return s.book.Position().Abs() < max(s.book.Security().RoundLot, 1) }

func (a *Agent) watchUnwinding(s *security) {
	held, limit := s.book.Position().Abs(), s.book.Limits().MaxPositionShares
	switch at := s.style.UnwindAt; {
	case s.isFlat():
		if s.unwinding {
			a.setUnwinding(s, false, "")
		}
	case s.unwinding || !s.book.Registered():
	case at != 0 && held*market.Shares(market.Whole) > limit*market.Shares(at):
		a.setUnwinding(s, true, fmt.Sprintf("the position is past %s of its limit", at))
	case a.flattenAt <= a.now.Market && a.now.Market < a.day.Close:
		a.setUnwinding(s, true, "the close is near")
	}
}

func (a *Agent) setUnwinding(s *security, on bool, cause string) {
	kind := UnwindEnd
	if s.unwinding = on; on {
		kind = UnwindStart
	}
	a.out.Noticed(Notice{Kind: kind, Symbol: s.book.Symbol(), What: fmt.Sprintf("%d shares", s.book.Position()), Cause: cause})
	s.resize()
	a.touchBoth(s)
}

// unwindRoom returns how many shares a limit order on this side may show at the market.
func (s *side) unwindRoom(resting *risk.Working) market.Shares {
	book := s.security.book
	way, room := book.Reducible()
	if !s.security.unwinding || way != s.way {
		return 0
	}
	var pegged market.Shares
	orders := book.Orders()
	for i := range orders {
		switch w := &orders[i]; {
		case w == resting || !w.Side.SameWay(way):
		case w.Type == market.Peg:
			pegged += w.Leaves()
		default:
			room -= w.Leaves()
		}
	}
	// A peg rests far from the market, and must not keep the last lot from trading.
	return max(room-pegged, min(room, book.Security().RoundLot))
}

// unwindQuote returns a limit order that joins the market, and why the resting
// one should become it if it should. It has no price if the side should quote as usual.
func (a *Agent) unwindQuote(s *side, resting *risk.Working, m *risk.Snapshot) (price market.Price, lots int, why Why) {
	if !s.security.unwinding || !a.mayQuoteNear(s, m) {
		return 0, 0, ""
	}
	security, room := s.security.book.Security(), s.unwindRoom(resting)
	if price = m.Others(s.way); price == 0 && resting != nil {
		price = resting.Displayed // it is the best already, and must not chase itself
	}
	if price == 0 || room < security.RoundLot {
		return 0, 0, ""
	}
	if price = rulebook.AwayFromMarket(security, s.way, price); reaches(price, s.way, m) || !s.mayJoin(price, m) {
		return 0, 0, ""
	}
	if resting != nil && (price != resting.Displayed || resting.Leaves() > room) {
		why = whyUnwind
	}
	const mostLots = 10_000
	return price, int(min(room/security.RoundLot, mostLots)), why
}
