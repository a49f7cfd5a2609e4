package trades

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// Index finds trades by the ids under which they, or their amendments, were sighted.
type Index struct {
	// Actions tell which security an earlier day's ticker meant.
	Actions *security.Directory
	byID    map[market.ExecID][]*Trade
	guessed []*Trade
}

// Kind is what a report is, beside the trades that are known.
type Kind uint8

// The kinds.
const (
	// New is a fill that no session has told of.
	New Kind = iota + 1
	// Repeat is a report that its session has sent before.
	Repeat
	// Copy is a session's first word of a fill or an amendment that is known.
	Copy
	// Amends is a bust or a correction that is new, of a known trade.
	Amends
	// AmendsUnknown is one of a trade that no session has told of.
	AmendsUnknown
	// Twin is a known fill under a new id, with the order's total unchanged. It does not count.
	Twin
	// ReusedID is another fill under a known id. It counts only as far as its order's total shows it.
	ReusedID
)

// Report is a fill, a bust or a correction, with what is known of it beforehand.
type Report struct {
	*market.Report
	// Sent is the day on which the venue sent it. Traded is the day of the trade, or zero if an amendment does not say.
	Sent, Traded market.Date
	// Account is that of the order which it names. It is empty if the order is not known.
	Account *Account
	// Kin are other orders that share one of its ids, and so may be its order after all.
	Kin []*Account
}

func (r *Report) sighting() Sighting {
	return Sighting{SessionOf(r.Report), r.ExecID, r.Sent, r.Cumulative}
}

func (r *Report) terms() Terms {
	if r.Kind == market.Busted {
		return Terms{}
	}
	return Terms{r.LastShares, r.LastPrice}
}

// statesTotal is false for a total that does not even include the fill itself.
func (r *Report) statesTotal() bool { return r.HasCumulative && r.Cumulative >= r.LastShares }

// Match is what [Index.Recognize] found.
type Match struct {
	Kind Kind
	// Trade is the known one that the report is about, and amendment which of its amendments, counted from one.
	Trade     *Trade
	amendment int
	// through is the gross total that a fill states, or zero.
	through market.Shares
	// Unsure says that a new fill is too like a known trade to tell. It counts, and is in doubt.
	Unsure bool
	// Fewer and More bound the shares that stand, beside those counted, if an amendment is of another trade after all.
	Fewer, More market.Shares
}

// Recognize says whether a report is a new trade, a repeat, a copy from another
// session, an amendment, or too like a known trade to tell.
func (x *Index) Recognize(r *Report) Match {
	if r.Kind != market.Filled {
		return x.recognizeAmendment(r)
	}
	if m, ok := x.sentBefore(r); ok {
		return m
	}
	m := r.Account.recognize(r)
	if m.Kind == New {
		x.amongOtherOrders(r, &m)
	}
	return m
}

// sentBefore looks for a fill's own id on its own session.
func (x *Index) sentBefore(r *Report) (m Match, ok bool) {
	for _, t := range x.byID[r.ExecID] {
		seen := t.Sightings.find(r.sighting())
		if seen == nil {
			continue
		}
		sameOrder := t.account == r.Account || r.ID == t.ClientID && !differ(r.OrderID, t.account.VenueID)
		sameTotal := !r.HasCumulative || seen.CumQty == 0 || r.Cumulative == seen.CumQty
		sameShares := r.LastShares == t.Shares || len(t.Amendments) > 0
		switch {
		case sameOrder && sameTotal && sameShares:
			return Match{Kind: Repeat, Trade: t}, true
		case !sameOrder && r.Source != "" && (t.account.Own || r.Account.Own):
			// A drop copy may gather several ports, each with ids of its own.
		default:
			m, ok = Match{Kind: ReusedID, Trade: t}, true
		}
	}
	return m, ok
}

func differ(a, b string) bool { return a != "" && b != "" && a != b }

// recognize places a fill among its own order's.
func (a *Account) recognize(r *Report) Match {
	session := SessionOf(r.Report)
	var readings []market.Shares
	if r.statesTotal() {
		readings = a.readings(r.Report)
	}
	var alike []*Trade // that this session has not told of
	for _, t := range a.Trades {
		if t.Shares == r.LastShares && !t.Sightings.On(session) {
			alike = append(alike, t)
		}
	}
	// The surest signs come first: the same id, then the same stretch of the total, then only the same terms.
	for _, t := range alike {
		fits := t.Assumed || readings == nil || slices.Contains(readings, t.Through)
		if t.Sightings.named(r.ExecID) && fits && (a.Own || t.Price == r.LastPrice) {
			return a.copyOf(t, readings)
		}
	}
	for _, through := range readings {
		if i := slices.IndexFunc(alike, func(t *Trade) bool { return !t.Assumed && t.Through == through }); i >= 0 {
			return a.copyOf(alike[i], readings)
		}
		if len(a.overlapping(r, through)) == 0 && !a.isTooEarlyFor(r, through) {
			return a.copyOrNew(r, alike, through)
		}
	}
	if readings == nil {
		return a.copyOrNew(r, alike, 0)
	}
	return a.overlap(r, readings)
}

