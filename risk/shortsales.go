package risk

import (
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// ShortSales holds what Regulation SHO needs to know of the firm.
type ShortSales struct {
	EasyToBorrow []market.Symbol `json:"easy_to_borrow,omitempty"`
	// The list counts from EasyToBorrowAt until it is MaxListAge old. With no time, it does not age.
	EasyToBorrowAt market.Time     `json:"easy_to_borrow_at,omitempty"`
	MaxListAge     market.Duration `json:"max_list_age"`
	Locates        []LocateEntry   `json:"locates,omitempty"`
	Fails          []Fail          `json:"fails,omitempty"`

	// Threshold lists threshold securities, and CircuitBreakers the day on which
	// each restriction was triggered, or zero for one with no end. A threshold
	// list dated before the last settlement day is stale, and so is a list of
	// circuit breakers dated before the last trading day. A stale list is taken
	// to name every security that it covers.
	Threshold           []market.Symbol               `json:"threshold,omitempty"`
	ThresholdDate       market.Date                   `json:"threshold_date,omitempty"`
	CircuitBreakers     map[market.Symbol]market.Date `json:"circuit_breakers,omitempty"`
	CircuitBreakersDate market.Date                   `json:"circuit_breakers_date,omitempty"`
	// A listing market that has a date here goes by it, and not by the one above.
	ThresholdDates       map[market.Exchange]market.Date `json:"threshold_dates,omitempty"`
	CircuitBreakersDates map[market.Exchange]market.Date `json:"circuit_breakers_dates,omitempty"`

	// ShortExempt says that the firm has the written procedures that Rule 201(c) asks for.
	ShortExempt bool `json:"short_exempt,omitempty"`
	// BonaFide is nil unless the firm claims the market-making exception.
	BonaFide *BonaFideTest `json:"bona_fide,omitempty"`
}

// LocateEntry is a documented quantity, good on its date alone.
type LocateEntry struct {
	Symbol market.Symbol `json:"symbol"`
	Shares market.Shares `json:"quantity"`
	Source string        `json:"source"`
	Date   market.Date   `json:"date"`
	// PreBorrow says that the shares are borrowed, or firmly arranged.
	PreBorrow bool `json:"pre_borrow,omitempty"`
}

// Fail is an open fail to deliver.
type Fail struct {
	Symbol    market.Symbol `json:"symbol"`
	TradeDate market.Date   `json:"trade_date"`
	// Extended marks a long sale or bona fide market making, which Rule 204 gives two more days.
	Extended bool `json:"extended,omitempty"`
	// CloseOut, if set, is the date that the clearing firm gave.
	CloseOut market.Date `json:"close_out,omitempty"`
}

// BonaFideTest is the evidence that earns the exception of Rule 203(b)(2)(iii).
type BonaFideTest struct {
	// Near is how far from the market a quote may be and still count.
	Near market.Percent `toml:"near" json:"near"`
	// MinObserved is how much of the day must have been measured, and
	// MinTwoSided the share of it with a near bid and a near offer.
	MinObserved market.Duration `toml:"min_observed" json:"min_observed"`
	MinTwoSided market.Percent  `toml:"min_two_sided" json:"min_two_sided"`
	// MaxImbalance is the gap between shares bought and sold, as a share of both.
	MaxImbalance market.Percent `toml:"max_imbalance" json:"max_imbalance"`
}

// Borrow is the ground on which a short sale meets Rule 203(b).
type Borrow = trades.Borrow

// The grounds. Zero is none: the order is no short sale, or is denied.
const (
	EasyToBorrow = trades.EasyToBorrow
	Located      = trades.Located
	BonaFide     = trades.BonaFide // the market-making exception of 203(b)(2)(iii)
)
