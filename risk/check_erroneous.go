package risk

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/price"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Rule 15c3-5(c)(1)(ii): erroneous orders.

func checkWellFormed(_ *terms, f *Facts) finding { return mustNot(f.Malformed) }

// checkMarketData lets a peg, which the exchange prices, outlast the feed for a while.
func checkMarketData(t *terms, f *Facts) finding {
	m := &f.Market
	recent := f.Type == market.Peg && m.AsOf != 0 && f.Time.Sub(m.AsOf) <= time.Duration(t.policy.Limits.MaxReferenceAge)
	return mustNot(m.Stale && !recent || m.Reference(f.Side) == 0 && m.PrevClose == 0)
}

// checkOrderShares counts open shares, not those that a replaced order has already traded.
func checkOrderShares(t *terms, f *Facts) finding { return atMost(f.Leaves, t.limits.MaxOrderShares) }

func checkOrderNotional(t *terms, f *Facts) finding {
	return atMost(f.WorstPrice.Times(f.Leaves), t.limits.MaxOrderNotional)
}

func checkOrderVolume(t *terms, f *Facts) finding {
	if t.limits.MaxVolume == 0 {
		return notApplicable
	}
	return atMost(f.Leaves, t.security.AverageVolume*market.Shares(t.limits.MaxVolume)/market.Shares(market.Whole))
}

// checkCollarPassive goes by the nearer of the quote and the last sale, since
// either may be a stub or hours old.
func checkCollarPassive(t *terms, f *Facts) finding {
	quote, traded := f.Market.Others(f.Side), cmp.Or(f.Market.LastSale, f.Market.PrevClose)
	bounded := f.Type == market.Peg && f.Market.Bound(f.Side) != 0 // its limit is meant to be far from that price
	if f.Malformed || bounded || quote == 0 && traded == 0 {
		return notApplicable
	}
	away := min(f.Price.Distance(f.Side, cmp.Or(quote, traded)), f.Price.Distance(f.Side, cmp.Or(traded, quote)))
	return atMost(max(away, 0), t.limits.CollarPassive)
}

// checkCollarThrough goes by the NBBO while it looks sane, and otherwise by the
// held price. A peg's limit has a collar of its own, from whichever source may be right.
func checkCollarThrough(t *terms, f *Facts) finding {
	m := &f.Market
	reference := cmp.Or(m.Held, m.LastSale, m.PrevClose, m.Others(f.Side))
	if m.TwoSided() {
		reference = max(m.Bid, m.Ask)
		if f.Side != market.Buy {
			reference = min(m.Bid, m.Ask)
		}
	}
	if f.Type != market.Peg {
		return through(f, reference, t.limits.CollarThrough)
	}
	if m.Held != 0 || m.LeaptFrom != 0 {
		reference = price.Further(f.Side, reference, m.Utmost(f.Side))
	}
	return through(f, reference, t.limits.CollarPeg)
}

// checkCollarLastSale catches a feed whose quotes are wrong on both sides. Those
// cannot misprice a peg. The first edition held no price, and took any last sale.
func checkCollarLastSale(t *terms, f *Facts) finding {
	switch m := &f.Market; {
	case f.Type == market.Peg && m.Held != 0 || m.LastSale == 0:
		return notApplicable
	case f.Type == market.Peg:
		return through(f, m.LastSale, t.limits.CollarLastSale+t.limits.CollarPeg)
	default:
		return through(f, cmp.Or(m.Held, m.LastSale), t.limits.CollarLastSale)
	}
}

// checkUnconfirmed holds a peg's limit too, since the same message may have misled the exchange.
func checkUnconfirmed(_ *terms, f *Facts) finding {
	bound := f.Market.Bound(f.Side)
	if f.Malformed || bound == 0 {
		return notApplicable
	}
	return holds(price.Further(f.Side, f.Price, bound) == bound, f.Price, bound)
}

func through(f *Facts, reference market.Price, limit market.Percent) finding {
	if f.Malformed || reference == 0 {
		return notApplicable
	}
	return atMost(max(f.Price.Distance(f.Side.Opposite(), reference), 0), limit)
}

func checkTick(t *terms, f *Facts) finding {
	tick := rulebook.Tick(&t.security, f.Price)
	return holds(f.Price%tick == 0, f.Price, tick)
}

func checkLot(t *terms, f *Facts) finding {
	lot := t.security.RoundLot
	return holds(lot > 0 && f.Leaves%lot == 0, f.Leaves, lot)
}

func checkDuplicate(_ *terms, f *Facts) finding { return mustNot(f.Duplicate) }

func checkRepeats(t *terms, f *Facts) finding { return atMost(f.Repeats, t.limits.MaxRepeats) }

func checkPortRate(t *terms, f *Facts) finding {
	return atMost(f.PortRate, t.policy.Limits.MaxPortRate)
}

func checkSymbolRate(t *terms, f *Facts) finding { return atMost(f.SymbolRate, t.limits.MaxSymbolRate) }

// checkLockOrCross leaves a peg to the exchange when the quote is stale.
func checkLockOrCross(t *terms, f *Facts) finding {
	if f.Market.Stale {
		return notApplicable
	}
	return shortOf(t, f, f.Market.Others(f.Side.Opposite()))
}

func checkSelfTrade(t *terms, f *Facts) finding {
	if f.Market.Stale {
		return notApplicable
	}
	return shortOf(t, f, f.OwnContra)
}

func shortOf(t *terms, f *Facts, contra market.Price) finding {
	price := t.displayed(f)
	if contra == 0 || price == 0 {
		return notApplicable
	}
	return holds(f.Side == market.Buy && price < contra || f.Side != market.Buy && price > contra, price, contra)
}

// checkLULD lets a passive quote rest outside the bands.
func checkLULD(t *terms, f *Facts) finding {
	switch price, m := t.displayed(f), &f.Market; {
	case f.Side == market.Buy && m.UpperBand != 0:
		return atMost(price, m.UpperBand)
	case f.Side != market.Buy && m.LowerBand != 0:
		return holds(price >= m.LowerBand, price, m.LowerBand)
	}
	return notApplicable
}
