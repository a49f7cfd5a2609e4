// Package portsetup says how the simulated exchange sets up a member's order
// port. A desk file states it, and the simulator acts on it.
package portsetup

// Options are what a member asks the exchange to set on a port.
type Options struct {
	CancelOnDisconnect bool `toml:"cancel_on_disconnect"`
	// ReportReprices sends a report each time that a peg moves.
	ReportReprices bool `toml:"report_reprices"`
	// AmendEvery busts or corrects, in turn, one in that many fills. The
	// member is told only with ReportAmendments.
	AmendEvery       int  `toml:"amend_every"`
	ReportAmendments bool `toml:"report_amendments"`
}

// Validate passes each condition that the options must meet to require.
func (o *Options) Validate(require func(ok bool, key, problem string)) {
	require(o.AmendEvery >= 0, "amend_every", "must not be negative")
}
