package agent

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// The market is sampled for the record when a reference has moved this far, but
// no more often than this, and at once when it comes, goes, halts or resumes. A
// large desk samples more coarsely, or samples would be most of its journal.
const (
	fineMove, coarseMove = market.Point / 2, 2 * market.Point
	largeDesk            = 1000
	sampleEvery          = 5 * time.Second
)

type sampler struct {
	at     market.Time
	last   [2]market.Price
	halted bool
}

func (a *Agent) sample(s *security) {
	m, last := s.book.Snapshot(), &s.sampler
	now := [2]market.Price{m.Reference(market.Buy), m.Reference(market.Sell)}
	due := m.Halted != last.halted
	for i := range now {
		moved := now[i] != 0 && !s.sampled[i].holds(now[i]) && a.now.Market.Sub(last.at).Abs() >= sampleEvery
		due = due || moved || (now[i] == 0) != (last.last[i] == 0)
	}
	if !due || a.now.Market < a.stageAt || a.now.Market >= a.day.Close {
		return
	}
	*last = sampler{a.now.Market, now, m.Halted}
	move := fineMove
	if len(a.securities) > largeDesk {
		move = coarseMove
	}
	for i, price := range now {
		s.sampled[i] = span{price.Away(market.Buy, move), price.Away(market.Sell, move)}
	}
	a.out.Noticed(Notice{Kind: Sample, Symbol: s.book.Symbol(), Bid: now[0], Ask: now[1], Halted: m.Halted})
}
