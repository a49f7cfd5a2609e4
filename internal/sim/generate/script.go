package generate

import (
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// script lays out the moments that every generated day has.
func (t *Tape) script() {
	if len(t.stocks) == 0 {
		return
	}
	afterOpen := func(minutes time.Duration) market.Time { return t.day.Open.Add(minutes * time.Minute) }
	for i := len(t.stocks) - 1; i >= 0; i-- {
		if s := &t.stocks[i]; s.Tier == market.Tier2 && s.RoundLot == 100 {
			s.value = 97 * market.Cent
			t.at(afterOpen(12), func() { t.jump(s, 5*market.Point) })
			break
		}
	}
	t.at(afterOpen(-30), func() { t.each(t.preOpen) })
	t.at(t.day.Open, func() { t.each(t.openingPrint) })

	jumper := &t.stocks[max(slices.IndexFunc(t.stocks, func(s stock) bool { return s.Tier == market.Tier1 }), 0)]
	t.at(afterOpen(20), func() { t.jump(jumper, -4*market.Point) })
	t.at(afterOpen(22), func() { t.sweep(jumper, market.Buy, 30) })
	t.at(afterOpen(26), func() { t.sweep(jumper, market.Sell, 100) })

	// A run of 38% in a minute pauses a stock of either tier, under either regime.
	runner := &t.stocks[len(t.stocks)/2]
	for step := range time.Duration(7) {
		t.at(afterOpen(29).Add(step*10*time.Second), func() {
			if t.jump(runner, 47*market.Point/10); !runner.halted {
				t.trade(runner, onTick(runner.value), runner.Listing)
			}
		})
	}
}

func (t *Tape) each(do func(*stock)) {
	for i := range t.stocks {
		do(&t.stocks[i])
	}
}

func (t *Tape) preOpen(s *stock) {
	s.prevClose = onTick(s.value)
	t.emit(s, market.Event{Kind: market.PrevClose, Price: s.prevClose})
	t.quote(s)
}

func (t *Tape) openingPrint(s *stock) {
	t.trade(s, onTick(s.value), s.Listing)
}

func (t *Tape) jump(s *stock, by market.Percent) {
	if !s.halted {
		s.value += s.value * market.Price(by) / market.Price(market.Whole)
		t.quote(s)
	}
}

// sweep prints one trade far from the market, where only a wide quote rests.
// It is an odd lot by condition, so that it does not become the last sale.
func (t *Tape) sweep(s *stock, resting market.Side, size market.Shares) {
	depth := t.rules.Bands.Tier2UnderDollar.DefinedLimit
	if s.Tier == market.Tier1 {
		depth = t.rules.Bands.Tier1Tight.DefinedLimit
	}
	oddLot, _ := market.ParseConditions("I")
	for ; size > 0 && !s.halted; size -= 50 {
		t.emit(s, market.Event{Kind: market.Trade, Price: onTick(s.value.Away(resting, depth)), Size: min(size, 50), Exchange: 'D', Conditions: oddLot})
	}
}
