package risk

import (
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// PositionDoubt says that the ledger's position may not be the firm's. The zero
// value is no doubt. The symbol quotes on, in a way that is safe at every figure.
type PositionDoubt struct {
	Cause string `json:"cause"`
	// Low and High are the least and the greatest figure. The ledger's is one of them, or between.
	Low  market.Shares `json:"low"`
	High market.Shares `json:"high"`
	// Blind says that no figure can be trusted, so no sale is long.
	Blind bool `json:"blind,omitempty"`
}

// The causes of a doubt.
const (
	causeDropDown    = "a drop copy is down or catching up"
	causeTradesLost  = "a drop copy has lost reports"
	causeFile        = "the positions file differs"
	causeUnaccounted = "orders ended with no word of how much traded"
	causeInherited   = "yesterday's doubt stands until a new positions file comes"
)

// Unaccounted is what may have traded without the ledger hearing of it. It
// lasts until a person states the position, or a new file does on a later day.
type Unaccounted struct {
	Bought market.Shares `json:"bought,omitempty"`
	Sold   market.Shares `json:"sold,omitempty"`
	// Elsewhere says that there is no bound, since a drop copy lost reports.
	Elsewhere bool `json:"elsewhere,omitempty"`
}

// widest returns the doubt that takes in both.
func (u Unaccounted) widest(v Unaccounted) Unaccounted {
	return Unaccounted{max(u.Bought, v.Bought), max(u.Sold, v.Sold), u.Elsewhere || v.Elsewhere}
}

// unsettled returns the doubt that a holding leaves to the next day.
func (h *Holding) unsettled() Unaccounted {
	u, today := h.Start.doubt(), h.Unaccounted
	return Unaccounted{u.Bought + today.Bought, u.Sold + today.Sold, u.Elsewhere || today.Elsewhere}
}

// doubt returns how far out the opening position may be.
func (s *DayStart) doubt() Unaccounted {
	return s.Inherited.widest(Unaccounted{Bought: s.FileGap, Sold: -s.FileGap})
}

// figures returns the least and the greatest that the position is thought to be.
func (b *Book) figures() (low, high market.Shares) {
	start := b.start.doubt()
	return b.position - start.Sold - b.unaccounted.Sold, b.position + start.Bought + b.unaccounted.Bought
}

// PositionDoubt returns the doubt about this symbol's position, if there is one.
func (b *Book) PositionDoubt() PositionDoubt {
	d := b.ownDoubt()
	if len(b.gate.dropsDown) > 0 {
		d.Low, d.High = b.figures()
		if d.Blind = true; d.Cause == "" {
			d.Cause = causeDropDown
		}
	}
	return d
}

func (b *Book) ownDoubt() (d PositionDoubt) {
	switch {
	case b.unaccounted.Elsewhere:
		d.Cause, d.Blind = causeTradesLost, true
	case b.start.Inherited.Elsewhere:
		d.Cause, d.Blind = causeInherited, true
	case b.start.FileGap != 0:
		d.Cause = causeFile
	case b.unaccounted != Unaccounted{}:
		d.Cause = causeUnaccounted
	case b.start.Inherited != Unaccounted{}:
		d.Cause = causeInherited
	default:
		return d
	}
	d.Low, d.High = b.figures()
	return d
}

// toward returns the figure that is worst for an order on that side.
func (d *PositionDoubt) toward(side market.Side, position market.Shares) market.Shares {
	switch {
	case d.Cause == "":
		return position
	case side == market.Buy:
		return d.High
	}
	return d.Low
}

// owned returns the shares that are held under every figure.
func (d *PositionDoubt) owned(position market.Shares) market.Shares {
	if d.Blind {
		return min(d.Low, 0)
	}
	return d.toward(market.Sell, position)
}

// sellable is what the desk's own long sales may come to.
func (b *Book) sellable() market.Shares {
	doubt := b.PositionDoubt()
	return doubt.owned(b.position) - b.offeredElsewhere()
}

// Reducible returns the side that reduces the position, and how many shares can
// trade on it without going through flat under any figure.
// For the engine.
func (b *Book) Reducible() (market.Side, market.Shares) {
	switch doubt := b.PositionDoubt(); {
	case doubt.Blind:
		return market.Sell, 0
	case b.position < 0:
		return market.Buy, max(-doubt.toward(market.Buy, b.position), 0)
	}
	return market.Sell, max(b.sellable(), 0)
}

// tellDoubt raises an alert when a symbol's own doubt starts, ends or has other grounds.
func (b *Book) tellDoubt() {
	d, alert := b.ownDoubt(), Alert{Kind: Settled, Symbol: b.Symbol(), Text: fmt.Sprintf("the position is %d", b.position)}
	told := toldDoubt{d.Cause, d.High - d.Low}
	if told == b.told {
		return
	}
	switch b.told = told; d.Cause {
	case "":
	case causeTradesLost:
		return // it is told once, for the whole desk
	case causeFile:
		alert.Kind, alert.Text = Doubted, fmt.Sprintf("%s: %d shares by the file and %d by the journal", d.Cause, b.position+b.start.FileGap, b.position)
	default:
		alert.Kind, alert.Text = Doubted, fmt.Sprintf("%s: from %d to %d shares", d.Cause, d.Low, d.High)
		if d.Blind {
			alert.Text = d.Cause + ": no figure is trusted"
		}
	}
	b.gate.alerts = append(b.gate.alerts, alert)
}

type toldDoubt struct {
	cause string
	width market.Shares
}

// SetDrop says whether a drop copy is logged on and has caught up. Each starts out down.
func (g *Gate) SetDrop(name string, up bool) {
	i := slices.Index(g.dropsDown, name)
	switch {
	case up && i >= 0:
		if g.dropsDown = slices.Delete(g.dropsDown, i, i+1); len(g.dropsDown) == 0 && g.toldDown {
			g.toldDown, g.alerts = false, append(g.alerts, Alert{Kind: Settled, Text: "every drop copy is up"})
		}
	case !up && i < 0:
		if g.dropsDown = append(g.dropsDown, name); g.now.Market < g.day.Close {
			g.toldDown, g.alerts = true, append(g.alerts, Alert{Kind: Doubted, Text: fmt.Sprintf("drop copy %s is down, so no sale is long", name)})
		}
	}
}

// LoseTrades says that a drop copy may have lost word of trades in a symbol, or with none, in any.
// For the engine.
func (g *Gate) LoseTrades(source string, symbol market.Symbol) {
	for _, b := range g.books {
		if symbol == "" || symbol == b.Symbol() {
			b.unaccounted.Elsewhere = true
			b.tellDoubt()
		}
	}
	g.alerts = append(g.alerts, Alert{Kind: Doubted, Symbol: symbol, Text: fmt.Sprintf("drop copy %s has lost reports, so no sale is long until a risk officer states the position", source)})
}
