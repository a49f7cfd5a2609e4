package trades

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// A bust lowers an order's cumulative quantity at some venues, and not at others. So
// a stated total has several readings as a gross one, until the venue has shown which it does.

// precedes reports whether an amendment had happened when a report was sent.
func (m *Amendment) precedes(r *market.Report) bool {
	if m.At != 0 && r.Time != 0 && m.At != r.Time {
		return m.At < r.Time
	}
	return m.Sightings.On(SessionOf(r))
}

// readings returns what a report's total may be as a gross one, the likeliest first.
func (a *Account) readings(r *market.Report) []market.Shares {
	var cuts []*Amendment
	likeliest := r.Cumulative
	for m := range a.amendments {
		if later := r.Time != 0 && m.At > r.Time; m.Cut == 0 || later {
			continue
		}
		if cuts = append(cuts, m); m.Total == changesTotal && m.precedes(r) {
			likeliest += m.Cut
		}
	}
	readings := []market.Shares{likeliest}
	if len(cuts) == 0 {
		return readings
	}
	slices.SortStableFunc(cuts, func(x, y *Amendment) int { return cmp.Compare(x.At, y.At) })
	lowered := likeliest
	for _, m := range cuts {
		if m.Total == undecided && m.precedes(r) {
			lowered += m.Cut
		}
	}
	readings = append(readings, lowered, r.Cumulative)
	for _, m := range cuts {
		readings = append(readings, readings[len(readings)-1]+m.Cut)
	}
	return readings
}

// decide learns from a new fill, which was read as that gross total, what the amendments before it did.
func (a *Account) decide(r *market.Report, gross market.Shares) {
	effect := keepsTotal
	if gross != a.readings(r)[0] {
		effect = changesTotal
	}
	for m := range a.amendments {
		if m.Total == undecided && m.precedes(r) {
			m.Total = effect
		}
	}
}

// raise takes a gross total that a report has shown.
func (a *Account) raise(r *market.Report, gross market.Shares) {
	if a.Unreported() == 0 {
		a.UnreportedAt = cmp.Or(r.LastPrice, a.Price)
	}
	if a.CumQty = max(a.CumQty, gross); r.Source == "" {
		a.PortCumQty = max(a.PortCumQty, gross)
	}
}

// TakeTotal follows a report that is no trade. It returns the shares that this adds to the position.
// Final says that the report ends the order, so that no trade can have overtaken it.
func (a *Account) TakeTotal(r *market.Report, final bool) (added Terms) {
	unreported, readings := a.Unreported(), a.readings(r)
	gross := readings[0]
	if final && gross < a.Gross() && len(readings) > 1 {
		gross = readings[1]
	}
	a.raise(r, gross)
	return Terms{a.Unreported() - unreported, a.UnreportedAt}
}

// IsAheadOf reports whether the order is known to have traded more than a report's total says.
func (a *Account) IsAheadOf(r *market.Report) bool {
	readings := a.readings(r)
	return r.HasCumulative && slices.Max(readings[:min(len(readings), 2)]) < a.Gross()
}

// Contradicts reports whether a session's own fills add up to more than its total, under every reading.
func (a *Account) Contradicts(r *market.Report) bool {
	return r.HasCumulative && slices.Max(a.readings(r)) < a.toldThrough(SessionOf(r))
}

// toldThrough returns the least that a session's own fills say that the total is.
func (a *Account) toldThrough(session Session) market.Shares {
	var sum, highest market.Shares
	for _, t := range a.Trades {
		if !t.Sightings.On(session) {
			continue
		}
		if sum += t.Shares; !t.Assumed {
			highest = max(highest, t.Through)
		}
	}
	return max(sum, highest)
}

// takeAmendedTotal learns from an amendment's own total whether it changed that total.
func (a *Account) takeAmendedTotal(r *market.Report, t *Trade, m *Amendment) {
	if !r.HasCumulative {
		if m.Total == undecided && m.Cut < 0 {
			m.Total = changesTotal // a venue can hardly leave out shares that it says have traded
		}
		return
	}
	if m.Total == undecided && m.Cut != 0 {
		before := max(a.toldThrough(SessionOf(r)), t.Through)
		if a.CumQtyAt < r.Time {
			before = max(before, a.CumQty)
		}
		ifKept := a.readings(r)[0]
		m.Total = keepsTotal
		if ifKept < before || m.Cut < 0 && ifKept != before {
			m.Total = changesTotal
		}
	}
	a.raise(r, a.readings(r)[0])
}