func (a *Account) copyOf(t *Trade, readings []market.Shares) Match {
	if t.Assumed && readings != nil {
		return Match{Kind: Copy, Trade: t, through: readings[0]}
	}
	return Match{Kind: Copy, Trade: t, through: t.Through}
}

// copyOrNew goes by terms where a total is missing. Each session tells of each fill once, so like pairs with like.
func (a *Account) copyOrNew(r *Report, alike []*Trade, through market.Shares) Match {
	for _, t := range alike {
		if (t.Assumed || through == 0) && (t.Price == r.LastPrice || t.Price == 0) {
			return Match{Kind: Copy, Trade: t, through: through}
		}
	}
	sameID := slices.ContainsFunc(a.Trades, func(t *Trade) bool { return t.Sightings.named(r.ExecID) })
	return Match{Kind: New, through: through, Unsure: sameID && through == 0 && !a.Own}
}

// overlapping returns the trades that have part of the stretch which a fill would take.
func (a *Account) overlapping(r *Report, through market.Shares) (found []*Trade) {
	for _, t := range a.Trades {
		placed := !t.Assumed || t.Sightings.On(SessionOf(r.Report))
		if placed && t.Through > through-r.LastShares && t.Through-t.Shares < through {
			found = append(found, t)
		}
	}
	return found
}

// isTooEarlyFor reports whether a stretch had traded before the fill did, when another reading may serve.
func (a *Account) isTooEarlyFor(r *Report, through market.Shares) bool {
	return through <= a.CumQty && a.CumQtyAt != 0 && r.Time > a.CumQtyAt && slices.Max(a.readings(r.Report)) > a.CumQty
}

// overlap reads a fill for which the order's total has no room.
func (a *Account) overlap(r *Report, readings []market.Shares) Match {
	others := a.overlapping(r, readings[0])
	switch {
	case len(others) == 0:
		return Match{Kind: New, through: readings[0]}
	case a.Own && r.Source != "":
		return Match{Kind: Copy, through: readings[0]} // the port has the last word on how the total is divided
	case a.Own && !slices.ContainsFunc(others, func(t *Trade) bool { return t.Sightings.OnPort() || len(t.Amendments) > 0 }):
		return Match{Kind: New, through: readings[0]}
	}
	for _, t := range a.Trades {
		if t.Terms == r.terms() && slices.Contains(readings, t.Through) {
			return Match{Kind: Twin, Trade: t}
		}
	}
	return Match{Kind: New, Unsure: true}
}

// amongOtherOrders looks for a new fill under an order that shares only one id with its own.
func (x *Index) amongOtherOrders(r *Report, m *Match) {
	session := SessionOf(r.Report)
	alike := func(t *Trade) bool {
		return t.account != r.Account && t.Shares == r.LastShares && t.account.Ticker == r.Account.Ticker && t.Side.SameWay(r.Account.Side)
	}
	for _, t := range x.byID[r.ExecID] {
		if !alike(t) || !t.sharesAnID(r.Report) {
			continue
		}
		untold := t.Day == r.Traded && !t.Sightings.On(session)
		if untold && t.account.Own != r.Account.Own {
			*m = Match{Kind: Copy, Trade: t, through: t.Through}
			return
		}
		// With no time on it, an earlier day's report cannot be told from today's.
		m.Unsure = m.Unsure || t.Price == r.LastPrice && (untold || t.Day < r.Traded && r.Time == 0)
	}
	for _, kin := range r.Kin {
		m.Unsure = m.Unsure || slices.ContainsFunc(kin.Trades, func(t *Trade) bool {
			return alike(t) && t.Price == r.LastPrice && !t.Sightings.On(session)
		})
	}
}

func (t *Trade) sharesAnID(r *market.Report) bool {
	return r.ID != "" && r.ID == t.ClientID || r.OrderID != "" && r.OrderID == t.account.VenueID
}
