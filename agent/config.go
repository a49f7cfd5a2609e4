package agent

import (
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Config is all that an agent is told. It must not change once given.
type Config struct {
	Rulebook *rulebook.Rulebook `json:"rulebook"`
	Policy   risk.Policy        `json:"policy"`
	Quoting  Quoting            `json:"quoting"`
}

// Quoting says how the desk meets the obligation.
type Quoting struct {
	// Lots is the size of each quote, in round lots.
	Lots int `toml:"lots" json:"lots"`

	// EntryCushion is how far inside the Designated Percentage a quote is
	// entered, since the market moves while an order travels.
	EntryCushion market.Percent `toml:"entry_cushion" json:"entry_cushion"`
	// RepriceCushion is how far short of the Defined Limit a quote is moved.
	RepriceCushion market.Percent `toml:"reprice_cushion" json:"reprice_cushion"`
	// Drift is how far the market may come toward a quote before it is moved away.
	Drift market.Percent `toml:"drift" json:"drift"`

	// StageAt is when quotes go in ahead of the open.
	StageAt market.TimeOfDay `toml:"stage_at" json:"stage_at"`
	// TightenAhead is how long before the tight band starts that quotes move
	// into it. It is lengthened if the ports' rate needs more.
	TightenAhead market.Duration `toml:"tighten_ahead" json:"tighten_ahead"`

	// FeedSilence is how long without a heartbeat means that the feed is lost.
	FeedSilence market.Duration `toml:"feed_silence" json:"feed_silence"`
	// FeedLag is how late a heartbeat may be and still count.
	FeedLag market.Duration `toml:"feed_lag" json:"feed_lag"`
	// AnswerWithin is how long the venue has before an order's fate is unknown.
	AnswerWithin market.Duration `toml:"answer_within" json:"answer_within"`
}
