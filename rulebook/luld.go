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
