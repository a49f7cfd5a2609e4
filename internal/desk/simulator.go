package desk

import (
	"slices"
	"strings"
	"unicode"

	"github.com/quotekeeper/quotekeeper/internal/desk/portsetup"
	"github.com/quotekeeper/quotekeeper/market"
)

// Simulator holds what only the simulator reads.
type Simulator struct {
	portsetup.Options
	WireFaults
	// Members are the SenderCompIDs of other firms that may log on.
	Members           []string `toml:"members"`
	ExchangeQuotesFor []string `toml:"exchange_quotes_for"`
}

// WireFaults are the ways in which the simulator's order sessions misbehave.
// Its gateway, which a desk does not import, has the same fields and explains them.
type WireFaults struct {
	RefuseTags          []int           `toml:"refuse_tags"`
	SessionRejectEvery  int             `toml:"session_reject_every"`
	BusinessRejectEvery int             `toml:"business_reject_every"`
	ResetOverFillEvery  int             `toml:"reset_over_fill_every"`
	LongPrices          bool            `toml:"long_prices"`
	RespellSymbols      bool            `toml:"respell_symbols"`
	FirstSequenceIn     int             `toml:"first_sequence_in"`
	FirstSequenceOut    int             `toml:"first_sequence_out"`
	RestartSequence     bool            `toml:"restart_sequence"`
	RefuseLogon         string          `toml:"refuse_logon"`
	Pause               market.Duration `toml:"pause"`
	PauseEvery          int             `toml:"pause_every"`
	GarbleEvery         int             `toml:"garble_every"`
}

func (l *loader) validateWireFaults() {
	f := &l.Simulator.WireFaults
	for _, count := range []struct {
		key   string
		value int
	}{
		{"session_reject_every", f.SessionRejectEvery}, {"business_reject_every", f.BusinessRejectEvery},
		{"reset_over_fill_every", f.ResetOverFillEvery}, {"pause_every", f.PauseEvery}, {"garble_every", f.GarbleEvery},
		{"first_sequence_in", f.FirstSequenceIn}, {"first_sequence_out", f.FirstSequenceOut},
	} {
		l.require(count.value >= 0 && count.value <= 1e9, "simulator."+count.key, "must be from 0 to 1000000000")
	}
	for _, tag := range f.RefuseTags {
		l.require(tag > 0, "simulator.refuse_tags", "%d is no tag; give numbers above zero, such as [21]", tag)
	}
	l.require(f.Pause >= 0 && (f.Pause > 0) == (f.PauseEvery > 0), "simulator.pause", `goes with pause_every; give both, such as "2.5s" and 100, or neither`)
	l.require(!f.RestartSequence || f.FirstSequenceIn == 0 && f.FirstSequenceOut == 0, "simulator.restart_sequence",
		"starts every logon from 1; remove it, or first_sequence_in and first_sequence_out")
	l.require(!strings.ContainsFunc(f.RefuseLogon, unicode.IsControl), "simulator.refuse_logon", "must be one line of text, with no control characters")
}

func (l *loader) validateSimulator() {
	l.validateWireFaults()
	s := &l.Simulator
	s.Validate(func(ok bool, key, problem string) { l.require(ok, "simulator."+key, "%s", problem) })
	for i, name := range s.Members {
		l.requireIdentifier("simulator.members", name)
		l.require(name != l.Venue.SenderCompID && !slices.Contains(s.Members[:i], name), "simulator.members", "%s is a member already", name)
	}
	for _, name := range s.ExchangeQuotesFor {
		l.require(slices.Contains(s.Members, name), "simulator.exchange_quotes_for", "%s is not in members; the desk itself never uses them, since they skip its checks", name)
	}
}
