package risk

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// Policy is everything that the firm tells the gate. What it leaves at zero denies.
type Policy struct {
	// Securities are those in which the firm is, or was, registered.
	Securities []market.Security `json:"securities"`
	// Standings holds the securities in which the firm is not simply registered.
	Standings  map[market.Symbol]Standing `json:"standings,omitempty"`
	Restricted []market.Symbol            `json:"restricted,omitempty"`
	// Ports is how many order ports share the symbols. It cannot change in a day.
	Ports int `json:"ports"`
	// DropCopies name the sessions that tell of the firm's trades elsewhere. While one is down, no position is trusted.
	DropCopies       []string          `json:"drop_copies,omitempty"`
	CorporateActions []CorporateAction `json:"corporate_actions,omitempty"`
	// ProbeHalts allows a peg in a halted security while the feed is lost.
	ProbeHalts bool `json:"probe_halts,omitempty"`

	Firm       Firm       `json:"firm"`
	MMAT       MMAT       `json:"mmat"`
	Limits     Limits     `json:"limits"`
	SelfHalt   SelfHalt   `json:"self_halt"`
	ShortSales ShortSales `json:"short_sales"`
}

// RegisteredOn returns the securities in which quotes are owed on a date.
func (p *Policy) RegisteredOn(date market.Date) []market.Security {
	return slices.DeleteFunc(slices.Clone(p.Securities), func(s market.Security) bool {
		standing, special := p.Standings[s.Symbol]
		return special && !standing.InForce(date)
	})
}

// Status is the state of a registration.
type Status uint8

// The states. Zero is no registration at all.
const (
	Registered Status = iota + 1
	Suspended
	Withdrawn
)

var statuses = word.List[Status]{"", "registered", "suspended", "withdrawn"}

// MarshalText implements [encoding.TextMarshaler].
func (s Status) MarshalText() ([]byte, error) { return statuses.Text(s) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Status) UnmarshalText(text []byte) error { return statuses.Parse(s, text) }

// Registration is a firm's, a trader's or a security's, under Rules 11.18 to 11.20.
type Registration struct {
	Status Status `toml:"status" json:"status"`
	// From and Until are its first and last days. Zero is no bound.
	From  market.Date `toml:"from" json:"from,omitempty"`
	Until market.Date `toml:"until" json:"until,omitempty"`
}

// InForce reports whether the registration holds on a date. A withdrawal with
// a last day takes effect only after it: until then the obligation lasts.
func (r Registration) InForce(date market.Date) bool {
	standing := r.Status == Registered || r.Status == Withdrawn && r.Until != 0
	return standing && date >= r.From && (r.Until == 0 || date <= r.Until)
}

// Standing is the firm's in one security.
type Standing struct {
	Registration
	// UTPDerivative marks a currency or commodity product. Rule 14.1(c)(5) then
	// asks whether the firm makes markets elsewhere in its reference assets, and
	// whether it has reported every account that trades them.
	UTPDerivative    bool `json:"utp_derivative,omitempty"`
	MarketsElsewhere bool `json:"markets_elsewhere,omitempty"`
	AccountsReported bool `json:"accounts_reported,omitempty"`
}

// Firm is the Market Maker.
type Firm struct {
	Registration
	// Account is the firm's own account, which every order carries.
	Account string `toml:"account" json:"account"`
	// Clearing names the firm's clearing arrangement.
	Clearing string `toml:"clearing" json:"clearing"`
	// NetCapital is as the firm states it at the start of the day, under Rule 15c3-1.
	NetCapital    market.Money `toml:"net_capital" json:"net_capital"`
	MinNetCapital market.Money `toml:"min_net_capital" json:"min_net_capital"`
}

// MMAT is the Market Maker Authorized Trader who answers for the orders.
type MMAT struct {
	Registration
	ID string `toml:"id" json:"id"`
	// Qualified says that the trader has passed the Series 7 or an equivalent,
	// or holds a conditional registration.
	Qualified bool `toml:"qualified" json:"qualified"`
	// Accounts are those that the trader was authorized, in advance, to use.
	Accounts []string `toml:"accounts" json:"accounts"`
}
