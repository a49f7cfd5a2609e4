package generate

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// pauseLength is also the span over which trades are looked back on.
const pauseLength = 5 * time.Minute

const marketWideHalt = 15 * time.Minute

// recent sums up the last five minutes of trades, a minute at a time.
type recent [5]struct {
	minute         int64
	low, high, sum market.Price
	count          int64
}

func (r *recent) add(now market.Time, price market.Price) (low, high, mean market.Price) {
	minute := int64(now) / int64(time.Minute)
	this := &r[minute%int64(len(r))]
	if this.minute != minute {
		this.minute, this.low, this.high, this.sum, this.count = minute, price, price, 0, 0
	}
	this.low, this.high, this.sum, this.count = min(this.low, price), max(this.high, price), this.sum+price, this.count+1
	low, high = price, price
	var count int64
	for i := range r {
		if r[i].minute > minute-int64(len(r)) {
			low, high, mean, count = min(low, r[i].low), max(high, r[i].high), mean+r[i].sum, count+r[i].count
		}
	}
	return low, high, mean / market.Price(count)
}

// traded applies the rules that follow from a last sale: Rule 201, and the
// rulebook's trading pause or its LULD bands.
func (t *Tape) traded(s *stock, price market.Price) {
	if !s.restricted && price*10 <= s.prevClose*9 {
		s.restricted = true
		t.emit(s, market.Event{Kind: market.SSROn})
	}
	low, high, mean := s.recent.add(t.now, price)
	if t.rules.LULD != (rulebook.LULD{}) {
		t.band(s, mean)
		return
	}
	pause := &t.rules.Pause
	limit := pause.Tier1
	if s.Tier == market.Tier2 {
		if limit = pause.Tier2; s.prevClose < market.Dollar {
			limit = pause.Tier2UnderDollar
		}
	}
	moved := price >= low.Away(market.Sell, limit) || price <= high.Away(market.Buy, limit)
	if limit > 0 && moved && t.day.TightFrom <= t.now && t.now < t.day.TightUntil {
		t.halt(s, pauseLength)
	}
}

// band publishes new LULD bands when the mean has moved 1%, or the bands have doubled.
func (t *Tape) band(s *stock, mean market.Price) {
	closing := t.now >= t.day.Close.Add(-time.Duration(t.rules.LULD.DoubleBeforeClose))
	if moved := max(mean-s.reference, s.reference-mean) * 100; s.limitState || moved < s.reference && closing == s.closing {
		return
	}
	s.reference, s.closing = mean, closing
	width := bandWidth(&t.rules.LULD, s.Tier, cmp.Or(s.prevClose, mean), mean, closing)
	s.bands = market.NBBO{Bid: onTick(max(mean-width, 0)), Ask: onTick(mean + width)}
	t.emit(s, market.Event{Kind: market.LULD, NBBO: s.bands})
}

// confine holds a quote to the bands. One that stays at a band is in a limit
// state, and the stock pauses if that lasts.
func (t *Tape) confine(s *stock, bid, ask market.Price) (market.Price, market.Price) {
	up, down := s.bands.Ask != 0 && bid >= s.bands.Ask, s.bands.Bid != 0 && ask <= s.bands.Bid
	if (up || down) && !s.limitState {
		s.limitStates++
		this := s.limitStates
		t.at(t.now.Add(time.Duration(t.rules.LULD.LimitState)), func() {
			if s.limitState && s.limitStates == this {
				t.halt(s, pauseLength)
			}
		})
	}
	switch s.limitState = up || down; {
	case up:
		return s.bands.Ask, max(ask, s.bands.Ask+tick(s.bands.Ask))
	case down:
		return min(bid, s.bands.Bid-tick(s.bands.Bid-1)), s.bands.Bid
	}
	return bid, ask
}

// halt stops a stock, and reopens it at its value.
func (t *Tape) halt(s *stock, length time.Duration) {
	if s.halted {
		return
	}
	s.halted = true
	t.emit(s, market.Event{Kind: market.Halt})
	t.at(t.now.Add(length), func() {
		if s.bands != (market.NBBO{}) {
			t.emit(s, market.Event{Kind: market.LULD})
		}
		s.halted, s.limitState, s.recent, s.reference, s.bands = false, false, recent{}, 0, market.NBBO{}
		t.quote(s)
		t.emit(s, market.Event{Kind: market.Resume})
		t.openingPrint(s)
	})
}

// drop takes the whole market down within a second. From the rulebook's level
// on, every security then halts at once, unless the close is near.
func (t *Tape) drop(by market.Percent) {
	const lastChance = 35 * time.Minute
	start := t.now
	for i := range t.stocks {
		t.at(start.Add(time.Second*time.Duration(i)/time.Duration(len(t.stocks))), func() { t.jump(&t.stocks[i], -by) })
	}
	if level := t.rules.MarketWideHalt; level > 0 && by >= level && start < t.day.Close.Add(-lastChance) {
		t.at(start.Add(time.Second), func() { t.each(func(s *stock) { t.halt(s, marketWideHalt) }) })
	}
}

// haltAll halts every security. A minute before they reopen, each is quoted that much lower.
func (t *Tape) haltAll(lower market.Percent) {
	t.each(func(s *stock) { t.halt(s, marketWideHalt) })
	t.at(t.now.Add(marketWideHalt-time.Minute), func() {
		t.each(func(s *stock) {
			s.value = s.value.Away(market.Buy, lower)
			t.quote(s)
		})
	})
}

// bandWidth returns how far each band lies from the reference.
func bandWidth(l *rulebook.LULD, tier market.Tier, prevClose, reference market.Price, closing bool) market.Price {
	const high, low = 3 * market.Dollar, 75 * market.Cent
	of := func(pct market.Percent) market.Price { return market.Price(pct.Of(market.Money(reference))) }
	var width market.Price
	switch {
	case prevClose > high && tier == market.Tier2:
		return of(l.Tier2)
	case prevClose > high:
		width = of(l.Tier1)
	case prevClose >= low:
		width = of(l.Low)
	default:
		width = min(of(l.Lowest), l.LowestCap)
	}
	if closing {
		return 2 * width
	}
	return width
}
