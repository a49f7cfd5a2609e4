package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Snapshot is the market in one security, as the gate last saw it.
type Snapshot struct {
	Bid       market.Price `json:"bid,omitempty"`
	Ask       market.Price `json:"ask,omitempty"`
	LastSale  market.Price `json:"last_sale,omitempty"`
	PrevClose market.Price `json:"prev_close,omitempty"`
	LowerBand market.Price `json:"lower_band,omitempty"`
	UpperBand market.Price `json:"upper_band,omitempty"`
	// OwnBid and OwnAsk say that the firm's own quote is all of that side.
	OwnBid              bool `json:"own_bid,omitempty"`
	OwnAsk              bool `json:"own_ask,omitempty"`
	Halted              bool `json:"halted,omitempty"`
	ShortSaleRestricted bool `json:"short_sale_restricted,omitempty"`
	// Inferred says that the restriction is the gate's caution, and not the listing market's word.
	Inferred bool `json:"inferred,omitempty"`

	// Held is the price that the quote is held against: the last sale that a second
	// message bore out, or the prior close. Confirmed is false for a close that none has.
	Held      market.Price `json:"held,omitempty"`
	Confirmed bool         `json:"confirmed,omitempty"`
	// LeaptFrom is the last quote's price, if this one went right over it and nothing has followed.
	LeaptFrom market.Price `json:"leapt_from,omitempty"`
	// BeforeHalt says that no price has come since a halt began.
	BeforeHalt bool `json:"before_halt,omitempty"`

	// Stale says that the feed is not current. AsOf is when it last was.
	Stale bool        `json:"stale,omitempty"`
	AsOf  market.Time `json:"as_of,omitempty"`
}

// Others returns the best price on a side that is not the firm's own, or zero.
func (s *Snapshot) Others(side market.Side) market.Price {
	switch {
	case side == market.Buy && !s.OwnBid:
		return s.Bid
	case side != market.Buy && !s.OwnAsk:
		return s.Ask
	}
	return 0
}

// TwoSided reports whether the NBBO has both sides, and neither is a stub.
func (s *Snapshot) TwoSided() bool { return s.Ask != 0 && s.Ask <= 2*s.Bid }

// Reference is Rule 11.21(d)(2)'s: that side of the NBBO, or else the last sale.
// The firm's own quote is no reference, or each reprice would prompt the next.
func (s *Snapshot) Reference(side market.Side) market.Price {
	if best := s.Others(side); best != 0 {
		return best
	}
	return s.LastSale
}

// Book is the gate's view of one symbol: its market, position and open orders.
type Book struct {
	// These are all that most quotes touch. They fill one cache line, and the
	// rest is kept apart so that a whole market's lie close together.
	quote     market.NBBO
	quoteAt   time.Duration
	gate      *Gate
	held      bool // there is a position to mark
	measured  bool // the bona fide evidence is being gathered
	frozen    bool
	adjusting bool // the prior close waits for a price to say whether it has been adjusted
	unsettled bool // something waits for a quote to bear it out
	quotedBy  [2]market.Exchange
	*ledger
}

type ledger struct {
	halted               bool
	frozenAt             market.Time
	statedClose          market.Price // the feed's, before any corporate action
	lowerBand, upperBand market.Price
	restriction          Restriction
	lastSale, prevClose  market.Price // beside the witnesses, which are read with them
	witnesses

	position    market.Shares
	mark        market.Price  // what a held share is worth
	proposed    market.Price  // and what the last message made of that
	cash        market.Money  // the day's proceeds, less its costs and the opening position's value
	opened      market.Shares // the part of the opening position still waiting for a price
	start       DayStart
	unaccounted Unaccounted
	told        toldDoubt
	elsewhere   []OpenSale
	locatesUsed market.Shares
	counted     exposure // this book's part of the gate's total

	orders   []Working
	inFlight int
	port     int
	stop     Stop
	terms    terms
	runs     [2]run
	sent     window
	warned   [2]Codes

	pulled [4]pulledQuote
	shared [2]market.Price // the best bid and offer, if others have been seen there with the firm
	// finished holds the last orders to leave, whose late reports are no strays.
	finished   [4]Finished
	unreported []Unreported
	amended    bool      // one of the day's fills has been busted or corrected
	activity   *activity // nil until something is counted
	meter      meter
}

