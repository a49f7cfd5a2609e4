package trades

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Change is what a report does to the position, on its order's side.
type Change struct {
	// Filled is the part of a new fill that was not counted already.
	Filled Terms
	// Unreported is the shares that its total adds besides.
	Unreported Terms
	// Before and After are an amended trade's terms.
	Before, After Terms
	// Repriced is what it costs that a fill takes the place of unreported shares at another price.
	Repriced market.Money
}

// Add indexes an account's trades.
func (x *Index) Add(a *Account) {
	for _, t := range a.Trades {
		if t.account = a; t.Guessed {
			x.guessed = append(x.guessed, t)
		}
		for _, s := range t.allSightings() {
			x.index(s.ID, t)
		}
	}
}

func (x *Index) index(id market.ExecID, t *Trade) {
	if x.byID == nil {
		x.byID = map[market.ExecID][]*Trade{}
	}
	if id != "" && !slices.Contains(x.byID[id], t) {
		x.byID[id] = append(x.byID[id], t)
	}
}

// Has reports whether a session has sent a fill or an amendment under that id on that day.
func (x *Index) Has(s Sighting) bool {
	return slices.ContainsFunc(x.byID[s.ID], func(t *Trade) bool { return t.allSightings().find(s) != nil })
}

// Record enters a report as it was recognized. The report's account must be that of the match's trade, if it has one.
func (x *Index) Record(r *Report, m Match) (change Change) {
	a := r.Account
	switch {
	case m.Kind == Repeat || m.Kind == AmendsUnknown:
	case m.Kind == ReusedID && r.statesTotal():
		change.Unreported = a.TakeTotal(r.Report, false)
	case m.Kind == ReusedID:
	case r.Kind != market.Filled:
		change = x.amend(r, m)
	default:
		change = x.fill(r, m)
	}
	return change
}

func (x *Index) fill(r *Report, m Match) (change Change) {
	a, t := r.Account, m.Trade
	counted, unreported := a.counted(), a.Unreported()
	if m.Kind == New {
		t = x.add(r, r.terms(), m.through)
	}
	if t != nil {
		x.sight(r, t, m)
	}
	if m.through != 0 && r.statesTotal() {
		if unreported == 0 {
			a.UnreportedAt = r.LastPrice
		}
		if a.CumQty = max(a.CumQty, m.through); r.Source == "" {
			a.PortCumQty = max(a.PortCumQty, m.through)
		}
	}
	// A fill that takes the place of unreported shares adds only the rest.
	added := a.counted() - counted
	if m.Kind == New {
		change.Filled = Terms{min(added, r.LastShares), r.LastPrice}
		change.Repriced = (r.LastPrice - a.UnreportedAt).Times(r.LastShares - change.Filled.Shares)
	}
	change.Unreported = Terms{added - change.Filled.Shares, a.UnreportedAt}
	return change
}

// counted returns the shares that have gone into the position, before any amendment.
func (a *Account) counted() market.Shares {
	counted := a.Unreported()
	for _, t := range a.Trades {
		counted += t.Shares
	}
	return counted
}

// add makes a trade. With no total, it is taken to be the order's latest, unless there are unreported shares for it to be.
func (x *Index) add(r *Report, terms Terms, through market.Shares) *Trade {
	a := r.Account
	t := &Trade{Terms: terms, Side: a.Side, Borrow: a.Borrow, Day: r.Traded, At: r.Time, ClientID: r.ID, Through: through, Assumed: through == 0, account: a}
	if !t.Assumed {
		if through > a.CumQty {
			a.decide(r.Report, through)
		}
		// A drop copy may have divided the desk's own order otherwise than its port does.
		for _, other := range a.overlapping(r, through) {
			x.forget(other)
		}
	} else if a.Unreported() == 0 {
		t.Through = a.Gross() + terms.Shares
	}
	a.Trades = append(a.Trades, t)
	return t
}

func (x *Index) forget(gone *Trade) {
	isGone := func(t *Trade) bool { return t == gone }
	gone.account.Trades, x.guessed = slices.DeleteFunc(gone.account.Trades, isGone), slices.DeleteFunc(x.guessed, isGone)
	for _, s := range gone.allSightings() {
		x.byID[s.ID] = slices.DeleteFunc(x.byID[s.ID], isGone)
	}
}

func (x *Index) sight(r *Report, t *Trade, m Match) {
	if m.Kind == Copy && r.Source == "" {
		t.Side, t.Borrow, t.ClientID = r.Account.Side, r.Account.Borrow, r.ID
	}
	if m.Kind == Copy && t.Assumed && m.through != 0 && r.statesTotal() {
		t.Through, t.Assumed = m.through, false
	}
	t.Sightings = append(t.Sightings, r.sighting())
	x.index(r.ExecID, t)
}

func (x *Index) amend(r *Report, m Match) (change Change) {
	a, t := r.Account, m.Trade
	if m.Kind == Amends || len(t.Amendments) == 0 {
		change.Before, change.After = t.Standing(), r.terms()
		t.Amendments = append(t.Amendments, Amendment{Terms: change.After, Cut: change.Before.Shares - change.After.Shares, At: r.Time})
		m.amendment = len(t.Amendments)
	}
	amendment := &t.Amendments[m.amendment-1]
	amendment.Sightings = append(amendment.Sightings, r.sighting())
	x.index(r.ExecID, t)
	// A session that never told of the fill has now shown its id for it.
	if told := t.referable(); r.RefExecID != "" && !told.named(r.RefExecID) {
		t.Sightings = append(t.Sightings, Sighting{Session: SessionOf(r.Report), ID: r.RefExecID, Day: t.Day})
		x.index(r.RefExecID, t)
		if m.Kind == Amends && !t.Guessed {
			t.Guessed, x.guessed = true, append(x.guessed, t)
		}
	}
	// The total on an amendment of an earlier day's trade may be of nothing at all.
	if t.Day == r.Sent {
		unreported := a.Unreported()
		a.takeAmendedTotal(r.Report, t, amendment)
		change.Unreported = Terms{a.Unreported() - unreported, a.UnreportedAt}
	}
	return change
}

// Presume makes the trade that a bust says there was, so that it can be amended. It returns the
// shares that were not counted already. If they are in the opening position, the caller leaves them out.
func (x *Index) Presume(r *Report) (m Match, uncounted Terms) {
	a := r.Account
	counted := a.counted()
	t := x.add(r, Terms{r.LastShares, cmp.Or(r.LastPrice, a.Price)}, 0)
	t.At = 0
	return Match{Kind: Amends, Trade: t}, Terms{a.counted() - counted, t.Price}
}

// Merge moves every trade of an order that has turned out to be another.
func (x *Index) Merge(from, into *Account) {
	into.Trades, into.CumQty = append(into.Trades, from.Trades...), max(into.CumQty, from.CumQty)
	*from = Account{Name: from.Name}
	x.Add(into)
}
