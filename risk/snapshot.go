package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/price"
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
	// message confirmed, or the prior close. Confirmed is false for a close that none has.
	Held      market.Price `json:"held,omitempty"`
	Confirmed bool         `json:"confirmed,omitempty"`
	// LeaptFrom is the last quote's price, if this one went right over it and nothing has followed.
	LeaptFrom market.Price `json:"leapt_from,omitempty"`
	// BeforeHalt says that no price has come since a halt began.
	BeforeHalt bool `json:"before_halt,omitempty"`
	// Ceiling is the most that a bid may be, and Floor the least that an offer may be, a peg's
	// limit included. Each is set only while that side's price has jumped on the word of one message.
	Ceiling market.Price `json:"ceiling,omitempty"`
	Floor   market.Price `json:"floor,omitempty"`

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

// Bound returns the ceiling for a bid, and the floor for an offer.
func (s *Snapshot) Bound(side market.Side) market.Price {
	if side == market.Buy {
		return s.Ceiling
	}
	return s.Floor
}

// Certainty says how far a [Snapshot] can be trusted to price a limit order.
type Certainty uint8

// The degrees.
const (
	Sure         Certainty = iota
	Untested               // there is only the prior close, or a price from before a halt
	Contradicted           // the quote, the last sale and the close disagree
)

// Certainty says how sure the price is, for orders that rest that far from their references.
func (s *Snapshot) Certainty(margin market.Percent) Certainty {
	margin = max(margin, price.AgreeWithin)
	closeUnconfirmed := s.Held != 0 && !s.Confirmed
	for _, side := range [...]market.Side{market.Buy, market.Sell} {
		reference := s.Reference(side)
		behind := closeUnconfirmed && !s.brackets(s.Held) && reference != 0 && reference.Distance(side, s.Held) > margin
		if behind || !s.Allows(side, s.Anchor(side).Away(side, margin)) {
			return Contradicted
		}
	}
	if s.BeforeHalt || closeUnconfirmed && cmp.Or(s.Bid, s.Ask, s.LastSale) == 0 {
		return Untested
	}
	return Sure
}

// Allows reports whether an order at a price stays short of the held price, of a
// quote that the present one has leapt over, and of any ceiling or floor.
func (s *Snapshot) Allows(side market.Side, price market.Price) bool {
	shortOf := func(bound market.Price) bool { return bound == 0 || price.Distance(side, bound) > 0 }
	return price == 0 || shortOf(s.Held) && shortOf(s.LeaptFrom) && shortOf(s.Bound(side))
}

// stubFactor is how many times off the held price a lone quote must be to be a stub.
const stubFactor = 4

// Anchor is the price that a side is quoted from: the rule's reference, but the
// held price in place of a stub, and the prior close before there is either.
func (s *Snapshot) Anchor(side market.Side) market.Price {
	best, held := s.Others(side), s.Held
	if best == 0 {
		return cmp.Or(s.LastSale, s.PrevClose)
	}
	// A lone quote far from the prior close may be the market, and the close wrong.
	closeMayBeWrong := !s.Confirmed && !s.brackets(held)
	if held == 0 || s.TwoSided() || closeMayBeWrong {
		return best
	}
	// A sale that the other side has since gone through is no guide.
	held = price.Further(side.Opposite(), held, s.Others(side.Opposite()))
	isStub := best*stubFactor < held
	if side != market.Buy {
		isStub = best > held*stubFactor
	}
	if isStub {
		return held
	}
	return best
}

// Utmost is the highest price that any source gives for a bid, or the lowest
// for an offer. A peg whose limit is through it can rest whichever is right.
func (s *Snapshot) Utmost(side market.Side) market.Price {
	return price.Further(side, s.Anchor(side), price.Further(side, s.Held, s.LeaptFrom))
}

func (s *Snapshot) brackets(price market.Price) bool {
	return s.Bid != 0 && s.Bid <= price && price <= s.Ask
}
