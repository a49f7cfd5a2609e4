package risk

import (
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
)

// PositionDoubt says that the ledger's position may not be the firm's. The zero
// value is no doubt. The symbol quotes on, in a way that is safe at every figure.
type PositionDoubt struct {
	// Cause is the chief one, in words. [Gate.Causes] has them all.
	Cause string `json:"cause"`
	// Low and High are the least and the greatest figure. The ledger's is one of them, or between.
	Low  market.Shares `json:"low"`
	High market.Shares `json:"high"`
	// Blind says that no figure can be trusted, so no sale is long.
	Blind bool `json:"blind,omitempty"`
}

// doubtWords has each cause of a doubt, the chief first.
var doubtWords = [...]struct {
	cause cause.Set
	words string
}{
	{cause.TradesLost, "a drop copy has lost reports"},
	{cause.OpeningGap, gapReason},
	{cause.OldFile, "the positions file is too old to open a day with"},
	{cause.FileDiffers, "the positions file differs"},
	{cause.Unaccounted, "orders ended with no word of how much traded"},
	{cause.Lookalike, "a report is too like a known trade to tell whether it is another"},
	{cause.Untimed, "a trade may or may not be in the position that was stated"},
	{cause.OldTicker, "shares were counted under the old ticker before its change was known"},
	{cause.Upgrade, "the release that wrote the journal counted another position"},
	{cause.Inherited, "yesterday's doubt stands until a new positions file comes"},
	{cause.DropDown, "a drop copy is down or catching up"},
}

// doubtCauses returns the symbol's own. Those that earlier days' trading left count as one.
func (b *Book) doubtCauses() cause.Set {
	return b.figure.Today.Causes | b.figure.File.Causes | b.doubt.Causes&(cause.Inherited|cause.OldFile)
}

// figures returns the least and the greatest that the position is thought to be.
func (b *Book) figures() (low, high market.Shares) {
	return b.figure.Shares - b.doubt.Fewer, b.figure.Shares + b.doubt.More
}

// PositionDoubt returns the doubt about this symbol's position, if there is one.
func (b *Book) PositionDoubt() (d PositionDoubt) {
	dropDown := len(b.gate.drops.down) > 0
	if b.doubt.Causes == 0 && !dropDown {
		return d
	}
	causes := b.doubtCauses() | cause.DropDown
	for i := 0; d.Cause == ""; i++ {
		if causes.Has(doubtWords[i].cause) {
			d.Cause = doubtWords[i].words
		}
	}
	d.Low, d.High = b.figures()
	d.Blind = dropDown || b.doubt.Blind()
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
	return doubt.owned(b.Position()) - b.offeredElsewhere()
}

// Reducible returns the side that reduces the position, and how many shares can
// trade on it without going through flat under any figure.
// For the engine.
func (b *Book) Reducible() (market.Side, market.Shares) {
	switch doubt := b.PositionDoubt(); {
	case doubt.Blind:
		return market.Sell, 0
	case b.Position() < 0:
		return market.Buy, max(-doubt.toward(market.Buy, b.Position()), 0)
	}
	return market.Sell, max(b.sellable(), 0)
}

// doubtAllOf enters a doubt under which no figure can be trusted.
func (b *Book) doubtAllOf(why cause.Set) {
	b.doubtBy(0, why)
	b.refigure()
	b.recount()
}

// doubtBy enters a doubt that the position may be greater by some shares, which may be negative. With none it has no bound. The caller refigures.
func (b *Book) doubtBy(shares market.Shares, why cause.Set) {
	g, side := b.gate, market.Side(0)
	if shares > 0 {
		side = market.Buy
	} else if shares < 0 {
		side = market.Sell
	}
	g.positions.Doubt(b.name(), g.positions.Latest(b.Symbol(), g.clock()), why, side, shares.Abs())
}

// told is what people have been told of a book.
type told struct {
	doubt position.Doubt
	// due says that the book is among the gate's that may have more to tell.
	due bool
	// loaded says that an earlier run told of a doubt, so its end is news.
	loaded bool
	warned [2]Codes
}

// noteDoubt has a change told at the end of the batch, so that a step on the way to it is not.
func (b *Book) noteDoubt() {
	if !b.told.due && (b.doubt.Causes != 0 || b.told.doubt.Causes != 0) {
		b.told.due, b.gate.doubted = true, append(b.gate.doubted, b)
	}
}

// tellDoubts raises an alert for each symbol in which a cause has started or ended, or the figures have moved apart or together.
func (g *Gate) tellDoubts() {
	for _, b := range g.doubted {
		was, now := b.told.doubt, position.Doubt{Causes: b.doubtCauses(), Fewer: b.doubt.Fewer, More: b.doubt.More}
		endedOvernight := b.told.loaded && now.Causes == 0
		b.told.doubt, b.told.due, b.told.loaded = now, false, false
		switch {
		case now.Causes == was.Causes && now.Fewer+now.More == was.Fewer+was.More && !endedOvernight:
		case now.Causes == 0:
			g.alert(Alert{Kind: Settled, Symbol: b.Symbol(), Text: fmt.Sprintf("the position is %d", b.Position())})
		default:
			g.alert(b.doubtAlert(was.Causes &^ now.Causes))
		}
	}
	g.doubted = g.doubted[:0]
}

// doubtAlert gives every cause that holds, and then those that have just ended.
func (b *Book) doubtAlert(ended cause.Set) Alert {
	causes := b.doubtCauses()
	var holding, over []string
	for _, d := range doubtWords {
		switch {
		case ended.Has(d.cause):
			over = append(over, "no longer: "+d.words)
		case !causes.Has(d.cause):
		case d.cause == cause.FileDiffers:
			holding = append(holding, fmt.Sprintf("%s: %d shares by the file and %d by the journal", d.words, b.Position()+b.figure.FileGap, b.Position()))
		default:
			holding = append(holding, d.words)
		}
	}
	text := strings.Join(holding, "; ")
	if low, high := b.figures(); b.doubt.Blind() {
		text += ": no figure is trusted"
	} else if causes != cause.FileDiffers {
		text += fmt.Sprintf(": from %d to %d shares", low, high)
	}
	return Alert{Kind: Doubted, Symbol: b.Symbol(), Causes: causes, Text: strings.Join(append([]string{text}, over...), "; ")}
}
