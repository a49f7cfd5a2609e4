package market

import (
	"errors"
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
)

// EventKind says what an [Event] tells.
type EventKind uint8

// The kinds of market event, as a tape names them.
const (
	Quote     EventKind = iota + 1 // the whole NBBO
	Trade                          // a print on the consolidated tape
	Halt                           // trading stops
	Resume                         // trading starts again
	SSROn                          // Rule 201's price test comes on
	SSROff                         // and goes off
	LULD                           // Bid is the lower band and Ask the upper
	PrevClose                      // Price is the prior day's close
)

var eventKinds = word.List[EventKind]{"", "quote", "trade", "halt", "resume", "ssr_on", "ssr_off", "luld", "prev_close"}

func (k EventKind) String() string { return eventKinds.Name(k) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (k *EventKind) UnmarshalText(text []byte) error { return eventKinds.Parse(k, text) }

// NBBO is the national best bid and offer. A zero price is an empty side.
type NBBO struct {
	Bid, Ask         Price
	BidSize, AskSize Shares
}

// Best returns the side of the NBBO that an order on side would join.
func (q *NBBO) Best(side Side) (Price, Shares) {
	if side == Buy {
		return q.Bid, q.BidSize
	}
	return q.Ask, q.AskSize
}

// Contra returns the price that an order on side would trade against.
func (q *NBBO) Contra(side Side) Price {
	if side == Buy {
		return q.Ask
	}
	return q.Bid
}

// Event is one item of market data, and one row of a tape.
type Event struct {
	Time   Time
	Symbol Symbol
	NBBO
	Price      Price
	Size       Shares
	Conditions Conditions
	Kind       EventKind
	Exchange   Exchange
	// BidExchange and AskExchange are the markets whose sizes a quote shows, if the feed says.
	BidExchange, AskExchange Exchange
}

// Validate says why e makes no sense, if it does not. A locked, crossed or
// empty NBBO is ordinary.
func (e *Event) Validate() error {
	switch {
	case e.Kind < Quote || e.Kind > PrevClose:
		return errors.New("the event has no kind")
	case min(e.Bid, e.Ask, e.Price) < 0 || max(e.Bid, e.Ask, e.Price) > MaxPrice:
		return errors.New("a price is out of range")
	case min(e.BidSize, e.AskSize, e.Size) < 0 || max(e.BidSize, e.AskSize, e.Size) > MaxShares:
		return errors.New("a size is out of range")
	case (e.Kind == Trade || e.Kind == PrevClose) && e.Price == 0:
		return fmt.Errorf("a %s needs a price", e.Kind)
	case e.Kind == LULD && e.Ask != 0 && e.Bid > e.Ask:
		return errors.New("the lower band is above the upper")
	}
	return nil
}
