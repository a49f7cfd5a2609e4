// Package position derives what the firm holds from dated entries.
//
// Invariants:
//   - An entry stands at the time at which it happened, which is not when it was heard of.
//   - It is filed under the ticker of its own day, in the shares of that day. Later actions scale it.
//   - A statement includes all that stands before it, so late news of that changes nothing.
//   - A [Figure] is a function of the entries and the actions alone. Nothing patches one.
//
// It knows nothing of ports, venues or prices.
package position

import (
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

type kind uint8

const (
	traded   kind = iota + 1 // a trade, a bust, a correction or shares not yet reported; a run of them is summed
	doubted                  // shares that may have traded besides
	accepted                 // the day's opening, on a person's word or for want of any other
	filed                    // the day's opening by the positions file, to be compared
	stated                   // the position at that moment, on a person's word
)

var kinds = word.List[kind]{"", "traded", "doubted", "accepted", "filed", "stated"}

func (k kind) MarshalText() ([]byte, error) { return kinds.Text(k) }

func (k *kind) UnmarshalText(text []byte) error { return kinds.Parse(k, text) }

type entry struct {
	Kind   kind          `json:"kind"`
	At     market.Time   `json:"at"`
	Day    market.Date   `json:"day"`
	Shares market.Shares `json:"shares,omitempty"`

	// Of is set on the amendment of an earlier day's trade, whose shares these are.
	Of security.Name `json:"of,omitzero"`
	// Evening is set on what happened after the close: it is the last day whose file may lack it.
	Evening market.Date `json:"evening,omitempty"`

	// Cause and Side belong to a doubt. With no side, it has no bound.
	Cause cause.Set   `json:"cause,omitempty"`
	Side  market.Side `json:"side,omitempty"`

	Weight Weight `json:"weight,omitempty"`
	// Overruled says that a person has stated the position since this file came.
	Overruled bool `json:"overruled,omitempty"`

	// Through is the time before which a person's statement includes late news.
	Through market.Time `json:"through,omitempty"`
}

// Weight says what a positions file can do for the doubts of earlier days.
type Weight uint8

// The weights.
const (
	Compared Weight = iota // nothing, since it may have been made before them
	Renews                 // it ends them, and is compared
	Settles                // as Renews, and its figure is taken if they allow for it
)

// Trade is shares that have changed hands, or that an amendment has taken back.
type Trade struct {
	// Name is the security's on the day of the trade.
	security.Name
	Side   market.Side
	Shares market.Shares
	// At is when it happened. If that is not known, it is the latest that it can have, and From the earliest.
	At, From market.Time
	// Evening is the next trading day, if it happened after a close.
	Evening market.Date
}

// sums reports whether no file or statement could ever come between two entries.
func (e *entry) sums(later *entry) bool {
	minute := market.Time(time.Minute)
	sameSpell := e.Evening == later.Evening && (e.Evening == 0 || e.At/minute == later.At/minute)
	return e.Kind == traded && e.Day == later.Day && e.Of == later.Of && sameSpell
}
