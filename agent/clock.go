package agent

import (
	"container/heap"
	"math"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// planDay fixes when to stage and to tighten, early enough for the ports' rate.
func (a *Agent) planDay() {
	const ordersPerSymbol, margin = 4, 2
	messages := time.Duration(len(a.securities) * ordersPerSymbol * margin)
	needed := messages * time.Second / time.Duration(max(a.portRate(), 1)*len(a.ports))
	q := &a.config.Quoting
	a.stageAt = max(min(a.day.Date.At(q.StageAt), a.day.Open.Add(-needed)), a.day.PreOpen)
	a.tightenAt = a.day.TightFrom.Add(-max(time.Duration(q.TightenAhead), needed))
	a.flattenAt = a.day.Close.Add(-time.Duration(q.FlattenAhead))
	a.edges = a.edgesAfter(a.now.Market)
}

func (a *Agent) edgesAfter(t market.Time) []market.Time {
	edges := []market.Time{a.stageAt, a.day.Open, a.tightenAt, a.day.TightFrom, a.day.TightUntil, a.flattenAt, a.day.Close, math.MaxInt64}
	slices.Sort(edges)
	return slices.DeleteFunc(edges, func(edge market.Time) bool { return edge <= t })
}

// passEdges looks at every quote if the clock has crossed an edge, either way.
func (a *Agent) passEdges(before market.Time) {
	a.edges = a.edgesAfter(a.now.Market)
	if len(a.edges) != len(a.edgesAfter(before)) {
		for _, s := range a.securities {
			a.touchBoth(s)
			a.sample(s)
		}
	}
}

type alarm struct {
	at   time.Duration
	side *side
}

// setAlarm has a side looked at again no later than at.
func (a *Agent) setAlarm(s *side, at time.Duration) {
	if s.alarmAt == 0 || at < s.alarmAt {
		s.alarmAt = at
		a.alarms = append(a.alarms, alarm{at, s})
		heap.Fix(&a.alarms, len(a.alarms)-1)
	}
}

func (a *Agent) ring() {
	due := a.alarms[0]
	heap.Pop(&a.alarms)
	if s := due.side; s.alarmAt == due.at {
		s.alarmAt = 0
		a.watchRecovery(s.security)
		if s.wideUntil > a.now.Elapsed {
			a.setAlarm(s, s.wideUntil)
		}
		if overdue := a.expireRequests(s); overdue || len(s.givenUp) > 0 || s.security.deadband[index(s.way)] == (span{}) {
			a.touch(s)
		}
	}
}

// alarms is a heap, soonest first. Entries go in and out without boxing.
type alarms []alarm

func (h alarms) Len() int           { return len(h) }
func (h alarms) Less(i, j int) bool { return h[i].at < h[j].at }
func (h alarms) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *alarms) Push(item any)     { *h = append(*h, item.(alarm)) }

func (h *alarms) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
