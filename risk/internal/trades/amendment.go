package trades

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

func (x *Index) recognizeAmendment(r *Report) Match {
	if m, ok := x.amendedBefore(r); ok {
		return m
	}
	t, rival := x.referredTo(r)
	if t == nil {
		t = r.Account.untoldTrade(r)
	}
	if t == nil {
		t = x.presumedFor(r)
	}
	if t == nil {
		return Match{Kind: AmendsUnknown}
	}
	if i := t.untoldAmendment(r); i >= 0 {
		return Match{Kind: Copy, Trade: t, amendment: i + 1}
	}
	if t.Standing() == r.terms() || t.outdates(r) {
		return Match{Kind: Copy, Trade: t, amendment: len(t.Amendments)}
	}
	m := Match{Kind: Amends, Trade: t}
	// Another session's bust may have been put down to the wrong one of two like fills.
	guessed := func(other *Trade) bool {
		return other.Guessed && other.couldBeBusted(r) && other.untoldAmendment(r) >= 0
	}
	switch {
	case slices.ContainsFunc(t.account.Trades, guessed):
		m.More = t.Standing().Shares - r.terms().Shares
	case rival != nil && rival.Standing().Shares != t.Standing().Shares:
		m.More = max(t.Standing().Shares, rival.Standing().Shares) // later amendments may follow the wrong one too
		m.Fewer = m.More
	}
	return m
}

// presumedFor finds a trade that is known only from another session's word of the same bust.
func (x *Index) presumedFor(r *Report) *Trade {
	for _, t := range x.guessed {
		if len(t.account.Trades) == 1 && t.LastHeard() == r.Sent && t.sharesAnID(r.Report) && x.agrees(t, r) && t.couldBeBusted(r) && t.untoldAmendment(r) >= 0 {
			return t
		}
	}
	return nil
}

// amendedBefore looks for an amendment's own id: on its own session, or on another for the same order.
func (x *Index) amendedBefore(r *Report) (m Match, ok bool) {
	for _, t := range x.byID[r.ExecID] {
		for i := range t.Amendments {
			seen := t.Amendments[i].Sightings
			untold := seen.named(r.ExecID) && seen[0].Day == r.Sent && !seen.On(SessionOf(r.Report))
			switch {
			case !x.agrees(t, r):
			case seen.find(r.sighting()) != nil && (r.ID == "" || t.isNamedBy(r)):
				return Match{Kind: Repeat, Trade: t}, true
			case untold && t.Amendments[i].Terms == r.terms() && t.sharesAnID(r.Report):
				m, ok = Match{Kind: Copy, Trade: t, amendment: i + 1}, true
			}
		}
	}
	return m, ok
}

func (t *Trade) isNamedBy(r *Report) bool { return t.account == r.Account || t.sharesAnID(r.Report) }

// agrees reports whether an amendment could be of a trade, by its security, side and order.
func (x *Index) agrees(t *Trade, r *Report) bool {
	surelyOwn := r.Source == "" && !differ(r.OrderID, t.account.VenueID) || r.OrderID != "" && r.OrderID == t.account.VenueID
	if t.account.Own && r.ID != "" && r.ID == t.ClientID && surelyOwn {
		return true // the desk's ids never repeat, however the rest is spelled
	}
	today := x.Actions.TickerOn(security.Name{Ticker: t.account.Ticker, Day: t.Day}, r.Sent)
	sameSecurity := r.Symbol == "" || r.Symbol == t.account.Ticker || r.Symbol == today
	// Some drop copies give an amendment order ids of its own.
	ownIDs := r.Source != "" && len(r.Account.Trades) == 0 && !t.account.Own && t.Day == r.Sent
	sameOrder := !differ(r.OrderID, t.account.VenueID) || t.account == r.Account || ownIDs
	return sameSecurity && sameOrder && (r.Side == 0 || r.Side.SameWay(t.Side))
}

// referredTo finds the trade whose id an amendment gives, and any other that fits as well. It may give that of an earlier correction.
func (x *Index) referredTo(r *Report) (best, rival *Trade) {
	bestFit := 0
	for _, t := range x.byID[r.RefExecID] {
		switch fit := x.fit(t, r); {
		case fit > bestFit:
			best, rival, bestFit = t, nil, fit
		case fit < bestFit || fit == 0:
		case t.LastHeard() > best.LastHeard():
			best, rival = t, best
		default:
			rival = t
		}
	}
	return best, rival
}

