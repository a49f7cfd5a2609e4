package generate

import (
	"math"

	"github.com/quotekeeper/quotekeeper/market"
)

const million = 1_000_000

type stock struct {
	market.Security
	value, prevClose market.Price
	// step is the most that one quote moves the value, in millionths of it.
	step               int64
	halted, restricted bool

	recent recent
	// reference is the mean that the LULD bands were last set from.
	reference           market.Price
	bands               market.NBBO
	closing, limitState bool
	limitStates         int
}

// newStock sizes the steps so that a day's range does not depend on how busy it is.
func (t *Tape) newStock(security market.Security, events int64, volatile bool) stock {
	dollars, dayRange := 2+t.random.Int64N(40), int64(70_000)
	if security.Tier == market.Tier1 {
		dollars, dayRange = 20+t.random.Int64N(200), 30_000
	}
	widestStep := int64(5_000)
	if volatile {
		const wilder = 7
		dayRange, widestStep = wilder*dayRange, wilder*widestStep
	}
	step := min(dayRange/int64(math.Sqrt(float64(events+1))), widestStep)
	return stock{Security: security, value: market.Price(dollars) * market.Dollar, step: max(step, 1)}
}

func (t *Tape) tick(s *stock) {
	switch draw := t.random.IntN(10); {
	case s.halted:
	case draw >= 2:
		s.value += s.value * market.Price(t.random.Int64N(2*s.step+1)-s.step) / million
		s.value = max(s.value, market.Cent)
		t.quote(s)
	default:
		bid, ask := s.spread()
		t.trade(s, [...]market.Price{bid, ask}[draw], [...]market.Exchange{s.Listing, 'D', 'Z', 'P'}[t.random.IntN(4)])
	}
}

func (t *Tape) quote(s *stock) {
	bid, ask := s.spread()
	bid, ask = t.confine(s, bid, ask)
	t.emit(s, market.Event{Kind: market.Quote, NBBO: market.NBBO{Bid: bid, Ask: ask, BidSize: t.lots(s), AskSize: t.lots(s)}})
}

func (t *Tape) trade(s *stock, price market.Price, on market.Exchange) {
	if s.bands.Ask != 0 {
		price = min(max(price, s.bands.Bid), s.bands.Ask)
	}
	t.emit(s, market.Event{Kind: market.Trade, Price: price, Size: t.lots(s), Exchange: on})
	t.traded(s, price)
}

func (t *Tape) lots(s *stock) market.Shares {
	return s.RoundLot * market.Shares(1+t.random.IntN(9))
}

func (s *stock) spread() (bid, ask market.Price) {
	half := s.value / 4000 * market.Price(s.Tier)
	bid, ask = onTick(s.value-half), onTick(s.value+half)
	return bid, onTick(ask + tick(ask))
}

func tick(price market.Price) market.Price {
	if price < market.Dollar {
		return market.Cent / 100
	}
	return market.Cent
}

func onTick(price market.Price) market.Price { return price - price%tick(price) }
