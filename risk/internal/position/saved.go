package position

import (
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// KeptDays is how long entries stay apart, and so how late an action may come and still be applied.
const KeptDays = 7

// Saved is a ledger as a checkpoint holds it.
type Saved struct {
	Horizon   market.Date               `json:"horizon,omitempty"`
	Actions   []security.Action         `json:"actions,omitempty"`
	Histories map[market.Symbol]history `json:"histories,omitempty"`
}

// Save returns a copy.
func (l *Ledger) Save() Saved { return Saved{l.horizon, l.Actions.All(), cloneHistories(l.histories)} }

// Restore returns a ledger that shares nothing with what was saved.
func Restore(s Saved) Ledger {
	l := Ledger{horizon: s.Horizon, histories: cloneHistories(s.Histories)}
	for _, a := range s.Actions {
		l.Actions.Put(a)
	}
	return l
}

func cloneHistories(histories map[market.Symbol]history) map[market.Symbol]history {
	clone := maps.Clone(histories)
	for ticker, h := range clone {
		clone[ticker] = history{h.Carried, slices.Clone(h.Entries)}
	}
	return clone
}

// Horizon returns the last day for which an action can no longer be applied, or zero before the first night.
func (l *Ledger) Horizon() market.Date { return l.horizon }

// Carry gives a ticker a position from before any entry or action.
func (l *Ledger) Carry(ticker market.Symbol, shares market.Shares, doubt Doubt) {
	l.edit(ticker, func(entries []entry) []entry { return entries })
	l.histories[ticker] = history{Figure{Shares: shares, Earlier: doubt}, l.histories[ticker].Entries}
}

// EndDay sums old entries for good. That changes no later figure.
func (l *Ledger) EndDay(day market.Date) {
	horizon := max(l.horizon, day-KeptDays)
	if l.horizon == 0 {
		// What was carried into the first day has every action but those that were applied to it.
		horizon = day - 1
		if actions := l.Actions.All(); len(actions) > 0 {
			horizon = min(horizon, actions[0].Date-1)
		}
	}
	summed := map[market.Symbol]history{}
	for _, ticker := range l.Tickers() {
		f := l.Figure(security.Name{Ticker: ticker, Day: horizon})
		f.turnTo(horizon + 1)
		h := history{Figure{Shares: f.Shares, Fractions: f.Fractions, Evening: f.Evening, EveningDue: f.EveningDue, Earlier: f.Earlier}, nil}
		h.Entries = slices.DeleteFunc(slices.Clone(l.histories[ticker].Entries), func(e entry) bool { return e.Day <= horizon })
		if f.Shares != 0 || f.Fractions != 0 || f.Earlier.Causes != 0 || len(f.Evening)+len(h.Entries) > 0 {
			summed[ticker] = h
		}
	}
	l.histories, l.horizon = summed, horizon
	// An amendment may be of a trade from before the horizon, so actions are kept a while longer.
	for _, a := range l.Actions.All() {
		if a.Date <= horizon-KeptDays {
			l.Actions.Put(security.Action{Symbol: a.Symbol, Date: a.Date})
		}
	}
}
