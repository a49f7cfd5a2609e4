package rulebook

import "github.com/quotekeeper/quotekeeper/market"

// Pause holds the moves within five minutes that paused a stock before LULD.
// Only generated markets use it: a desk learns of a pause from its feed.
type Pause struct {
	Tier1            market.Percent `toml:"tier1" json:"tier1"`
	Tier2            market.Percent `toml:"tier2" json:"tier2"`
	Tier2UnderDollar market.Percent `toml:"tier2_under_dollar" json:"tier2_under_dollar"`
}

// LULD holds the limit up-limit down plan's figures. Only generated markets use
// them: a desk learns its bands from its feed.
type LULD struct {
	// These apply by prior close: over $3, from $0.75 to $3, and under $0.75,
	// where the band is at most LowestCap.
	Tier1     market.Percent `toml:"tier1" json:"tier1"`
	Tier2     market.Percent `toml:"tier2" json:"tier2"`
	Low       market.Percent `toml:"low" json:"low"`
	Lowest    market.Percent `toml:"lowest" json:"lowest"`
	LowestCap market.Price   `toml:"lowest_cap" json:"lowest_cap"`

	DoubleBeforeClose market.Duration `toml:"double_before_close" json:"double_before_close"`
	// LimitState is how long a quote may stay at a band before the stock pauses.
	LimitState market.Duration `toml:"limit_state" json:"limit_state"`
}

// Enabled reports whether the rulebook has LULD bands.
func (l *LULD) Enabled() bool { return l.Tier1 > 0 }

// Width returns how far each band lies from the reference.
func (l *LULD) Width(tier market.Tier, prevClose, reference market.Price, closing bool) market.Price {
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
