package agent

import (
	"container/heap"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

const (
	// maxInFlight bounds the unanswered requests on a port. It keeps orders from
	// going stale in a queue, and a socket's buffer from ever filling.
	maxInFlight = 256
	// pollInterval is how often the agent looks for room when it has none.
	pollInterval = 50 * time.Millisecond
)

type port struct {
	up bool
	// full lasts from maxInFlight until half are answered, so that a backlog
	// leaves in groups that share one write to disk.
	full  bool
	queue queue
	turns uint64
	// roundTrip is how long the last acknowledgement took.
	roundTrip time.Duration
	slowStart slowStart
	// emptied counts the sides that will need an order when their halts end.
	emptied int
}

// Decide sends what the ports have room for, the side nearest a breach first.
// A side that waits holds no order: it is priced when its turn comes.
func (a *Agent) Decide() {
	a.passAlerts()
	a.watchExposure()
	for i := range a.ports {
		p := &a.ports[i]
		for (p.slowStart.on && a.releaseOne(&p.slowStart) || len(p.queue) > 0) && (!p.up || a.portHasRoom(i)) {
			s := heap.Pop(&p.queue).(*side)
			if p.up {
				a.serve(s)
			}
			a.explainBreach(s)
		}
	}
	a.passAlerts()
}

func (a *Agent) serve(s *side) {
	a.watchRate(s)
	next, ok := a.plan(s)
	if !ok {
		return
	}
	a.submit(s, next)
	// There may be a second order to tend, or a denied one to do without.
	if s.attempt(next.Type).denied != 0 || s.holdsMoreThanOne() || len(a.wanted(s)) > 1 {
		a.enqueue(s)
	}
}

func (s *side) holdsMoreThanOne() bool {
	n, orders := 0, s.security.book.Orders()
	for i := range orders {
		if orders[i].Side.SameWay(s.way) {
			n++
		}
	}
	return n > 1
}

// Waiting returns how many sides await their turn on a port.
func (a *Agent) Waiting() (n int) {
	for i := range a.ports {
		n += len(a.ports[i].queue) + len(a.ports[i].slowStart.held)
	}
	return n
}

func (a *Agent) portRate() int {
	return min(a.config.Policy.Limits.MaxPortRate, a.config.Rulebook.MessagesPerSecond)
}

func (a *Agent) portHasRoom(port int) bool {
	sent, inFlight := a.gate.Traffic(port)
	p := &a.ports[port]
	p.full = inFlight >= maxInFlight || p.full && inFlight > maxInFlight/2
	return sent < max(a.portRate(), 1) && !p.full
}

// symbolRoomAt returns when the symbol's own rate limit may next allow a
// request. Half of it is kept for mending breaches.
func (a *Agent) symbolRoomAt(s *side) time.Duration {
	book := s.security.book
	budget := book.Limits().MaxSymbolRate
	if !s.breach.open {
		budget = (budget + 1) / 2
	}
	if book.Sent() < max(budget, 1) {
		return 0
	}
	return a.now.Elapsed + pollInterval
}

func (a *Agent) enqueue(s *side) {
	p := &a.ports[s.security.book.Port()]
	if s.queued != 0 {
		p.queue[s.queued-1].slack = s.slack
		heap.Fix(&p.queue, s.queued-1)
		return
	}
	p.turns++
	p.queue = append(p.queue, place{s.slack, p.turns, s})
	s.queued = len(p.queue)
	heap.Fix(&p.queue, s.queued-1) // as Push would, without allocating
}

// queue is a heap of sides: least slack first, then first come.
type queue []place

// place holds what a side is sorted by, so that comparing two reads neither.
type place struct {
	slack market.Percent
	turn  uint64
	side  *side
}

func (q queue) Len() int { return len(q) }

func (q queue) Less(i, j int) bool {
	return q[i].slack < q[j].slack || q[i].slack == q[j].slack && q[i].turn < q[j].turn
}

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].side.queued, q[j].side.queued = i+1, j+1
}

func (q *queue) Push(item any) { *q = append(*q, item.(place)) }

func (q *queue) Pop() any {
	last := len(*q) - 1
	s := (*q)[last].side
	*q, s.queued = (*q)[:last], 0
	return s
}
