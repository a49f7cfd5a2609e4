package risk

import (
	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// A state with no books has running totals in their place, as the first two editions kept it. Here they become entries.

// Unaccounted is what may have traded without the ledger hearing of it.
type Unaccounted struct {
	Bought market.Shares `json:"bought,omitempty"`
	Sold   market.Shares `json:"sold,omitempty"`
	// Elsewhere says that there is no bound, since a drop copy lost reports.
	Elsewhere bool `json:"elsewhere,omitempty"`
}

func (u Unaccounted) doubt() (d position.Doubt) {
	if u.Bought != 0 || u.Sold != 0 {
		d = position.Doubt{Causes: cause.Unaccounted, Fewer: u.Sold, More: u.Bought}
	}
	if u.Elsewhere {
		d.Causes |= cause.TradesLost
	}
	return d
}

// unsettled returns the doubt that a holding leaves to the next day.
func (h *Holding) unsettled() Unaccounted {
	s, today := &h.Start, h.Unaccounted
	for i := range h.Orders {
		if w := &h.Orders[i]; w.Side == market.Buy {
			today.Bought += orders.AtRisk(w)
		} else {
			today.Sold += orders.AtRisk(w)
		}
	}
	return Unaccounted{max(s.Inherited.Bought, s.FileGap) + today.Bought, max(s.Inherited.Sold, -s.FileGap) + today.Sold, s.Inherited.Elsewhere || today.Elsewhere}
}

func (g *Gate) convert(state *State) *books {
	var positions position.Ledger
	for i := range state.Holdings {
		h := &state.Holdings[i]
		if s := &h.Start; s.Carried != 0 || s.Inherited != (Unaccounted{}) {
			positions.Carry(h.Symbol, s.Carried, s.Inherited.doubt())
		}
		if h.Start.Action.Symbol != "" {
			positions.Apply(security.Action(h.Start.Action))
		}
	}
	for i := range state.Holdings {
		g.convertDay(&positions, &state.Holdings[i])
	}
	return &books{Date: g.day.Date, Positions: positions.Save(), Orders: g.convertOrders(state)}
}

// convertDay enters all that had happened today as if at midnight, since no times were kept.
func (g *Gate) convertDay(positions *position.Ledger, h *Holding) {
	s, name := &h.Start, security.Name{Ticker: h.Symbol, Day: g.day.Date}
	if positions.AtStart(name) != s.Shares {
		positions.Open(name, s.Shares)
	}
	if s.Overruled != 0 {
		positions.File(name, s.Shares+s.Overruled, position.Compared)
	}
	opening := s.Shares + s.Set
	if s.Stated {
		positions.State(name, opening, g.midnight, g.midnight)
	}
	if s.FileGap != 0 {
		positions.File(name, opening+s.FileGap, position.Compared)
	}
	if traded := h.Position - opening; traded != 0 {
		positions.Post(position.Trade{Name: name, Side: market.Buy, Shares: traded, At: g.midnight}, name.Day)
	}
	for side, shares := range [...]market.Shares{market.Buy: h.Unaccounted.Bought, market.Sell: h.Unaccounted.Sold} {
		if shares != 0 {
			positions.Doubt(name, g.midnight, cause.Unaccounted, market.Side(side), shares)
		}
	}
	if h.Unaccounted.Elsewhere {
		positions.Doubt(name, g.midnight, cause.TradesLost, 0, 0)
	}
}
