package agent

import (
	"cmp"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// The ways in which a side can fail Rule 11.21(d).
const (
	noQuote        = "no quote displayed"
	oddLot         = "less than a round lot displayed"
	enteredOutside = "entered outside the Designated Percentage"
	beyondLimit    = "beyond the Defined Limit"
	unverified     = "no market data to judge the quote by"
	unconfirmed    = "no word from the venue that the quote still rests"
)

// Places in the queue that are not a distance from the Defined Limit.
const (
	slackWithdrawing = -2 * market.Whole
	slackUncovered   = -market.Whole
	slackNotOwed     = market.Whole
)

type breach struct {
	open     bool
	since    market.Time
	openedAt time.Duration
	fault    string
	// causes has all that keeps it from being mended, and cause the chief one in words.
	causes cause.Set
	cause  string
}

// judge holds a side against the obligation, keeps its breach record, and
// returns how many points it has to spare.
func (a *Agent) judge(s *side) market.Percent {
	book := s.security.book
	snapshot := book.Snapshot()
	reference := snapshot.Reference(s.way)
	fault, slack := a.fault(s, &snapshot, reference)
	a.noteReference(s.security, reference)
	s.owed = book.Registered() && a.day.RegularHours(a.now.Market) && !a.knownHalted(s, &snapshot) && reference != 0
	if !s.owed {
		fault, slack = "", slackNotOwed
	}
	a.track(s, fault)
	a.watchPulledQuote(s, &snapshot)
	if a.withdrawing(s.security) {
		return slackWithdrawing
	}
	return slack
}

// watchPulledQuote looks again at a side whose best price is one that the firm has
// left. If the feed keeps it, it is the reference, and no event will say so.
func (a *Agent) watchPulledQuote(s *side, m *risk.Snapshot) {
	best := [...]market.Price{m.Bid, m.Ask}[index(s.way)]
	if best != m.Others(s.way) && !m.Stale && !slices.ContainsFunc(s.security.book.Orders(), func(w risk.Working) bool { return w.Displayed == best }) {
		a.setAlarm(s, a.now.Elapsed+pollInterval)
	}
}

// fault says why no order covers a side, or else how safely the best one does.
func (a *Agent) fault(s *side, snapshot *risk.Snapshot, reference market.Price) (string, market.Percent) {
	security := s.security.book.Security()
	band := a.day.Band(security.Tier, reference, a.now.Market)
	tested := s.security.priceTest && reference != 0
	fault, slack := noQuote, slackUncovered
	wasInside, inside := s.inside, s.inside[:0]
	s.inside = [len(s.inside)]market.Price{}
	orders := s.security.book.Orders()
	for i := range orders {
		w := &orders[i]
		if !w.Side.SameWay(s.way) || !w.Live() {
			continue
		}
		var away market.Percent
		entered := w.Type == market.Peg
		if !entered {
			if reference != 0 {
				away = w.Displayed.Distance(s.way, reference)
			}
			entered = !tested || away <= band.DesignatedPercentage || slices.Contains(wasInside[:], w.Displayed)
			if entered && len(inside) < cap(inside) {
				inside = append(inside, w.Displayed)
			}
		}
		switch {
		case w.Leaves() < security.RoundLot:
			fault = oddLot
		case !a.ports[s.security.book.Port()].up:
			fault = unconfirmed
		case w.Type == market.Limit && snapshot.Stale:
			fault = unverified
		case !entered:
			fault = enteredOutside
		case tested && away > band.DefinedLimit:
			fault = beyondLimit
		default:
			slack = max(slack, band.DefinedLimit-away, 0)
		}
	}
	if slack >= 0 {
		return "", slack
	}
	return fault, slack
}

// track opens and closes a side's breach.
func (a *Agent) track(s *side, fault string) {
	switch b := &s.breach; {
	case fault != "" && !b.open:
		*b = breach{open: true, since: a.now.Market, openedAt: a.now.Elapsed, fault: fault}
		b.causes, b.cause = a.hindrances(s)
		a.noticeBreach(BreachStart, s)
	case fault == "" && b.open:
		a.noticeBreach(BreachEnd, s)
		b.open = false
	}
}

// explainBreach records what keeps an open breach from being mended.
func (a *Agent) explainBreach(s *side) {
	if !s.breach.open {
		return
	}
	if causes, chief := a.hindrances(s); causes != 0 && (causes != s.breach.causes || chief != s.breach.cause) {
		s.breach.causes, s.breach.cause = causes, chief
		a.noticeBreach(BreachCause, s)
	}
}

// hindrances returns all that stands in a side's way, and the chief one in words.
func (a *Agent) hindrances(s *side) (causes cause.Set, chief string) {
	add := func(holds bool, why cause.Set, words string) {
		if holds {
			causes, chief = causes|why, cmp.Or(chief, words)
		}
	}
	security, stop := s.security, s.security.book.Stopped()
	add(a.withdrawn != "", cause.Withdrawn, a.withdrawn)
	add(stop.Killed != "", cause.Killed, "killed")
	add(stop.SelfHalt != "", cause.SelfHalt, "self-halt")
	add(!a.ports[security.book.Port()].up, cause.VenueDown, "venue down")
	for i := range s.attempts {
		try := &s.attempts[i]
		if try.denied != 0 {
			// What is on record only grows, so a flickering reason is told once.
			add(true, cause.Denied, "denied: "+cmp.Or(try.recorded, try.denied).String())
		}
		add(try.rejects > 0, cause.Rejected, "rejected by the venue")
	}
	unknown := slices.ContainsFunc(security.book.Orders(), func(w risk.Working) bool { return w.Unknown && w.Side.SameWay(s.way) })
	add(unknown, cause.FateUnknown, "an order's fate is unknown")
	unpriced := security.certainty != risk.Sure && !security.fallsBack()
	add(a.feed.live && (unpriced || s.bound != 0), cause.Price, fallbackWords[cause.Price])
	lost := !a.feed.live && a.feed.trouble != 0
	add(!a.feed.live && !lost, cause.StartingUp, "starting up")
	add(lost && security.halted && !a.mayProbe(security), cause.FeedLost, "feed lost in a halt, so no peg may be entered")
	add(lost, cause.FeedLost, "feed lost")
	return causes, chief
}

func (a *Agent) noticeBreach(kind NoticeKind, s *side) {
	a.out.Noticed(Notice{
		Kind: kind, Symbol: s.security.book.Symbol(), Side: s.way,
		Since: s.breach.since, What: s.breach.fault, Cause: s.breach.cause, Causes: s.breach.causes,
	})
}
