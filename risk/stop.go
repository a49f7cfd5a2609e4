package risk

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Stop says why the desk or a symbol may send nothing but cancels. The zero
// value is no stop. Only a person lifts one.
type Stop struct {
	// Killed is the reason that an operator gave.
	Killed string `json:"killed,omitempty"`
	// SelfHalt is the reason that the gate found.
	SelfHalt string `json:"self_halt,omitempty"`
}

// StopOn returns the stop on one symbol alone, or with no symbol, on the desk.
func (g *Gate) StopOn(symbol market.Symbol) Stop {
	if symbol != "" && g.Book(symbol) == nil {
		return Stop{}
	}
	return *g.stopOn(symbol)
}

// Stopped returns the stop that bears on this symbol, the desk's or its own.
func (b *Book) Stopped() Stop {
	if b.gate.stop != (Stop{}) {
		return b.gate.stop
	}
	return b.stop
}

// Kill stops a symbol, or with no symbol, the desk.
func (g *Gate) Kill(symbol market.Symbol, reason string) {
	g.stopOn(symbol).Killed = cmp.Or(reason, "no reason was given")
}

// Resume lifts the kill and the self-halt on a symbol, or with no symbol, on the desk.
func (g *Gate) Resume(symbol market.Symbol) {
	if symbol == "" {
		g.stop, g.activity = Stop{}, activity{}
	} else {
		b := g.open(symbol)
		b.believeGap()
		b.stop, b.activity = Stop{}, nil
		for i := range b.unreported {
			b.unreported[i].Excused = true
		}
	}
}

func (g *Gate) stopOn(symbol market.Symbol) *Stop {
	if symbol == "" {
		return &g.stop
	}
	return &g.open(symbol).stop
}

func (g *Gate) selfHalt(symbol market.Symbol, reason string) {
	if stop := g.stopOn(symbol); stop.SelfHalt == "" {
		stop.SelfHalt = reason
		g.alerts = append(g.alerts, Alert{Kind: SelfHalted, Symbol: symbol, Text: reason})
	}
}

// activity counts in market time, as a replay of the journal also can.
type activity struct{ rejects, fills, shares window }

// excusable are the refusals that say nothing against the desk, such as those in a halt that it has not heard of.
var excusable = []market.Reason{market.ReasonHalted, market.ReasonReplaying}

// watchReport halts on too much of a bad thing. A dropped order counts as a reject.
func (b *Book) watchReport(r *market.Report, dropped bool) {
	refused := dropped || r.Kind == market.Rejected || r.Kind == market.CancelRejected && r.Reason != market.ReasonTooLate && r.Reason != market.ReasonUnknownOrder
	if r.Kind != market.Filled && (!refused || slices.Contains(excusable, r.Reason)) {
		return
	}
	if b.activity == nil {
		b.activity = &activity{}
	}
	g := b.gate
	g.count(b.activity, b.Symbol(), &g.policy.SelfHalt.Symbol, r)
	g.count(&g.activity, "", &g.policy.SelfHalt.Desk, r)
}

func (g *Gate) count(a *activity, symbol market.Symbol, most *Activity, r *market.Report) {
	span := time.Duration(g.policy.SelfHalt.Window)
	over := func(w *window, n, limit int64, what string) {
		if total := w.add(time.Duration(g.now.Market), span, n); total > limit {
			g.selfHalt(symbol, fmt.Sprintf("%d %s in %s, over the limit of %d", total, what, span, limit))
		}
	}
	if r.Kind != market.Filled {
		over(&a.rejects, 1, int64(most.Rejects), "rejects")
		return
	}
	over(&a.fills, 1, int64(most.Fills), "fills")
	over(&a.shares, int64(r.LastShares), int64(most.Shares), "shares filled")
}

// watchLoss halts once for each time that the limit is passed, so that a
// person can resume in order to close positions.
func (g *Gate) watchLoss() {
	loss, limit := -g.total.profit, g.policy.Limits.MaxDailyLoss
	g.warn(&g.warned[0], "", DailyLoss, atMost(loss, limit))
	if loss > limit && !g.overLoss {
		g.selfHalt("", fmt.Sprintf("the day's loss is %s, over the limit of %s", loss, limit))
	}
	g.overLoss, g.lossSeen = loss > limit, loss
}