// Symbol returns the book's symbol.
func (b *Book) Symbol() market.Symbol { return b.terms.security.Symbol }

// Security returns the book's security. The caller must not change it.
func (b *Book) Security() *market.Security { return &b.terms.security }

// Registered reports whether the firm is registered in the security today.
func (b *Book) Registered() bool { return b.terms.registered }

// Limits returns the limits in force for this symbol.
func (b *Book) Limits() SymbolLimits { return b.terms.limits }

// Position returns the shares that the firm holds, by the ledger. See [Book.PositionDoubt].
func (b *Book) Position() market.Shares { return b.position }

// Profit returns the day's result, realized and marked.
func (b *Book) Profit() market.Money { return b.counted.profit }

// Port returns the number of the order port that carries this symbol.
func (b *Book) Port() int { return b.port }

// Orders returns the open orders, oldest first. The slice is read-only, and
// valid until the next approval or report.
func (b *Book) Orders() []Working { return b.orders }

// Snapshot returns the market as it stands.
func (b *Book) Snapshot() Snapshot {
	s := Snapshot{
		Bid: b.quote.Bid, Ask: b.quote.Ask, LastSale: b.lastSale, PrevClose: b.prevClose,
		LowerBand: b.lowerBand, UpperBand: b.upperBand,
		OwnBid: b.ownIsBest(market.Buy), OwnAsk: b.ownIsBest(market.Sell),
		Halted: b.halted, Held: b.heldPrice(), Confirmed: b.confirmed != 0, LeaptFrom: b.leaptFrom, BeforeHalt: b.beforeHalt,
	}
	s.ShortSaleRestricted, s.Inferred = b.shortSaleRestricted()
	if b.gate.feedStale {
		s.Stale, s.AsOf = true, b.gate.feedAsOf
	} else if b.frozen {
		s.Stale, s.AsOf = true, b.frozenAt
	}
	return s
}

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
		b.beforeHalt = b.beforeHalt || !b.halted
		b.halted, b.unsettled = true, true
	case market.Resume:
		b.halted = false
	case market.SSROn, market.SSROff:
		b.takeRestriction(e)
	case market.LULD:
		b.lowerBand, b.upperBand = e.Bid, e.Ask
	case market.PrevClose:
		b.followClose(e.Price, e.Time)
	}
	if b.adjusting {
		b.followClose(b.statedClose, e.Time)
	}
	if b.measured {
		b.measure()
	}
}

func (b *Book) takeQuote(e *market.Event) {
	before := b.quote
	b.quote, b.quotedBy, b.quoteAt, b.frozen = e.NBBO, [...]market.Exchange{e.BidExchange, e.AskExchange}, b.gate.now.Elapsed, false
	if b.unsettled || leap(&before, &b.quote) != 0 {
		b.weighQuote(&before)
	}
	if b.held && !b.adjusting {
		b.markQuote(&before)
	}
}

func (b *Book) takeTrade(e *market.Event) {
	if !e.Conditions.SetsLastSaleIn(b.terms.security.Listing, b.lastSale == 0) {
		return
	}
	// A feed that reconnects restates the last sale as a trade of no shares. That is no second witness.
	repeated := e.Size == 0 && e.Price == b.lastSale
	b.weighSale(e, repeated)
	b.inferRestriction(e.Time)
	if b.held && !b.adjusting && !repeated {
		b.propose(e.Price)
	}
}

// followClose takes the prior close. Until the day's first mark, a corrected one values the position afresh.
func (b *Book) followClose(stated market.Price, at market.Time) {
	before := b.prevClose
	if b.takeClose(stated); b.prevClose != before && before != 0 && b.start.Valued != 0 && !b.start.Opened {
		b.reopen(0)
	}
	b.weighWaiting()
	b.inferRestriction(at)
	b.remark()
}
