package risk

import (
	"cmp"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
)

// Shares of the desk's own orders count as soon as any total shows them. People are told if the port's fills do not follow.

// portPatience is how long a port has to report a fill that a drop copy has shown.
const portPatience = 5 * time.Second

// awaited is an order whose port has fills to report.
type awaited struct {
	order *orders.Order
	due   time.Duration
}

// followUnreported follows a change to an order's trades. The stop for missing fills ends when none is missing.
func (b *Book) followUnreported(o *orders.Order, keptBackBefore market.Shares) {
	g := b.gate
	if !o.Own {
		return
	}
	keptBack, onDrop := o.KeptBack(), o.AwaitedOnPort()
	o.Told, o.Excused, o.ToldAwaited = min(o.Told, keptBack), min(o.Excused, keptBack), min(o.ToldAwaited, onDrop)
	if keptBack+onDrop > 0 && !slices.ContainsFunc(g.awaited, func(a awaited) bool { return a.order == o }) {
		g.awaited = append(g.awaited, awaited{order: o})
	}
	if keptBackBefore > 0 && keptBack == 0 && b.stops.has(cause.Unreported) && len(b.missingFills()) == 0 {
		g.endStops(b.Symbol(), func(c stopCause) bool { return c.Cause == cause.Unreported }, "the fills have now been reported")
	}
}

// missingFills returns the desk's orders in this security whose port has kept back fills that nobody has answered for.
func (b *Book) missingFills() []*orders.Order {
	return slices.DeleteFunc(b.gate.orders.All(), func(o *orders.Order) bool {
		return !o.Own || o.KeptBack() <= o.Excused || b.gate.tickerOf(o) != b.Symbol()
	})
}

// watchUnreported waits for the end of a batch, so that a fill just behind the report that gave it away costs nothing.
func (g *Gate) watchUnreported() {
	waiting := g.awaited[:0]
	for _, a := range g.awaited {
		o, b := a.order, g.open(g.tickerOf(a.order))
		if keptBack := o.KeptBack(); keptBack > o.Told {
			o.Told = keptBack
			b.halt(cause.Unreported, "the venue never reported %d shares of %s that it says have traded; they count at %s", keptBack, o.ClientID, o.UnreportedAt)
		}
		a.due = cmp.Or(a.due, g.now.Elapsed+portPatience)
		switch onDrop := o.AwaitedOnPort(); {
		case onDrop <= o.ToldAwaited:
		case g.now.Elapsed < a.due:
			waiting = append(waiting, a)
		default:
			o.ToldAwaited = onDrop
			b.disagree("a drop copy shows a fill of %d shares of %s that the order port has not reported; they count at %s", onDrop, o.ClientID, o.UnreportedAt)
		}
	}
	g.awaited = waiting
}

// excuseUnreported follows the end of a stop for fills that never came, on orders up to a day.
func (b *Book) excuseUnreported(through market.Date) {
	for _, o := range b.missingFills() {
		if o.Day <= through {
			o.Told, o.Excused = o.KeptBack(), o.KeptBack()
		}
	}
}

// endStopsThatAFileSettles ends an earlier day's stop for missing fills, once a file made since agrees with the shares that were counted.
func (b *Book) endStopsThatAFileSettles() {
	if !b.stops.has(cause.Unreported) || b.doubt.Causes != 0 || !b.isSettledByFile() {
		return
	}
	today := b.gate.day.Date
	b.excuseUnreported(today - 1)
	b.gate.endStops(b.Symbol(), func(c stopCause) bool { return c.Cause == cause.Unreported && c.Day < today }, "the positions file agrees")
}
