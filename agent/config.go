package agent

import (
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Config is all that an agent is told. It must not change once given.
type Config struct {
	Rulebook *rulebook.Rulebook `json:"rulebook"`
	Policy   risk.Policy        `json:"policy"`
	Quoting  Quoting            `json:"quoting"`
	// Styles holds the symbols that are not quoted in Quoting's style.
	Styles map[market.Symbol]*Style `json:"styles,omitempty"`
	// KeepOrders says that the ports do not cancel on disconnect. An order that was
	// at rest is then adopted after a disconnect or a restart, and not cancelled.
	KeepOrders bool `json:"keep_orders,omitempty"`
}

// Quoting says how the desk meets the obligation.
type Quoting struct {
	Style

	// StageAt is when quotes go in ahead of the open.
	StageAt market.TimeOfDay `toml:"stage_at" json:"stage_at"`
	// TightenAhead is how long before the tight band starts that quotes move
	// into it. It is lengthened if the ports' rate needs more.
	TightenAhead market.Duration `toml:"tighten_ahead" json:"tighten_ahead"`

	// FeedSilence is how long without a heartbeat means that the feed is lost.
	FeedSilence market.Duration `toml:"feed_silence" json:"feed_silence"`
	// FeedLag is how late a heartbeat may be and still count, and how long a
	// breach may wait on the rate limit, before pegs take over.
	FeedLag market.Duration `toml:"feed_lag" json:"feed_lag"`
	// RecoverAfter is how long all must be well before pegs are given up.
	RecoverAfter market.Duration `toml:"recover_after" json:"recover_after"`
	// AnswerWithin is how long the venue has before an order's fate is unknown.
	AnswerWithin market.Duration `toml:"answer_within" json:"answer_within"`
	// KeepInHalt leaves limit orders through a halt, unless its quotes come to them.
	KeepInHalt bool `toml:"keep_in_halt" json:"keep_in_halt,omitempty"`
	// HaltProbe is how often a peg is offered in a halt while the feed is lost, if the policy allows it. Zero is never.
	HaltProbe market.Duration `toml:"halt_probe" json:"halt_probe,omitempty"`
	// FlattenAhead is how long before the close every position starts to be unwound. Zero is never.
	FlattenAhead market.Duration `toml:"flatten_ahead" json:"flatten_ahead,omitempty"`
}

// Style is the part of [Quoting] that may differ by symbol.
type Style struct {
	Mode     Mode     `toml:"mode" json:"mode"`
	Fallback Fallback `toml:"fallback" json:"fallback"`
	// Lots is the size of each quote, in round lots.
	Lots int `toml:"lots" json:"lots"`

	// EntryCushion is how far inside the Designated Percentage a quote is
	// entered, since the market moves while an order travels.
	EntryCushion market.Percent `toml:"entry_cushion" json:"entry_cushion"`
	// RepriceCushion is how far short of the Defined Limit a quote is moved.
	RepriceCushion market.Percent `toml:"reprice_cushion" json:"reprice_cushion"`
	// Drift is how far the market may come toward a quote before it is moved away.
	Drift market.Percent `toml:"drift" json:"drift"`
	// PegLimit is how far through the last good reference a peg's limit is set.
	PegLimit market.Percent `toml:"peg_limit" json:"peg_limit"`

	// Distance is how far behind the NBBO a near quote rests. Zero joins it.
	Distance  market.Percent `toml:"distance" json:"distance"`
	MinSpread market.Percent `toml:"min_spread" json:"min_spread"`
	// Skew is how far both near quotes shift against a position at its limit.
	Skew market.Percent `toml:"skew" json:"skew"`
	// Tolerance is how far from its place a near quote may be left.
	Tolerance market.Percent `toml:"tolerance" json:"tolerance"`

	// UnwindAt is the share of the position limit past which the position is worked off. Zero is never.
	UnwindAt market.Percent `toml:"unwind_at" json:"unwind_at,omitempty"`
}

// Mode says where quotes rest.
type Mode uint8

// The modes.
const (
	Wide     Mode = iota // meet the obligation
	Near                 // make a market
	PegsOnly             // leave the pricing to the exchange
)

var modes = word.List[Mode]{"wide", "near", "peg"}

// MarshalText implements [encoding.TextMarshaler].
func (m Mode) MarshalText() ([]byte, error) { return modes.Text(m) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (m *Mode) UnmarshalText(text []byte) error { return modes.Parse(m, text) }

// Fallback says when pegs carry the obligation.
type Fallback uint8

// The choices.
const (
	OnDemand Fallback = iota // when the agent cannot keep a quote current
	Standing                 // then too, and all day beside the agent's own
	Off                      // only if an operator asks
)

var fallbacks = word.List[Fallback]{"on-demand", "standing", "off"}

// MarshalText implements [encoding.TextMarshaler].
func (f Fallback) MarshalText() ([]byte, error) { return fallbacks.Text(f) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (f *Fallback) UnmarshalText(text []byte) error { return fallbacks.Parse(f, text) }
