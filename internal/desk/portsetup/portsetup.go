// Package portsetup says how the simulated exchange sets up a member's order
// port. A desk file states it, and the simulator acts on it.
package portsetup

import "github.com/quotekeeper/quotekeeper/market"

// Options are what a member asks the exchange to set on a port.
type Options struct {
	CancelOnDisconnect bool `toml:"cancel_on_disconnect"`
	// ReportReprices sends a report each time that a peg moves.
	ReportReprices bool `toml:"report_reprices"`
	// AmendEvery busts or corrects, in turn, one in that many fills. The
	// member is told only with ReportAmendments.
	AmendEvery       int  `toml:"amend_every"`
	ReportAmendments bool `toml:"report_amendments"`

	// The rest are what a venue may do, and no member asks for. Each is off at zero.

	// HideFillEvery reports only part of one in that many fills, though its totals
	// are true. For every other one, the rest is reported after the next request.
	HideFillEvery int `toml:"hide_fill_every"`
	// BustEarlierEvery follows one in that many fills with a bust of a like trade
	// of the day before, which had the same execution id.
	BustEarlierEvery int `toml:"bust_earlier_every"`
	// These act on one in that many new orders, once it is accepted: its leaves
	// are cut down, or it is rejected after all, or it is cancelled unasked.
	ShrinkEvery     int `toml:"shrink_every"`
	LateRejectEvery int `toml:"late_reject_every"`
	DropEvery       int `toml:"drop_every"`
	// TooLateEvery ends the order that one in that many cancels and replaces
	// names, and says so only in the cancel reject.
	TooLateEvery int `toml:"too_late_every"`
	// ExecIDsPerPort counts execution ids from 1 on each port, each day.
	ExecIDsPerPort bool `toml:"exec_ids_per_port"`
	// ReplayFor is how long after a logon new orders are rejected.
	ReplayFor market.Duration `toml:"replay_for"`
}

// Validate passes each condition that the options must meet to require.
func (o *Options) Validate(require func(ok bool, key, problem string)) {
	for _, option := range []struct {
		key   string
		every int
	}{
		{"amend_every", o.AmendEvery}, {"hide_fill_every", o.HideFillEvery}, {"bust_earlier_every", o.BustEarlierEvery},
		{"shrink_every", o.ShrinkEvery}, {"late_reject_every", o.LateRejectEvery}, {"drop_every", o.DropEvery}, {"too_late_every", o.TooLateEvery},
	} {
		require(option.every >= 0, option.key, "must not be negative")
	}
}