// fit ranks a trade that has the id which an amendment gives, since an id may have been given out on two days. Zero is no fit.
func (x *Index) fit(t *Trade, r *Report) (rank int) {
	session, ids, standing := SessionOf(r.Report), t.referable(), t.Standing().Shares
	told := slices.ContainsFunc(ids, func(s Sighting) bool { return s.Session == session && s.ID == r.RefExecID })
	named := t.isNamedBy(r)
	sameShares := r.Kind != market.Busted || r.LastShares == 0 || standing == 0 || r.LastShares == standing
	const byOldOrder, byShares, byOrder = 10, 20, 30
	switch {
	case !ids.named(r.RefExecID) || !x.agrees(t, r) || r.Traded != 0 && t.Day > r.Traded:
	case !told && (!named || t.Sightings.On(session)): // that is another session's id
	case !sameShares && !t.Sightings.named(r.RefExecID): // a correction has that id, and so may an earlier day's fill
	case r.Traded != 0 && t.Day < r.Traded:
		// An evening's trade may bear the next day's date, and some venues give the amendment's own.
		sameOrder := r.ID == t.ClientID && (t.account.Own || r.OrderID == t.account.VenueID)
		tradedToday := r.Account.Day == r.Traded && r.Account.Gross() > 0
		if sameOrder && (t.account.Own || !tradedToday && sameShares) {
			rank = byOldOrder
		}
	case named:
		rank = byOrder
	case sameShares:
		rank = byShares
	}
	switch {
	case rank == 0:
		return 0
	case t.untoldAmendment(r) >= 0 && (r.Kind != market.Busted || t.couldBeBusted(r)): // another session has said just this
		return rank + 3
	case standing == 0:
		return rank
	case sameShares && t.Standing() != r.terms(): // it would change this one
		return rank + 2
	}
	return rank + 1
}

// referable returns the sightings that an amendment may name. A bust is never amended.
func (t *Trade) referable() Sightings {
	all := slices.Clip(t.Sightings)
	for i := range t.Amendments {
		if m := &t.Amendments[i]; m.Shares > 0 {
			all = append(all, m.Sightings...)
		}
	}
	return all
}

// untoldTrade finds an amended trade among those of its order that only other sessions have told of.
func (a *Account) untoldTrade(r *Report) *Trade {
	var candidates []*Trade
	for _, t := range a.Trades {
		if t.Sightings.On(SessionOf(r.Report)) {
			continue
		}
		if t.untoldAmendment(r) >= 0 && (r.Kind != market.Busted || t.couldBeBusted(r)) {
			return t
		}
		if t.Standing().Shares > 0 && (r.Kind != market.Busted || t.couldBeBusted(r)) {
			candidates = append(candidates, t)
		}
	}
	// Of fills that are the same size, it makes no difference which is busted.
	interchangeable := r.Kind == market.Busted && r.LastShares != 0
	if len(candidates) == 1 && a.Unreported()+a.Unseen() == 0 || len(candidates) > 0 && interchangeable {
		return candidates[0]
	}
	return nil
}

// couldBeBusted reports whether a trade has, or last had, the shares that a bust gives.
func (t *Trade) couldBeBusted(r *Report) bool {
	shares := t.Standing().Shares
	if n := len(t.Amendments); shares == 0 && n > 0 {
		shares = t.Amendments[n-1].Cut
	}
	return r.LastShares == 0 || r.LastShares == shares
}

// untoldAmendment returns which of a trade's amendments a report is another session's word of, or -1.
func (t *Trade) untoldAmendment(r *Report) int {
	return slices.IndexFunc(t.Amendments, func(m Amendment) bool { return m.Terms == r.terms() && !m.Sightings.On(SessionOf(r.Report)) })
}

// outdates reports whether a trade has been amended since a report was sent. With no times to go by, only a bust is final.
func (t *Trade) outdates(r *Report) bool {
	if len(t.Amendments) == 0 {
		return false
	}
	last := &t.Amendments[len(t.Amendments)-1]
	if last.At != 0 && r.Time != 0 && last.At != r.Time && r.Time != t.At {
		return last.At > r.Time
	}
	return last.Shares == 0
}
