package desk

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/portsetup"
)

// Simulator holds what only the simulator reads.
type Simulator struct {
	portsetup.Options
	// Members are the SenderCompIDs of other firms that may log on.
	Members           []string `toml:"members"`
	ExchangeQuotesFor []string `toml:"exchange_quotes_for"`
}

func (l *loader) validateSimulator() {
	s := &l.Simulator
	s.Options.Validate(func(ok bool, key, problem string) { l.require(ok, "simulator."+key, "%s", problem) })
	for i, name := range s.Members {
		l.requireIdentifier("simulator.members", name)
		l.require(name != l.Venue.SenderCompID && !slices.Contains(s.Members[:i], name), "simulator.members", "%s is a member already", name)
	}
	for _, name := range s.ExchangeQuotesFor {
		l.require(slices.Contains(s.Members, name), "simulator.exchange_quotes_for", "%s is not in members; the desk itself never uses them, since they skip its checks", name)
	}
}
