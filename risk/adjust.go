package risk

import (
	"cmp"
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// DayStart is how a symbol began the day, and what has been said of that since.
type DayStart struct {
	// Shares is the opening position.
	Shares market.Shares `json:"shares,omitempty"`
	// Carried and Mark are what the journal brought overnight. A corporate action
	// applies to those alone: what a file or a person states has taken it in.
	Carried market.Shares   `json:"carried,omitempty"`
	Mark    market.Price    `json:"mark,omitempty"`
	Action  CorporateAction `json:"action,omitzero"`
	// Valued shares have been charged to the day's cash at Value.
	Valued market.Shares `json:"valued,omitempty"`
	Value  market.Money  `json:"value,omitempty"`
	// Close is the action that the prior close needs, and Expected about what it then comes to.
	Close    CorporateAction `json:"close,omitzero"`
	Expected market.Price    `json:"expected,omitempty"`

	// Opened says that the market has marked it today. Unexplained is what a gap at
	// that first mark came to, which is no profit or loss until a person says so.
	Opened      bool         `json:"opened,omitempty"`
	Unexplained market.Money `json:"unexplained,omitempty"`

	// Inherited is the doubt that an earlier day left.
	Inherited Unaccounted `json:"inherited,omitzero"`
	// Stated says that a person has given the position, or accepted the file's.
	Stated bool `json:"stated,omitempty"`
	// FileGap is what believing the positions file would add to the position.
	FileGap market.Shares `json:"file_gap,omitempty"`
	// Set is what operators have added, and Overruled how far from Shares the file was when one last did.
	Set       market.Shares `json:"set,omitempty"`
	Overruled market.Shares `json:"overruled,omitempty"`
}

// gapTo holds the file's figure against the day's start. An operator may have
// been correcting the start or a trade since, so the file agrees with either.
func (s *DayStart) gapTo(filed market.Shares) market.Shares {
	if off := filed - s.Shares; off != 0 && off != s.Overruled {
		return off - s.Set
	}
	return 0
}

// Filed returns the opening position by the positions file, and by the ledger.
// For the engine.
func (b *Book) Filed() (filed, opening market.Shares) {
	opening = b.start.Shares + b.start.Set
	return opening + b.start.FileGap, opening
}

// Basis says what an [Adjustment] rests on.
type Basis uint8

// The bases.
const (
	FileStates    Basis = iota + 1 // the positions file gives Shares for the start of the day; no position changes
	FileAccepted                   // a risk officer takes what it last gave, which keeps today's fills
	OperatorSet                    // a risk officer says that the position is now Shares
	ActionApplied                  // Action takes the place of any that was applied earlier today
	FileRenewed                    // the file is no longer yesterday's, and gives Shares; that ends an inherited doubt
)

var bases = word.List[Basis]{"", "file_states", "file_accepted", "operator_set", "action_applied", "file_renewed"}

func (b Basis) String() string { return bases.Name(b) }

// MarshalText implements [encoding.TextMarshaler].
func (b Basis) MarshalText() ([]byte, error) { return bases.Text(b) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Basis) UnmarshalText(text []byte) error { return bases.Parse(b, text) }

// Adjustment is word on a position that is no fill. It creates no profit or loss.
type Adjustment struct {
	Symbol market.Symbol `json:"symbol"`
	Basis  Basis         `json:"basis"`
	Shares market.Shares `json:"shares,omitempty"`
	// Price is what the shares added or taken away are worth. With none, they wait for the prior close.
	Price  market.Price    `json:"price,omitempty"`
	Action CorporateAction `json:"action,omitzero"`
}

// Adjust applies an adjustment. Record it first, so that a replay can.
// For the engine.
func (g *Gate) Adjust(a *Adjustment) {
	b := g.open(a.Symbol)
	s := &b.start
	switch a.Basis {
	case FileStates:
		s.FileGap = s.gapTo(a.Shares)
	case FileRenewed:
		s.FileGap, s.Inherited = s.gapTo(a.Shares), Unaccounted{}
	case FileAccepted:
		if b.unaccounted, s.Inherited = (Unaccounted{}), (Unaccounted{}); s.FileGap != 0 {
			s.Stated = true
			b.shift(s.FileGap, a.Price)
			s.Shares, s.Carried, s.FileGap, s.Set, s.Overruled = s.Shares+s.Set+s.FileGap, 0, 0, 0, 0
		}
	case OperatorSet:
		if b.unaccounted, s.Inherited = (Unaccounted{}), (Unaccounted{}); s.FileGap != 0 {
			s.Overruled = s.Set + s.FileGap
		}
		change := a.Shares - b.position
		b.shift(change, a.Price)
		s.Set, s.Carried, s.FileGap, s.Stated = s.Set+change, 0, 0, true
	case ActionApplied:
		b.carry(s.Action, -1)
		b.carry(a.Action, 1)
		s.Action = a.Action
		g.open(cmp.Or(a.Action.NewSymbol, a.Symbol)).tellDoubt()
	}
	b.tellDoubt()
	b.recount()
}

func (b *Book) shift(shares market.Shares, price market.Price) {
	if b.held && price != 0 && price != b.mark && b.marking() {
		b.markAt(price) // only a replay's mark can be behind
	}
	b.explainGap()
	if b.position += shares; price == 0 {
		b.opened += shares
		b.remark()
		return
	}
	b.setMark(price)
	b.cash -= price.Times(shares)
}

// Worth returns the price for an adjustment to a symbol: its mark, if it has one from today, or else the one stated.
// For the engine.
func (g *Gate) Worth(symbol market.Symbol, stated market.Price) market.Price {
	b := g.open(symbol)
	price := b.mark
	if !b.held || b.opened != 0 {
		price = b.fairPrice()
	}
	if price != 0 && price == b.prevClose && b.lastSale == 0 {
		return 0 // a corporate action may yet restate the close, and these shares' value with it
	}
	return cmp.Or(price, stated)
}

// CompareFile returns the adjustments that bring in what a positions file now
// says. A symbol that it leaves out is flat. A file with no rows says nothing.
// For the engine.
func (g *Gate) CompareFile(file []Holding) (adjustments []Adjustment) {
	filed := map[market.Symbol]market.Shares{}
	for i := range file {
		filed[file[i].Symbol] = file[i].Position
	}
	for _, symbol := range slices.Sorted(maps.Keys(filed)) {
		if filed[symbol] != 0 {
			g.open(symbol)
		}
	}
	for _, b := range g.books {
		if shares := filed[b.Symbol()]; len(file) > 0 && b.start.gapTo(shares) != b.start.FileGap {
			adjustments = append(adjustments, Adjustment{Symbol: b.Symbol(), Basis: FileStates, Shares: shares})
		}
	}
	return adjustments
}

// RenewFile returns the adjustments by which a file that is not yesterday's ends the doubts that yesterday left.
// For the engine.
func (g *Gate) RenewFile(file map[market.Symbol]market.Shares) (adjustments []Adjustment) {
	for _, b := range g.books {
		if b.start.Inherited != (Unaccounted{}) {
			adjustments = append(adjustments, Adjustment{Symbol: b.Symbol(), Basis: FileRenewed, Shares: file[b.Symbol()]})
		}
	}
	return adjustments
}

// AcceptFile returns the adjustments that end every symbol's own doubt, in the file's favour.
// For the engine.
func (g *Gate) AcceptFile(file []Holding) (adjustments []Adjustment) {
	prices := map[market.Symbol]market.Price{}
	for i := range file {
		prices[file[i].Symbol] = file[i].Mark
	}
	for _, b := range g.books {
		if symbol := b.Symbol(); b.ownDoubt().Cause != "" {
			filed, _ := b.Filed()
			adjustments = append(adjustments, Adjustment{Symbol: symbol, Basis: FileAccepted, Shares: filed, Price: g.Worth(symbol, prices[symbol])})
		}
	}
	return adjustments
}
