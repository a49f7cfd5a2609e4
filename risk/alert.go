package risk

import (
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
)

// AlertKind says what an [Alert] tells.
type AlertKind uint8

// The kinds of alert.
const (
	NearLimit     AlertKind = iota + 1
	SelfHalted              // the caller must cancel what rests
	PriceTest               // Rule 201's restriction has come on, been extended or gone off
	Discrepancy             // the venue has contradicted the ledger, in a way that stops nothing
	Doubted                 // a position is in doubt, or with no symbol, all are
	Settled                 // and no longer is
	SelfHaltEnded           // a cause of a self-halt has ended by itself
)

// Alert is something that the gate has found, which belongs on the record.
type Alert struct {
	Kind AlertKind
	// Symbol is empty for the desk as a whole.
	Symbol      market.Symbol
	Text        string
	Restriction Restriction
	// Causes has the one that halts or has ended, or all of a doubt's.
	Causes Causes
}

// Causes is a set of reasons for a stop or a doubt. Its String gives their stable names.
type Causes = cause.Set

func (g *Gate) alert(a Alert) { g.alerts = append(g.alerts, a) }

func (b *Book) disagree(format string, args ...any) {
	b.gate.alert(Alert{Kind: Discrepancy, Symbol: b.Symbol(), Text: fmt.Sprintf(format, args...)})
}

// Alerts returns those raised since the last call, valid until the gate's next
// call. It is also when doubts, the day's loss and unreported fills are looked at, so
// call it after each batch of input.
func (g *Gate) Alerts() []Alert {
	g.tellDoubts()
	g.watchUnreported()
	if g.lossSeen != -g.total.profit {
		g.watchLoss()
	}
	alerts := g.alerts
	g.alerts = g.alerts[:0]
	return alerts
}

// ReplayAlert repeats what an earlier run's alert did.
// For the engine.
func (g *Gate) ReplayAlert(a Alert) {
	switch a.Kind {
	case SelfHalted:
		g.replayHalt(a)
	case Doubted:
		// Every other doubt follows from the records. This one followed from the market.
		if b := g.Book(a.Symbol); b != nil && a.Causes.Has(cause.OpeningGap) {
			b.doubtAllOf(cause.OpeningGap)
		}
	case PriceTest:
		g.open(a.Symbol).restriction = a.Restriction
	default:
	}
}

// warnOf raises a warning for each financial limit that an approved order nears.
func (b *Book) warnOf(v *Verdict) {
	g, side := b.gate, way(v.Side)
	g.warn(&b.told.warned[side], b.Symbol(), Position, v.findings[Position])
	g.warn(&g.warned[side], "", NetNotional, v.findings[NetNotional])
	g.warn(&g.warned[0], "", GrossNotional, v.findings[GrossNotional])
	g.warn(&g.warned[0], "", Capital, v.findings[Capital])
	b.warnOfBorrow(v)
}

// warnOfBorrow speaks while the offer still rests, if the next may have nothing to sell.
func (b *Book) warnOfBorrow(v *Verdict) {
	g, t, warned := b.gate, &b.terms, &b.told.warned[1]
	if v.Borrow == Located {
		g.warn(warned, b.Symbol(), Locate, atMost(v.LocatesTaken+v.Leaves, t.located))
	}
	if v.Side != market.Sell || g.policy.Limits.WarnAt == 0 {
		return
	}
	lot, listed := t.security.RoundLot, t.easyToBorrowNow(&v.Facts) && !t.threshold && !t.preBorrow
	switch last := v.findings[Marking].limit-int64(v.Leaves) < int64(lot) && !listed && t.located-b.locatesTaken(nil) < lot; {
	case !last:
		*warned &^= Marking.set()
	case !warned.Has(Marking):
		*warned |= Marking.set()
		g.alert(Alert{Kind: NearLimit, Symbol: b.Symbol(), Text: "the last round lot held is offered, and there is no borrow for the next"})
	}
}

// warn speaks once, and again only after use has fallen well back.
func (g *Gate) warn(warned *Codes, symbol market.Symbol, code Code, f finding) {
	const fallBack = 10 * market.Point
	at, limit := g.policy.Limits.WarnAt, market.Money(f.limit)
	switch value := market.Money(f.value); {
	case at == 0 || limit <= 0:
	case !warned.Has(code) && value >= at.Of(limit):
		*warned |= code.set()
		unit := checks[code].unit
		g.alert(Alert{Kind: NearLimit, Symbol: symbol, Text: fmt.Sprintf("%s is at %s of %s", code, unit.append(nil, f.value), unit.append(nil, f.limit))})
	case warned.Has(code) && value < (at-fallBack).Of(limit):
		*warned &^= code.set()
	}
}
