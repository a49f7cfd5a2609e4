package risk

import "github.com/quotekeeper/quotekeeper/market"

// Stop says why the desk or a symbol may send nothing but cancels. The zero
// value is no stop. Only a person lifts one.
type Stop struct {
	// Killed is the reason that an operator gave.
	Killed string `json:"killed,omitempty"`
	// SelfHalt is the reason that the gate found.
	SelfHalt string `json:"self_halt,omitempty"`
}

// Stopped returns the stop on the desk as a whole.
func (g *Gate) Stopped() Stop { return g.stop }

// Stopped returns the stops that bear on this symbol, its own or the desk's.
func (b *Book) Stopped() Stop {
	if b.gate.stop != (Stop{}) {
		return b.gate.stop
	}
	return b.stop
}

// StopOn returns the stop on one symbol, or with no symbol on the desk, for
// the caller to set or clear.
func (g *Gate) StopOn(symbol market.Symbol) *Stop {
	if symbol == "" {
		return &g.stop
	}
	return &g.open(symbol).stop
}
