package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

const windowSteps = 20

// window counts over a sliding span. It keeps one step more than the span, so
// it may count a little too much but never too little.
type window struct {
	newest int64
	sum    int64
	steps  [windowSteps + 1]int32
}

func (w *window) count(now, span time.Duration) int64 {
	step := int64(now / max(span/windowSteps, 1))
	if step-w.newest > windowSteps {
		*w = window{newest: step}
	}
	for range step - w.newest {
		w.newest++
		oldest := &w.steps[w.newest%int64(len(w.steps))]
		w.sum -= int64(*oldest)
		*oldest = 0
	}
	return w.sum
}

func (w *window) add(now, span time.Duration, n int64) int64 {
	w.count(now, span)
	newest := &w.steps[w.newest%int64(len(w.steps))]
	n = min(n, 1<<31-1-int64(*newest))
	*newest += int32(n)
	w.sum += n
	return w.sum
}

// traffic is what one symbol has sent.
type traffic struct {
	port     int
	inFlight int
	sent     window
	runs     [2]run
}

// port is what one order port has.
type port struct {
	sent     window
	inFlight int
}

// run is the same order, sent again and again on one side.
type run struct {
	price    market.Price
	quantity market.Shares
	since    time.Duration
	count    int
}

// repeats returns how often this order has been sent in the second since its run began.
func (b *Book) repeats(order *market.Order) int {
	r := &b.runs[way(order.Side)]
	if r.price != order.Price || r.quantity != order.Quantity || b.gate.now.Elapsed-r.since >= time.Second {
		return 0
	}
	return r.count
}

// way numbers the bid 0 and the offer 1.
func way(side market.Side) int { return int(min(side-market.Buy, 1)) }

func (b *Book) countSent(order *market.Order) {
	now := b.gate.now.Elapsed
	if r := &b.runs[way(order.Side)]; order.Action != market.Cancel {
		if b.repeats(order) == 0 {
			*r = run{order.Price, order.Quantity, now, 0}
		}
		r.count++
	}
	b.sent.add(now, time.Second, 1)
	b.gate.ports[b.port].sent.add(now, time.Second, 1)
}

// Sent returns how many messages this symbol has sent in the last second.
// For the engine.
func (b *Book) Sent() int { return int(b.sent.count(b.gate.now.Elapsed, time.Second)) }

// Traffic returns how many messages a port has sent in the last second, and how
// many requests await an answer on it.
// For the engine.
func (g *Gate) Traffic(port int) (sent, inFlight int) {
	p := &g.ports[port]
	return int(p.sent.count(g.now.Elapsed, time.Second)), p.inFlight
}
