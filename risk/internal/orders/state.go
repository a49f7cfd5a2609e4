package orders

import "github.com/quotekeeper/quotekeeper/market"

// Traded returns the shares that a report itself adds to its order's total.
func Traded(r *market.Report) market.Shares {
	if r.Kind == market.Filled {
		return r.LastShares
	}
	return 0
}

// OnlyShrinks reports whether a cancel or an expiry says, by its totals, that the order lives on with fewer shares.
func OnlyShrinks(r *market.Report) bool {
	someShares := r.Kind == market.Expired && r.LastShares > 0
	return (r.Kind == market.Canceled || r.Kind == market.Expired) && r.Leaves > 0 && (r.Status == market.StatusOpen || someShares)
}

// Announces reports whether a report shows an order as open, other than by a trade. A drop copy that sends such a thing will also say when the order ends.
func Announces(r *market.Report) bool {
	switch r.Kind {
	case market.Accepted, market.Replaced, market.Repriced, market.Stated:
		return r.Leaves > 0 && r.Status <= market.StatusOpen
	default:
		return false
	}
}

// Follow takes a drop copy's word on how much of another's order is open. Traded is the shares that the
// report added. Followed says that the drop copy tells of order events, and not of fills alone.
func (o *Order) Follow(r *market.Report, traded market.Shares, followed bool) {
	amends := r.Kind == market.Busted || r.Kind == market.Corrected
	reopens := amends && r.Status == market.StatusOpen || r.Kind == market.Replaced && o.Filled
	switch {
	case refusesARequest(r):
	case ends(r) || r.HasLeaves && r.Leaves == 0:
		o.Leaves, o.Ended, o.Filled = 0, true, r.Kind == market.Filled && (o.Filled || !o.Ended)
	case o.Ended && !reopens, o.IsAheadOf(r):
		// It has been overtaken, on this session or another.
	case r.Leaves > 0 && (r.HasLeaves || Announces(r)) && (followed || o.Leaves > 0):
		o.Leaves, o.Ended, o.Filled = r.Leaves, false, false
	default:
		o.Leaves = max(o.Leaves-traded, 0)
	}
}

// refusesARequest reports whether a reject leaves its order as it was. That of a duplicate id may carry the state of the first order.
func refusesARequest(r *market.Report) bool {
	livesOn := r.OrigID != "" || r.Reason == market.ReasonDuplicate || r.Status == market.StatusOpen
	return r.Kind == market.CancelRejected || r.Kind == market.Rejected && livesOn
}

func ends(r *market.Report) bool {
	return r.Kind == market.Canceled || r.Kind == market.Expired || r.Kind == market.Rejected || r.Status > market.StatusOpen
}
