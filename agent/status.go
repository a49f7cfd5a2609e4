package agent

import (
	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Status is the desk at one moment.
type Status struct {
	Time market.Time `json:"time"`
	// State is quoting, fallback, killed, self_halted, stopping, disconnected, no_feed or closed.
	State  string `json:"state"`
	Reason string `json:"reason,omitempty"`
	// FallbackForced says that an operator has put the desk on pegs.
	FallbackForced bool `json:"fallback_forced"`
	FeedLive       bool `json:"feed_live"`
	PortsUp        int  `json:"ports_up"`
	Ports          int  `json:"ports"`
	Owed           int  `json:"sides_owed"`
	Breaches       int  `json:"sides_in_breach"`
	Orders         int  `json:"open_orders"`
	// InDoubt counts the symbols whose position is.
	InDoubt int `json:"positions_in_doubt"`
	// NoData counts the registered symbols that have had no quote and no trade.
	NoData  int            `json:"symbols_without_data"`
	Usage   risk.Usage     `json:"usage"`
	Symbols []SymbolStatus `json:"symbols"`
}

// SymbolStatus is one security at one moment.
type SymbolStatus struct {
	Symbol market.Symbol `json:"symbol"`
	// State is as the desk's, or halted, no_data or unregistered.
	State     string             `json:"state"`
	Position  market.Shares      `json:"position"`
	Profit    market.Money       `json:"profit"`
	Bid       QuoteStatus        `json:"bid"`
	Offer     QuoteStatus        `json:"offer"`
	Doubt     risk.PositionDoubt `json:"doubt,omitzero"`
	Unwinding bool               `json:"unwinding,omitempty"`
	// NoData holds whatever the state.
	NoData bool `json:"no_data,omitempty"`
	// Stop has every reason for which the symbol itself is stopped, and Causes names those, its doubt's and its fallback's.
	Stop   risk.Stop   `json:"stop,omitzero"`
	Causes risk.Causes `json:"causes,omitempty"`
}

// QuoteStatus is one side at one moment.
type QuoteStatus struct {
	Reference market.Price     `json:"reference,omitempty"`
	Type      market.OrderType `json:"type,omitempty"`
	Price     market.Price     `json:"price,omitempty"`
	Shares    market.Shares    `json:"shares,omitempty"`
	// Away is the distance from the reference, and Limit the Defined Limit.
	Away   market.Percent `json:"away"`
	Limit  market.Percent `json:"limit"`
	Breach string         `json:"breach,omitempty"`
	Cause  string         `json:"cause,omitempty"`
}

// Status returns the state of the desk and of every symbol.
func (a *Agent) Status() Status {
	status := Status{
		Time: a.now.Market, FallbackForced: a.forced, FeedLive: a.feed.live, Ports: len(a.ports), Usage: a.gate.Usage(),
		Symbols: make([]SymbolStatus, len(a.securities)),
	}
	for i := range a.ports {
		if a.ports[i].up {
			status.PortsUp++
		}
	}
	status.State, status.Reason = a.state(a.gate.StopOn(""), status.PortsUp == status.Ports)
	switch couldQuote := status.State == "quoting" || status.State == "no_feed"; {
	case couldQuote && a.forced:
		status.State, status.Reason = "fallback", fallbackWords[cause.Operator]
	case couldQuote && a.feed.trouble != 0 && a.fallsBack():
		status.State, status.Reason = "fallback", fallbackWords[cause.FeedLost]
	}
	for i, s := range a.securities {
		status.Symbols[i] = a.symbolStatus(s)
		status.Orders += len(s.book.Orders())
		if status.Symbols[i].Doubt.Cause != "" {
			status.InDoubt++
		}
		if status.Symbols[i].NoData {
			status.NoData++
		}
		for j := range s.sides {
			if s.sides[j].owed {
				status.Owed++
			}
			if s.sides[j].breach.open {
				status.Breaches++
			}
		}
	}
	return status
}

func (a *Agent) state(stop risk.Stop, connected bool) (state, reason string) {
	switch {
	case stop.SelfHalt != "":
		return "self_halted", stop.SelfHalt
	case stop.Killed != "":
		return "killed", stop.Killed
	case a.withdrawn != "":
		return "stopping", a.withdrawn
	case a.now.Market < a.stageAt || a.now.Market >= a.day.Close:
		return "closed", ""
	case !connected:
		return "disconnected", ""
	case !a.feed.live:
		return "no_feed", ""
	}
	return "quoting", ""
}

func (a *Agent) symbolStatus(s *security) SymbolStatus {
	snapshot := s.book.Snapshot()
	status := SymbolStatus{
		Symbol: s.book.Symbol(), Position: s.book.Position(), Profit: s.book.Profit(), Doubt: s.book.PositionDoubt(), Unwinding: s.unwinding,
		Bid: a.quoteStatus(&s.sides[0], &snapshot), Offer: a.quoteStatus(&s.sides[1], &snapshot),
	}
	status.Stop, status.Causes = a.gate.StopOn(status.Symbol), a.fallbackCauses(s)
	for _, c := range a.gate.Causes(status.Symbol) {
		status.Causes |= c.Causes
	}
	status.NoData = s.noData && s.book.Registered()
	status.State, _ = a.state(s.book.Stopped(), a.ports[s.book.Port()].up)
	switch {
	case !s.book.Registered():
		status.State = "unregistered"
	case status.State == "quoting" && s.noData:
		status.State = "no_data"
	case status.State == "quoting" && s.halted:
		status.State = "halted"
	case (status.State == "quoting" || status.State == "no_feed") && a.fallbackCauses(s) != 0:
		status.State = "fallback"
	}
	return status
}

func (a *Agent) quoteStatus(s *side, snapshot *risk.Snapshot) QuoteStatus {
	status := QuoteStatus{Reference: snapshot.Reference(s.way)}
	status.Limit = a.day.Band(s.security.book.Security().Tier, status.Reference, a.now.Market).DefinedLimit
	if s.breach.open {
		status.Breach, status.Cause = s.breach.fault, s.breach.cause
	}
	for _, w := range s.security.book.Orders() {
		if w.Side.SameWay(s.way) && w.Live() && status.Type != market.Limit {
			status.Type, status.Price, status.Shares = w.Type, w.Displayed, w.Leaves()
		}
	}
	if status.Price != 0 && status.Reference != 0 {
		status.Away = min(max(status.Price.Distance(s.way, status.Reference), -market.Whole), market.Whole)
	}
	return status
}
