// Package trades keeps each trade once, with every sighting of it, and says whether a report is of the same one.
//
// Invariants:
//   - A trade is one record, however many sessions tell of it, and however often.
//   - A session tells of each trade under one id. An id is unique only within its session and its day.
//   - The trades of an order do not overlap: each has its own stretch of the order's cumulative quantity.
//   - Shares that an order's total shows, and that no trade accounts for, count until a trade takes their place.
//   - What is known of one order never changes how a report on another is read.
//   - [Index.Recognize] changes nothing. [Index.Record] does what it found.
package trades

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// Session is an order port, or with a name, a drop copy.
type Session struct {
	Port int    `json:"port,omitempty"`
	Drop string `json:"drop,omitempty"`
}

// SessionOf returns the one that a report came on.
func SessionOf(r *market.Report) Session {
	if r.Source != "" {
		return Session{Drop: r.Source}
	}
	return Session{Port: r.Port}
}

// IsPort reports whether the session is one of the desk's order ports.
func (s Session) IsPort() bool { return s.Drop == "" }

// Sighting is one session's report of a fill or an amendment.
type Sighting struct {
	Session
	ID market.ExecID `json:"id,omitempty"`
	// Day is the one on which the session gave out that id.
	Day market.Date `json:"day"`
	// CumQty is as the report stated it.
	CumQty market.Shares `json:"cum_qty,omitempty"`
}

// Sightings are all the reports of one thing.
type Sightings []Sighting

// On reports whether a session has told of it. The ports count as one, since no two carry the same order.
func (all Sightings) On(session Session) bool {
	return slices.ContainsFunc(all, func(s Sighting) bool { return s.Drop == session.Drop })
}

// OnPort reports whether an order port has told of it.
func (all Sightings) OnPort() bool { return all.On(Session{}) }

func (all Sightings) named(id market.ExecID) bool {
	return id != "" && slices.ContainsFunc(all, func(s Sighting) bool { return s.ID == id })
}

func (all Sightings) find(like Sighting) *Sighting {
	i := slices.IndexFunc(all, func(s Sighting) bool { return s.Session == like.Session && s.ID == like.ID && s.Day == like.Day })
	if i < 0 {
		return nil
	}
	return &all[i]
}

// Terms are a trade's shares and their price. A bust leaves no shares.
type Terms struct {
	Shares market.Shares `json:"shares,omitempty"`
	Price  market.Price  `json:"price,omitempty"`
}

// Value returns what the shares came to.
func (t Terms) Value() market.Money { return t.Price.Times(t.Shares) }

// Trade is one execution.
type Trade struct {
	// Terms are as first told. [Trade.Standing] has them as amended.
	Terms
	Side   market.Side `json:"side"`
	Borrow Borrow      `json:"borrow,omitempty"`
	Day    market.Date `json:"day"`
	// At is the venue's time, if it gave one.
	At       market.Time          `json:"at,omitempty"`
	ClientID market.ClientOrderID `json:"client_order_id,omitempty"`
	// Through is the order's total with this trade, as if nothing had ever been amended.
	// Assumed says that no report has stated it; it may then be zero.
	Through market.Shares `json:"through,omitempty"`
	Assumed bool          `json:"assumed,omitempty"`
	// Guessed says that an amendment was taken to be of this trade, though it named an id that nobody had told of.
	Guessed bool `json:"guessed,omitempty"`

	Sightings  Sightings   `json:"sightings"`
	Amendments []Amendment `json:"amendments,omitempty"`

	account *Account
}

// Amendment is a bust or a correction.
type Amendment struct {
	// Terms are what it leaves.
	Terms
	// Cut is the shares that it took off the trade.
	Cut       market.Shares `json:"cut,omitempty"`
	Total     totalEffect   `json:"total,omitempty"`
	At        market.Time   `json:"at,omitempty"`
	Sightings Sightings     `json:"sightings"`
}

// totalEffect is what an amendment does to the total that its order's later reports state. Venues differ.
type totalEffect uint8

const (
	undecided totalEffect = iota
	changesTotal
	keepsTotal
)

var totalEffects = word.List[totalEffect]{"", "changed", "kept"}

func (e totalEffect) MarshalText() ([]byte, error) { return totalEffects.Text(e) }

func (e *totalEffect) UnmarshalText(text []byte) error { return totalEffects.Parse(e, text) }

// Standing returns the trade as amended.
func (t *Trade) Standing() Terms {
	if n := len(t.Amendments); n > 0 {
		return t.Amendments[n-1].Terms
	}
	return t.Terms
}

// Account returns the order that the trade is of.
func (t *Trade) Account() *Account { return t.account }

// LastHeard returns the last day on which any session told of the trade or amended it.
func (t *Trade) LastHeard() (day market.Date) {
	for _, s := range t.allSightings() {
		day = max(day, s.Day)
	}
	return day
}

func (t *Trade) allSightings() Sightings {
	all := slices.Clip(t.Sightings)
	for i := range t.Amendments {
		all = append(all, t.Amendments[i].Sightings...)
	}
	return all
}

// Borrow is the ground on which a short sale meets Rule 203(b).
type Borrow uint8

// The grounds. Zero is none: the order is no short sale, or is denied.
const (
	EasyToBorrow Borrow = iota + 1
	Located
	BonaFide
)

var borrows = word.List[Borrow]{"", "easy_to_borrow", "located", "bona_fide"}

func (b Borrow) String() string { return borrows.Name(b) }

// MarshalText implements [encoding.TextMarshaler].
func (b Borrow) MarshalText() ([]byte, error) { return borrows.Text(b) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Borrow) UnmarshalText(text []byte) error { return borrows.Parse(b, text) }
