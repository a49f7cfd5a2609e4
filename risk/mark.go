package risk

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
)

// A position is marked in regular hours, outside a halt. The mark follows any
// price that agrees with it, and makes a longer jump only on a second message.

// A carried position that opens this far from its close, or further, is taken
// for a corporate action or a wrong close until a person says otherwise.
const (
	openingGap = 30 * market.Point
	gapReason  = "the carried position has opened far from its close"
)

func isGap(a, b market.Price) bool { return min(a, b) <= max(a, b).Away(market.Buy, openingGap) }

func (b *Book) marking() bool { return b.gate.day.RegularHours(b.gate.now.Market) && !b.halted }

// fairPrice is what a share is worth to a book that has no mark to go on.
func (b *Book) fairPrice() market.Price {
	held := b.heldPrice()
	if held == 0 {
		return b.midpoint()
	}
	if quoted := b.withinQuote(held); agree(held, quoted) && b.marking() {
		return quoted
	}
	return held
}

// markFill finds a mark for a fill, if the position has none or one that is out of date.
func (b *Book) markFill(x *Execution) {
	switch fair := b.fairPrice(); {
	case b.held && b.mark != 0 && b.opened == 0:
		// A fill here bears out a quote that has left the mark behind, as it often has in a replay.
		if quoted := b.withinQuote(b.mark); x.Source == "" && x.Price != 0 && !agree(quoted, b.mark) && b.marking() && !b.awaitsOpening() {
			b.mark = median(b.mark, x.Price, quoted)
		}
	case fair != 0:
		witness := b.withinQuote(fair)
		if witness == fair && b.confirmed == 0 && !b.quoteBears(fair) { // nothing has borne the close out
			witness = cmp.Or(b.lastSale, b.quote.Bid, b.quote.Ask, fair)
		}
		b.setMark(median(fair, cmp.Or(x.Price, fair), witness))
		b.proposed = b.withinQuote(b.mark)
	case x.Source != "":
		b.mark = x.Price // a hedge says nothing of where the day's opening position began
	default:
		b.setMark(cmp.Or(x.Price, b.mark))
	}
}

// markQuote follows a quote that has left the mark behind, or is close around it.
func (b *Book) markQuote(before *market.NBBO) {
	q, price := &b.quote, b.withinQuote(b.mark)
	switch {
	case b.mark == 0 || b.opened != 0:
		price = b.fairPrice()
	case b.awaitsOpening() && !agree(q.Bid, q.Ask) && !isGap(b.mark, price) && (isGap(b.mark, q.Bid) || isGap(b.mark, q.Ask)):
		return // too wide to say whether there is a gap
	case b.awaitsOpening() && (price > b.mark && b.ownIsBest(market.Buy) || price < b.mark && b.ownIsBest(market.Sell)):
		return // the desk's own quote, far from the market, would measure the gap short
	case price == b.mark && !agree(price, q.Bid) && !agree(price, q.Ask):
		return
	case price > b.mark && q.Bid == before.Bid && q.BidSize == before.BidSize, price < b.mark && q.Ask == before.Ask && q.AskSize == before.AskSize:
		return // only the other side is new, so this is no second message
	}
	if price != 0 {
		b.propose(price)
	}
}

// propose takes one message's word on what a share is worth.
func (b *Book) propose(price market.Price) {
	was, earlier := b.mark, b.proposed
	switch b.proposed = price; {
	case !b.marking():
		b.mark = cmp.Or(b.mark, price) // which values exposure, and makes no profit or loss
	case b.mark == 0 || b.opened != 0:
		b.setMark(price)
		was = 0
	case agree(price, b.mark):
		b.markAt(price)
	case b.awaitsOpening() && isGap(b.mark, price) && !agree(earlier, price):
		// An opening gap is measured whole, or the rest of it would count as a loss.
	case earlier != 0 && !agree(median(b.mark, earlier, price), b.mark):
		b.markAt(median(b.mark, earlier, price))
	}
	if b.mark != was {
		b.recount()
	}
}

