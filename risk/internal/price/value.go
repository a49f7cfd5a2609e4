package price

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
)

// openingGap is how far from its close a carried position must open to be taken for a corporate action or a wrong close.
const openingGap = 30 * market.Point

func isGap(a, b market.Price) bool { return min(a, b) <= max(a, b).Away(market.Buy, openingGap) }

// Value is a position's mark, and the day's result.
type Value struct {
	// Mark is what a share is worth, and Cash the day's proceeds less its costs and the opening position's value.
	Mark market.Price
	Cash market.Money
	// Unvalued is the part of the opening position that waits for a price. Valued has had one, and came to Worth.
	Unvalued, Valued market.Shares
	Worth            market.Money
	// Opened says that today's market has marked it. Unexplained is what a gap at that
	// first mark came to, which is no profit or loss until a person says so.
	Opened      bool
	Unexplained market.Money

	// Opening is the day's opening position, and Yesterday about what the desk's own last mark says that a share of it is worth.
	Opening   market.Shares
	Yesterday market.Price

	Market *Market
	// Trading reports whether it is regular hours.
	Trading func() bool
	// Gap is told of an opening far from the close, and reports whether it is one.
	Gap func(open, closed market.Price) bool

	// proposed is what the last message made of a share's worth.
	proposed market.Price
}

// phase is how far a mark has come in its day.
type phase uint8

const (
	// unpriced takes the first price that there is.
	unpriced phase = iota
	// awaitingOpen has a carried position at its close. The first move is held against that.
	awaitingOpen
	// following moves at once to a price that agrees, and further only on a second message.
	following
)

func (v *Value) phase() phase {
	switch {
	case v.Mark == 0 || v.Unvalued != 0:
		return unpriced
	case !v.Opened && v.Opening != 0:
		return awaitingOpen
	}
	return following
}

// marking is false outside regular hours and in a halt, when prices make no profit or loss.
func (v *Value) marking() bool { return v.Trading() && !v.Market.Halted }

// Profit returns the day's result on a position.
func (v *Value) Profit(position market.Shares) market.Money {
	return v.Cash + v.Mark.Times(position-v.Unvalued) - v.Unexplained
}

// Fair returns what a share is worth with no mark to go on.
func (v *Value) Fair() market.Price {
	m := v.Market
	reference := m.Reference()
	if reference == 0 {
		return m.midpoint()
	}
	if quoted := within(m.Quote, reference); Agree(reference, quoted) && v.marking() {
		return quoted
	}
	return reference
}

// TakeQuote follows a quote that has left the mark behind, or is close around it.
func (v *Value) TakeQuote(before *market.NBBO) {
	q, price := v.Market.Quote, v.Market.withinOthers(v.Mark)
	sameBid, sameAsk := q.Bid == before.Bid && q.BidSize == before.BidSize, q.Ask == before.Ask && q.AskSize == before.AskSize
	switch phase := v.phase(); {
	case phase == unpriced:
		price = v.Fair()
	case phase == awaitingOpen && !v.showsTheOpen(price):
		return
	case price == v.Mark && !Agree(price, q.Bid) && !Agree(price, q.Ask):
		return
	case price > v.Mark && sameBid, price < v.Mark && sameAsk:
		return // only the other side is new, so this is no second message
	}
	if price != 0 {
		v.Propose(price)
	}
}

// showsTheOpen is false for a quote so wide that it holds both a gap and none.
func (v *Value) showsTheOpen(price market.Price) bool {
	q := v.Market.Quote
	return Agree(q.Bid, q.Ask) || isGap(v.Mark, price) || !isGap(v.Mark, q.Bid) && !isGap(v.Mark, q.Ask)
}

// Propose takes one message's word on what a share is worth.
func (v *Value) Propose(price market.Price) {
	earlier := v.proposed
	v.proposed = price
	supported := median(v.Mark, earlier, price)
	switch phase := v.phase(); {
	case !v.marking():
		v.Mark = cmp.Or(v.Mark, price) // which values exposure
	case phase == unpriced:
		v.set(price)
	case Agree(price, v.Mark):
		v.move(price)
	case phase == awaitingOpen && isGap(v.Mark, price) && !Agree(earlier, price):
		// An opening gap is measured whole, or the rest of it would count as a loss.
	case earlier != 0 && !Agree(supported, v.Mark):
		v.move(supported)
	}
}

// Trade is a fill, as the mark sees it.
type Trade struct {
	Price market.Price
	// Own says that it is the desk's, and Opens that the position was flat.
	Own, Opens bool
}

