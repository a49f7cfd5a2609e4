package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

// Limits are the firm's thresholds under Rule 15c3-5(c)(1).
type Limits struct {
	SymbolLimits
	// ByTier, keyed "1" or "2", and then BySymbol override what they set.
	ByTier   map[string]SymbolLimits        `toml:"tier" json:"tier,omitempty"`
	BySymbol map[market.Symbol]SymbolLimits `toml:"symbol" json:"symbol,omitempty"`

	// MaxGrossNotional bounds positions and open orders over all symbols.
	MaxGrossNotional market.Money `toml:"max_gross_notional" json:"max_gross_notional"`
	// MaxNetNotional applies as if every buy filled, and as if every sale did.
	MaxNetNotional market.Money `toml:"max_net_notional" json:"max_net_notional"`
	// MaxDailyLoss is realized and marked.
	MaxDailyLoss market.Money `toml:"max_daily_loss" json:"max_daily_loss"`
	// Haircut is the share of gross exposure that is charged to net capital.
	Haircut market.Percent `toml:"haircut" json:"haircut"`
	// WarnAt is the share of a financial limit at which a warning is raised.
	WarnAt market.Percent `toml:"warn_at" json:"warn_at"`

	// UnpricedShare is what a held share counts for until it has a price.
	UnpricedShare market.Price `toml:"unpriced_share_value" json:"unpriced_share_value"`
	// SellPegMargin is added to a sell peg's price, since nothing caps it.
	SellPegMargin market.Percent `toml:"sell_peg_margin" json:"sell_peg_margin"`
	// MaxReferenceAge is how long after the feed is lost a peg's limit may rest on its last word.
	MaxReferenceAge market.Duration `toml:"max_reference_age" json:"max_reference_age"`
	// MaxPortRate is messages a second on each order port.
	MaxPortRate int `toml:"max_port_messages_per_second" json:"max_port_messages_per_second"`
}

// SymbolLimits are the limits that apply to each symbol by itself.
type SymbolLimits struct {
	MaxOrderShares   market.Shares `toml:"max_order_shares" json:"max_order_shares,omitempty"`
	MaxOrderNotional market.Money  `toml:"max_order_notional" json:"max_order_notional,omitempty"`
	// MaxVolume is an order's share of a day's average volume. It alone is off at zero.
	MaxVolume market.Percent `toml:"max_volume_percent" json:"max_volume_percent,omitempty"`
	// MaxPositionShares applies as if every open order on one side filled.
	MaxPositionShares market.Shares `toml:"max_position_shares" json:"max_position_shares,omitempty"`

	// The collars: how far an order may rest from the market, go through it, and
	// go through the last sale, and how far through a peg's limit may be.
	CollarPassive  market.Percent `toml:"collar_passive" json:"collar_passive,omitempty"`
	CollarThrough  market.Percent `toml:"collar_through" json:"collar_through,omitempty"`
	CollarLastSale market.Percent `toml:"collar_last_sale" json:"collar_last_sale,omitempty"`
	CollarPeg      market.Percent `toml:"collar_peg" json:"collar_peg,omitempty"`

	// MaxSymbolRate is messages a second, and MaxRepeats the same order in a second.
	MaxSymbolRate int `toml:"max_symbol_messages_per_second" json:"max_symbol_messages_per_second,omitempty"`
	MaxRepeats    int `toml:"max_repeats_per_second" json:"max_repeats_per_second,omitempty"`
}

func (l *Limits) of(security *market.Security) SymbolLimits {
	tier := string('0' + rune(security.Tier))
	return l.BySymbol[security.Symbol].or(l.ByTier[tier]).or(l.SymbolLimits)
}

func (s SymbolLimits) or(general SymbolLimits) SymbolLimits {
	return SymbolLimits{
		MaxOrderShares:    cmp.Or(s.MaxOrderShares, general.MaxOrderShares),
		MaxOrderNotional:  cmp.Or(s.MaxOrderNotional, general.MaxOrderNotional),
		MaxVolume:         cmp.Or(s.MaxVolume, general.MaxVolume),
		MaxPositionShares: cmp.Or(s.MaxPositionShares, general.MaxPositionShares),
		CollarPassive:     cmp.Or(s.CollarPassive, general.CollarPassive),
		CollarThrough:     cmp.Or(s.CollarThrough, general.CollarThrough),
		CollarLastSale:    cmp.Or(s.CollarLastSale, general.CollarLastSale),
		CollarPeg:         cmp.Or(s.CollarPeg, general.CollarPeg),
		MaxSymbolRate:     cmp.Or(s.MaxSymbolRate, general.MaxSymbolRate),
		MaxRepeats:        cmp.Or(s.MaxRepeats, general.MaxRepeats),
	}
}

// SelfHalt says how much may happen within a window before the gate stops a
// symbol, or the desk, until a person resumes it.
type SelfHalt struct {
	Window market.Duration `toml:"window" json:"window"`
	Symbol Activity        `toml:"symbol" json:"symbol"`
	Desk   Activity        `toml:"desk" json:"desk"`
	// OpeningGap says whether a carried position that opens far from its close stops its
	// symbol, as it does if this is nil. Otherwise the position is in doubt.
	OpeningGap *bool `toml:"opening_gap" json:"opening_gap,omitempty"`
}

// Activity is the most of each thing that is allowed.
type Activity struct {
	Rejects int           `toml:"max_rejects" json:"max_rejects"`
	Fills   int           `toml:"max_fills" json:"max_fills"`
	Shares  market.Shares `toml:"max_shares" json:"max_shares"`
}