// remark values an opening position that is waiting for a price, if there now is one.
func (b *Book) remark() {
	switch fair := b.fairPrice(); {
	case b.opened == 0:
		return
	case b.prevClose != 0 && !b.start.Opened:
		if b.setMark(b.prevClose); b.confirmed != 0 && b.lastSale != 0 && b.marking() {
			b.markAt(fair)
		}
	case fair != 0 && b.marking():
		b.setMark(fair)
	}
	b.recount()
}

// setMark values the position. An opening position starts the day at the prior
// close, or failing that at the first price seen.
func (b *Book) setMark(price market.Price) {
	b.mark = price
	if b.opened != 0 && price != 0 {
		value := cmp.Or(b.prevClose, price).Times(b.opened)
		b.start.Valued, b.start.Value = b.start.Valued+b.opened, b.start.Value+value
		b.cash, b.opened = b.cash-value, 0
	}
}

// awaitsOpening reports whether a carried position has yet to be marked by today's market.
func (b *Book) awaitsOpening() bool { return !b.start.Opened && b.start.Shares+b.start.Set != 0 }

// markAt moves the mark on the market's word. The day's first move is held against the close.
func (b *Book) markAt(price market.Price) {
	if b.awaitsOpening() && b.mark != 0 {
		b.watchOpening(price)
	}
	b.start.Opened = true
	b.setMark(price)
}

func (b *Book) watchOpening(price market.Price) {
	s, closed := &b.start, b.mark
	carried := s.Shares + s.Set
	var yesterday market.Price // the desk's own last mark
	if s.Carried != 0 && s.Action.NewSymbol == "" {
		yesterday = cmp.Or(s.Expected, s.Mark)
	}
	switch {
	case isGap(closed, price) && yesterday != 0 && !isGap(yesterday, price): // the feed's close is wrong
		b.rebase((yesterday - closed).Times(carried))
		return
	case isGap(closed, price):
		s.Unexplained = (price - closed).Times(carried)
	case yesterday != 0 && isGap(yesterday, price): // the feed knows of an action that the desk does not
		closed = yesterday
	default:
		return
	}
	b.gate.selfHalt(b.Symbol(), fmt.Sprintf("%s: %s after %s; add the corporate action or state the position, then resume; a resume alone counts the move as real", gapReason, price, closed))
}

// rebase changes what the opening position is taken to have been worth.
func (b *Book) rebase(by market.Money) {
	if b.cash -= by; b.start.Valued != 0 {
		b.start.Value += by
	}
}

// explainGap keeps an opening gap out of the day's result for good.
func (b *Book) explainGap() {
	b.rebase(b.start.Unexplained)
	b.start.Unexplained = 0
}

// believeGap counts an opening gap that nobody has explained.
func (b *Book) believeGap() {
	// A replay has no market data, and must not find the gap again when it comes.
	b.start.Opened = b.start.Opened || strings.HasPrefix(b.stop.SelfHalt, gapReason)
	b.start.Unexplained = 0
	b.recount()
}

// recall gives a replay the market that a verdict rested on, so that its marks are close to what they were.
func (b *Book) recall(facts *Facts) {
	m := &facts.Market
	// An adjustment that follows must find the close that it found the first time.
	if m.PrevClose != 0 {
		b.statedClose, b.prevClose = m.PrevClose, m.PrevClose
	}
	if b.opened != 0 {
		b.setMark(cmp.Or(m.PrevClose, m.Reference(facts.Side)))
	}
	if b.quote.Bid, b.quote.Ask, b.lastSale = m.Others(market.Buy), m.Others(market.Sell), m.LastSale; m.Confirmed {
		b.confirmed = m.Held
	}
	if b.held && m.Confirmed && m.LastSale == m.Held && agree(m.Held, b.withinQuote(m.Held)) && b.marking() && !m.Halted {
		b.markAt(m.Held)
	}
}
