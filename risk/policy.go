package risk

import (
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Policy is everything that the firm tells the gate. What it leaves at zero denies.
type Policy struct {
	// Securities are those in which the firm is, or was, registered.
	Securities []market.Security `json:"securities"`
	// Account is the firm's own account, which every order carries.
	Account string `json:"account"`
	// Ports is how many order ports share the symbols. It cannot change in a day.
	Ports      int        `json:"ports"`
	Limits     Limits     `json:"limits"`
	ShortSales ShortSales `json:"short_sales"`
}

// Limits are the firm's thresholds under Rule 15c3-5(c)(1).
type Limits struct {
	SymbolLimits

	// MaxGrossNotional bounds positions and open orders over all symbols.
	MaxGrossNotional market.Money `toml:"max_gross_notional" json:"max_gross_notional"`
	// UnpricedShare is what a held share counts for until it has a price.
	UnpricedShare market.Price `toml:"unpriced_share_value" json:"unpriced_share_value"`
	// MaxPortRate is messages a second on each order port.
	MaxPortRate int `toml:"max_port_messages_per_second" json:"max_port_messages_per_second"`
}

// SymbolLimits are the limits that apply to each symbol by itself.
type SymbolLimits struct {
	MaxOrderShares   market.Shares `toml:"max_order_shares" json:"max_order_shares,omitempty"`
	MaxOrderNotional market.Money  `toml:"max_order_notional" json:"max_order_notional,omitempty"`
	// MaxPositionShares applies as if every open order on one side filled.
	MaxPositionShares market.Shares `toml:"max_position_shares" json:"max_position_shares,omitempty"`
	// MaxSymbolRate is messages a second.
	MaxSymbolRate int `toml:"max_symbol_messages_per_second" json:"max_symbol_messages_per_second,omitempty"`
}

// ShortSales holds the firm's grounds for selling short.
type ShortSales struct {
	EasyToBorrow []market.Symbol `json:"easy_to_borrow,omitempty"`
}

// terms is the policy as it bears on one security on one day. With an order's
// facts, it is all that a verdict depends on.
type terms struct {
	policy   *Policy
	day      *rulebook.Day
	security market.Security
	limits   SymbolLimits

	registered   bool
	easyToBorrow bool
}

// SetPolicy replaces the policy. The caller should then [Gate.Recheck] what rests.
func (g *Gate) SetPolicy(policy *Policy) {
	g.policy = policy
	for _, b := range g.books {
		b.terms = g.blankTerms(b.Symbol())
	}
	for _, security := range policy.Securities {
		t := &g.open(security.Symbol).terms
		t.security, t.registered, t.limits = security, true, policy.Limits.SymbolLimits
	}
	g.eachListed(policy.ShortSales.EasyToBorrow, func(t *terms) { t.easyToBorrow = true })
	for _, b := range g.books {
		b.recount()
	}
}

func (g *Gate) blankTerms(symbol market.Symbol) terms {
	return terms{policy: g.policy, day: &g.day, security: market.Security{Symbol: symbol}}
}

func (g *Gate) eachListed(symbols []market.Symbol, apply func(*terms)) {
	for _, symbol := range symbols {
		if b := g.bySymbol[symbol]; b != nil {
			apply(&b.terms)
		}
	}
}
