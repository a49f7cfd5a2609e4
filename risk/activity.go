package risk

import (
	"fmt"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
)

// activity counts in market time, as a replay of the journal also can.
type activity struct{ rejects, fills, shares window }

// excusable are the refusals that say nothing against the desk, such as those in a halt that it has not heard of.
var excusable = []market.Reason{market.ReasonHalted, market.ReasonReplaying}

// watchReport halts on too much of a bad thing. A dropped order counts as a reject.
func (b *Book) watchReport(r *market.Report, dropped bool) {
	notOpen := r.Reason == market.ReasonTooLate || r.Reason == market.ReasonUnknownOrder
	refused := dropped || r.Kind == market.Rejected || r.Kind == market.CancelRejected && !notOpen
	if r.Kind != market.Filled && (!refused || slices.Contains(excusable, r.Reason)) {
		return
	}
	g := b.gate
	g.countActivity(b.Symbol(), &g.policy.SelfHalt.Symbol, r)
	g.countActivity("", &g.policy.SelfHalt.Desk, r)
}

func (g *Gate) countActivity(symbol market.Symbol, most *Activity, r *market.Report) {
	s := g.stopsOn(symbol)
	if s.activity == nil {
		s.activity = &activity{}
	}
	a, span := s.activity, time.Duration(g.policy.SelfHalt.Window)
	over := func(w *window, n, limit int64, why cause.Set, what string) {
		if total := w.add(time.Duration(g.now.Market), span, n); total > limit {
			g.selfHalt(symbol, why, fmt.Sprintf("%d %s in %s, over the limit of %d", total, what, span, limit))
		}
	}
	if r.Kind != market.Filled {
		over(&a.rejects, 1, int64(most.Rejects), cause.Rejects, "rejects")
		return
	}
	over(&a.fills, 1, int64(most.Fills), cause.Fills, "fills")
	over(&a.shares, int64(r.LastShares), int64(most.Shares), cause.Shares, "shares filled")
}

// watchLoss halts once for each time that the limit is passed, so that a
// person can resume in order to close positions.
func (g *Gate) watchLoss() {
	loss, limit := -g.total.profit, g.policy.Limits.MaxDailyLoss
	g.warn(&g.warned[0], "", DailyLoss, atMost(loss, limit))
	if loss > limit && !g.overLoss {
		g.selfHalt("", cause.Loss, fmt.Sprintf("the day's loss is %s, over the limit of %s", loss, limit))
	}
	g.overLoss, g.lossSeen = loss > limit, loss
}
