package trades

import (
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// Account is one order's trades, held against the totals that its reports state.
// Every total here is gross: it is as if nothing had ever been amended.
type Account struct {
	security.Name
	// Own says that it is the desk's, and so that its port has the last word.
	Own      bool                 `json:"own,omitempty"`
	ClientID market.ClientOrderID `json:"id,omitempty"`
	VenueID  string               `json:"order_id,omitempty"`
	// Side, Borrow and Price are the order's latest, and serve for shares that no fill reports.
	Side   market.Side  `json:"side,omitempty"`
	Borrow Borrow       `json:"borrow,omitempty"`
	Price  market.Price `json:"price,omitempty"`

	Trades []*Trade `json:"trades,omitempty"`

	// CumQty is the highest total that any session has stated, and PortCumQty that a port has.
	CumQty     market.Shares `json:"cum_qty,omitempty"`
	PortCumQty market.Shares `json:"port_cum_qty,omitempty"`
	// CumQtyAt is when the order was last known to have traded no more than that.
	CumQtyAt market.Time `json:"cum_qty_at,omitempty"`
	// UnreportedAt is the price at which unreported shares count.
	UnreportedAt market.Price `json:"unreported_at,omitempty"`

	// Before is what had traded when the order was first seen. Those shares may be an
	// earlier day's, so they do not count. Explained is the part that is known to be in the position.
	Before    market.Shares `json:"before,omitempty"`
	Explained market.Shares `json:"explained,omitempty"`
}

// cameBefore reports whether a trade is among those from before the order was first seen.
func (a *Account) cameBefore(t *Trade) bool { return !t.Assumed && t.Through <= a.Before }

// reportedThrough returns how much of a total is accounted for.
func (a *Account) reportedThrough(total market.Shares) market.Shares {
	reported := a.Before
	for _, t := range a.Trades {
		if !a.cameBefore(t) && (t.Assumed || t.Through <= total) {
			reported += t.Shares
		}
	}
	return reported
}

// Gross returns all that the order is known to have traded.
func (a *Account) Gross() market.Shares { return max(a.CumQty, a.reportedThrough(a.CumQty)) }

// Unreported returns the shares that a total shows, and no session has a fill for. They count.
func (a *Account) Unreported() market.Shares { return a.Gross() - a.reportedThrough(a.CumQty) }

// KeptBack returns those of them that the desk's own port has shown.
func (a *Account) KeptBack() market.Shares {
	return min(max(a.PortCumQty-a.reportedThrough(a.PortCumQty), 0), a.Unreported())
}

// AwaitedOnPort returns the shares of the desk's own order that only a drop copy has shown.
func (a *Account) AwaitedOnPort() market.Shares {
	awaited := a.Unreported() - a.KeptBack()
	for _, t := range a.Trades {
		if !t.Sightings.OnPort() && (t.Assumed || t.Through > a.PortCumQty) {
			awaited += t.Shares
		}
	}
	return awaited
}

// Unseen returns the shares that had traded before the order was first seen, and that nothing accounts for.
func (a *Account) Unseen() market.Shares {
	unseen := a.Before - a.Explained
	for _, t := range a.Trades {
		if a.cameBefore(t) {
			unseen -= t.Shares
		}
	}
	return max(unseen, 0)
}

// Lowered returns what amendments have taken off the total that the venue states.
func (a *Account) Lowered() (cut market.Shares) {
	for m := range a.amendments {
		if m.Total == changesTotal {
			cut += m.Cut
		}
	}
	return cut
}

// Undecided returns what amendments have taken off the trades, where no report has shown whether they lowered the total.
func (a *Account) Undecided() (cut market.Shares) {
	for m := range a.amendments {
		if m.Total == undecided {
			cut += max(m.Cut, 0)
		}
	}
	return cut
}

func (a *Account) amendments(yield func(*Amendment) bool) {
	for _, t := range a.Trades {
		for i := range t.Amendments {
			if !yield(&t.Amendments[i]) {
				return
			}
		}
	}
}

// Tally is what Regulation SHO asks of one day's trades.
type Tally struct {
	// Bought and Sold are the desk's own.
	Bought, Sold market.Shares
	// Located is what short sales, here or elsewhere, have drawn from the locates.
	Located market.Shares
}

// Tally returns the order's part of a day's.
func (a *Account) Tally(day market.Date) (tally Tally) {
	add := func(side market.Side, borrow Borrow, shares market.Shares) {
		if side.IsShort() && borrow == Located {
			tally.Located += shares
		}
		if a.Own && side == market.Buy {
			tally.Bought += shares
		} else if a.Own {
			tally.Sold += shares
		}
	}
	for _, t := range a.Trades {
		if t.Day == day {
			add(t.Side, t.Borrow, t.Standing().Shares)
		}
	}
	if a.Day == day {
		add(a.Side, a.Borrow, a.Unreported())
	}
	return tally
}

// Clone returns a copy that shares nothing.
func (a Account) Clone() Account {
	trades := a.Trades
	a.Trades = nil
	for _, t := range trades {
		clone := *t
		clone.account, clone.Sightings, clone.Amendments = nil, append(Sightings{}, t.Sightings...), nil
		for _, m := range t.Amendments {
			m.Sightings = append(Sightings{}, m.Sightings...)
			clone.Amendments = append(clone.Amendments, m)
		}
		a.Trades = append(a.Trades, &clone)
	}
	return a
}

// TakeAsCounted makes the order's total the one given, with no change to the position. It is for a ledger that kept no trades apart.
func (a *Account) TakeAsCounted(total market.Shares) {
	if more := total - a.Gross(); more >= 0 {
		a.Before, a.Explained, a.CumQty = a.Before+more, a.Explained+more, total
		return
	}
	for m := range a.amendments {
		m.Total = changesTotal
	}
}