// TakeTrade finds a mark for shares that have none. It never moves one, since the desk is not its own source.
func (v *Value) TakeTrade(t Trade) {
	m, fair := v.Market, v.Fair()
	switch {
	case !t.Opens && v.phase() != unpriced:
	case fair != 0:
		second := m.withinOthers(fair)
		if second == fair && m.Confirmed == 0 && !m.quoteConfirms(fair) {
			second = cmp.Or(m.LastSale, m.Quote.Bid, m.Quote.Ask, fair) // the close may be wrong
		}
		v.set(median(fair, cmp.Or(t.Price, fair), second))
		v.proposed = m.withinOthers(v.Mark)
	case t.Own:
		v.set(cmp.Or(t.Price, v.Mark))
	default:
		v.Mark = cmp.Or(t.Price, v.Mark) // a hedge says nothing of where the opening position began
	}
}

// set values the position. An opening position starts the day at the prior close, or failing that at the first price seen.
func (v *Value) set(price market.Price) {
	v.Mark = price
	if v.Unvalued != 0 && price != 0 {
		worth := cmp.Or(v.Market.PrevClose, price).Times(v.Unvalued)
		v.Valued, v.Worth = v.Valued+v.Unvalued, v.Worth+worth
		v.Cash, v.Unvalued = v.Cash-worth, 0
	}
}

// move changes the mark on the market's word.
func (v *Value) move(price market.Price) {
	if v.phase() == awaitingOpen {
		v.open(price)
	}
	v.Opened = true
	v.set(price)
}

// open holds the day's first price against the close, and against the desk's own last mark.
func (v *Value) open(price market.Price) {
	fromClose, fromYesterday := isGap(v.Mark, price), v.Yesterday != 0 && isGap(v.Yesterday, price)
	switch {
	case fromClose && v.Yesterday != 0 && !fromYesterday: // the feed's close is wrong
		v.rebase((v.Yesterday - v.Mark).Times(v.Opening))
	case fromClose:
		if v.Gap(price, v.Mark) {
			v.Unexplained = (price - v.Mark).Times(v.Opening)
		}
	case fromYesterday: // the feed knows of an action that the desk does not
		v.Gap(price, v.Yesterday)
	}
}

// rebase changes what the opening position is taken to have been worth.
func (v *Value) rebase(by market.Money) {
	if v.Cash -= by; v.Valued != 0 {
		v.Worth += by
	}
}

// ExplainGap keeps an opening gap out of the day's result for good.
func (v *Value) ExplainGap() {
	v.rebase(v.Unexplained)
	v.Unexplained = 0
}

// BelieveGap counts an opening gap as real. A replay has no market data, and must not find it again when that comes.
func (v *Value) BelieveGap() { v.Opened, v.Unexplained = true, 0 }

// Reopen changes the opening position by some shares, and has all of it valued afresh.
func (v *Value) Reopen(shares market.Shares) {
	v.Unvalued, v.Cash, v.Valued, v.Worth = v.Unvalued+shares+v.Valued, v.Cash+v.Worth, 0, 0
}

// Revalue values an opening position that is waiting for a price, if there now is one.
func (v *Value) Revalue() {
	m, fair := v.Market, v.Fair()
	switch {
	case v.Unvalued == 0:
	case m.PrevClose != 0 && !v.Opened:
		if v.set(m.PrevClose); m.Confirmed != 0 && m.LastSale != 0 && v.marking() {
			v.move(fair)
		}
	case fair != 0 && v.marking():
		v.set(fair)
	}
}

// Restate brings in shares that did not trade, with no profit or loss. With no price, they wait for one.
func (v *Value) Restate(shares market.Shares, price market.Price) {
	if v.ExplainGap(); price == 0 {
		v.Unvalued += shares
		v.Revalue()
		return
	}
	v.set(price)
	v.Cash -= price.Times(shares)
}

// Recall moves a replay's mark to where the run that wrote the journal had it.
func (v *Value) Recall(price market.Price) {
	switch phase := v.phase(); {
	case !v.marking():
	case phase == unpriced:
		v.set(price)
	case price != v.Mark:
		v.move(price)
	}
}

// RecallSale is Recall for a verdict's market, which gives a mark only if its last sale was confirmed.
func (v *Value) RecallSale(reference market.Price, confirmed bool) {
	m := v.Market
	if v.Unvalued != 0 {
		v.set(cmp.Or(m.PrevClose, reference))
	}
	if confirmed && m.LastSale == m.Confirmed && Agree(m.Confirmed, within(m.Quote, m.Confirmed)) && v.marking() {
		v.move(m.Confirmed)
	}
}
