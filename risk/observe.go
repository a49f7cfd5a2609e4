package risk

import (
	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/price"
)

// Outside reports whether a price lies further than that outside a two-sided quote.
// For the engine.
func (b *Book) Outside(price market.Price, by market.Percent) bool {
	q := &b.quote
	return q.Bid != 0 && q.Ask != 0 && (price < q.Bid.Away(market.Buy, by) || price > q.Ask.Away(market.Sell, by))
}

// Freeze says that this symbol's quote has stopped, though its trades are
// current. The quote is forgotten, and the data is stale until the next one.
// For the engine.
func (b *Book) Freeze() { b.quote, b.frozen, b.frozenAt = market.NBBO{}, true, b.gate.now.Market }

// Observe takes one valid event in this book's symbol.
func (b *Book) Observe(e *market.Event) {
	switch e.Kind {
	case market.Quote:
		b.takeQuote(e)
	case market.Trade:
		b.takeTrade(e)
	case market.Halt:
		b.prices.Halt()
		b.unsettled = true
	case market.Resume:
		b.prices.Resume()
	case market.SSROn, market.SSROff:
		b.takeRestriction(e)
	case market.LULD:
		b.bands.lower, b.bands.upper = e.Bid, e.Ask
	case market.PrevClose:
		before := b.prices.PrevClose
		b.prices.TakeClose(e.Price)
		b.followClose(before, e.Time)
	}
	if b.measured {
		b.measure()
	}
}

func (b *Book) takeQuote(e *market.Event) {
	before := b.quote
	b.quote, b.quotedBy, b.quoteAt, b.frozen = e.NBBO, [...]market.Exchange{e.BidExchange, e.AskExchange}, b.gate.now.Elapsed, false
	jumped := price.Jumped(&before, &b.quote)
	if jumped || b.nearBest {
		b.noteSharing()
	}
	if jumped || b.unsettled || price.Leap(&before, &b.quote) != 0 {
		b.prices.TakeQuote(&before, b.gate.feedStale)
		if b.unsettled = b.prices.Unsettled(); b.prices.AwaitsClose() {
			b.retakeClose(e.Time)
			return
		}
	}
	if b.marked {
		mark, unvalued := b.value.Mark, b.value.Unvalued
		b.value.TakeQuote(&before)
		b.followMark(mark, unvalued)
	}
}

func (b *Book) takeTrade(e *market.Event) {
	m := &b.prices
	if !e.Conditions.SetsLastSaleIn(b.terms.security.Listing, m.LastSale == 0) {
		return
	}
	// A feed that reconnects restates the last sale as a trade of no shares.
	sale := price.Sale{Price: e.Price, Restated: e.Size == 0}
	sale.MayBeOwn = !price.Agree(e.Price, m.Reference()) && b.mayBeOwnSale(e)
	isNews := m.TakeSale(sale)
	b.unsettled = m.Unsettled()
	b.inferRestriction(e.Time)
	if m.AwaitsClose() {
		b.retakeClose(e.Time)
	} else if b.marked && isNews {
		mark, unvalued := b.value.Mark, b.value.Unvalued
		b.value.Propose(e.Price)
		b.followMark(mark, unvalued)
	}
}

// followMark recounts the book, unless a message has left its value as it was.
func (b *Book) followMark(mark market.Price, unvalued market.Shares) {
	if b.value.Mark != mark || b.value.Unvalued != unvalued {
		b.recount()
	}
}

func (b *Book) retakeClose(at market.Time) {
	b.prices.RetakeClose()
	b.followClose(0, at)
}

// followClose follows a change to the prior close. Until the day's first mark, a corrected one values the position afresh.
func (b *Book) followClose(before market.Price, at market.Time) {
	v := &b.value
	if corrected := before != 0 && b.prices.PrevClose != before; corrected && !v.Opened {
		v.Reopen(0)
	}
	b.unsettled = b.prices.Unsettled()
	b.inferRestriction(at)
	if v.Unvalued != 0 {
		v.Revalue()
		b.recount()
	}
}

const gapReason = "the carried position has opened far from its close"

// openedFarAway takes a gap for a corporate action or a wrong close, until something says otherwise.
func (b *Book) openedFarAway(open, closed market.Price) (isGap bool) {
	switch stops := b.gate.policy.SelfHalt.OpeningGap; {
	case b.gate.recalling:
		// A replay skips the steps by which the market got here, so it goes by the notices.
		return b.stops.has(cause.OpeningGap) || b.doubt.Causes.Has(cause.OpeningGap)
	case stops == nil || *stops:
		b.halt(cause.OpeningGap, "%s: %s after %s; add the corporate action or state the position, then resume; a resume alone counts the move as real", gapReason, open, closed)
	default:
		b.doubtAllOf(cause.OpeningGap)
	}
	return true
}

// recall gives a replay the market that a verdict rested on, so that its marks are close to what they were.
func (b *Book) recall(facts *Facts) {
	m := &facts.Market
	// An adjustment that follows must find the close that it found the first time.
	if m.PrevClose != 0 {
		b.prices.RecallClose(m.PrevClose)
	}
	b.quote.Bid, b.quote.Ask, b.prices.LastSale = m.Others(market.Buy), m.Others(market.Sell), m.LastSale
	if m.Confirmed {
		b.prices.Confirmed = m.Held
	}
	b.gate.recalling = true
	b.value.RecallSale(m.Reference(facts.Side), b.marked && m.Confirmed && !m.Halted)
	b.gate.recalling = false
}

// recallMark moves a replay's mark to one that the journal gives.
func (b *Book) recallMark(mark market.Price) {
	if b.marked && mark != 0 {
		b.value.Recall(mark)
	}
}
