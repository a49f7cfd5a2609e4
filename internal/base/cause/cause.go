// Package cause names why a symbol is stopped, in doubt, on pegs or in breach.
//
// Several causes may hold at once, and each starts and ends by itself. Logic
// goes by a [Set], and never by the sentence that tells of it.
package cause

import (
	"fmt"
	"iter"
	"math/bits"
	"slices"
	"strings"
)

// Set holds any number of causes. Each constant is a set of one.
type Set uint64

// The causes. A journal holds their names, so their order may change.
const (
	// Of a stop.
	Killed      Set = 1 << iota
	Rejects         // too many in the window
	Fills           // likewise
	Shares          // likewise
	Loss            // the day's, past its limit
	Unreported      // the venue's total is ahead of its fills
	Miscounted      // the venue's total is behind its fills, or a fill is on the wrong side
	Stranger        // the venue reported an order that is not the desk's
	Unreadable      // a report made no sense
	UnknownFill     // the venue amended a fill that it never reported
	Other           // the daemon's own, or one that an earlier edition recorded only in words

	// Of a doubt. The first two may stop a symbol instead.
	Unaccounted // an order's trades may not all have been told
	OpeningGap
	DropDown
	TradesLost
	FileDiffers
	Inherited // an earlier day left it
	Lookalike // a report is too like a known trade to tell
	Untimed   // a statement may or may not include a trade
	OldTicker // shares were counted under a ticker that the security had left
	Upgrade   // an earlier release counted another position
	OldFile   // the journal began with a positions file of long before

	// Of a fallback, or of a breach.
	Operator
	FeedLost
	Frozen
	Price
	Rate
	Withdrawn
	SelfHalt
	VenueDown
	Denied
	Rejected
	FateUnknown
	StartingUp
)

var names = []string{
	"killed", "rejects", "fills", "shares", "loss", "unreported", "miscounted", "stranger", "unreadable", "unknown_fill", "other",
	"unaccounted", "opening_gap", "drop_down", "trades_lost", "file_differs", "inherited", "lookalike", "untimed", "old_ticker", "upgrade", "old_file",
	"operator", "feed_lost", "frozen", "price", "rate", "withdrawn", "self_halt", "venue_down", "denied", "rejected", "fate_unknown", "starting_up",
}

// Has reports whether the sets share a cause.
func (s Set) Has(other Set) bool { return s&other != 0 }

// All yields each cause as a set of one.
func (s Set) All() iter.Seq[Set] {
	return func(yield func(Set) bool) {
		for rest := s; rest != 0; rest &= rest - 1 {
			if !yield(rest & -rest) {
				return
			}
		}
	}
}

// String joins the names with spaces.
func (s Set) String() string {
	var words []string
	for one := range s.All() {
		words = append(words, names[bits.TrailingZeros64(uint64(one))])
	}
	return strings.Join(words, " ")
}

// MarshalText implements [encoding.TextMarshaler].
func (s Set) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Set) UnmarshalText(text []byte) error {
	*s = 0
	for name := range strings.FieldsSeq(string(text)) {
		i := slices.Index(names, name)
		if i < 0 {
			return fmt.Errorf("%q is no cause that this program knows", name)
		}
		*s |= 1 << i
	}
	return nil
}
