package risk

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/price"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// Book is the gate's view of one symbol: its market, position and open orders.
type Book struct {
	// These are all that most quotes touch. They fill one cache line, and the
	// rest is kept apart so that a whole market's lie close together.
	quote     market.NBBO
	quoteAt   time.Duration
	gate      *Gate
	marked    bool // there is a position to mark
	measured  bool // the bona fide evidence is being gathered
	frozen    bool
	unsettled bool // the prices must see the next quote
	nearBest  bool // one of the desk's orders may be at the best price
	quotedBy  [2]market.Exchange
	*bookParts
}

type bookParts struct {
	// position is the figure's, and lies beside the prices since the two are read most.
	position market.Shares
	prices   price.Market
	// figure is what the position's entries add up to, and doubt the doubt in it. Only refigure sets them.
	figure position.Figure
	doubt  position.Doubt
	value  price.Value
	own    orders.Own
	// elsewhere holds the firm's other open sales.
	elsewhere []*orders.Order
	tally     trades.Tally

	restriction Restriction
	terms       terms
	stops       stops
	yesterday   yesterday
	bands       struct{ lower, upper market.Price }
	frozenAt    market.Time
	// joinedAt is when the symbol was added, if that was while the day ran.
	joinedAt market.Time
	shown    shown

	counted exposure // this book's part of the gate's total
	traffic
	told  told
	meter meter
}

func newBook(g *Gate, symbol market.Symbol) *Book {
	b := &Book{gate: g, bookParts: &bookParts{terms: g.blankTerms(symbol)}}
	b.port = PortOf(symbol, len(g.ports))
	b.prices = price.Market{Quote: &b.quote, MayBeOwn: b.mayBeOwn}
	b.value = price.Value{Market: &b.prices, Trading: g.trading, Gap: b.openedFarAway}
	return b
}

// Symbol returns the book's symbol.
func (b *Book) Symbol() market.Symbol { return b.terms.security.Symbol }

func (b *Book) name() security.Name { return security.Name{Ticker: b.Symbol(), Day: b.gate.day.Date} }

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
func (b *Book) Orders() []Working { return b.own.Working }

// Snapshot returns the market as it stands.
func (b *Book) Snapshot() Snapshot {
	m := &b.prices
	s := Snapshot{
		Bid: b.quote.Bid, Ask: b.quote.Ask, LastSale: m.LastSale, PrevClose: m.PrevClose,
		LowerBand: b.bands.lower, UpperBand: b.bands.upper,
		OwnBid: b.ownIsBest(market.Buy), OwnAsk: b.ownIsBest(market.Sell),
		Halted: m.Halted, Held: m.Reference(), Confirmed: m.Confirmed != 0, LeaptFrom: m.LeaptFrom, BeforeHalt: m.BeforeHalt,
	}
	if b.unsettled {
		s.Ceiling, s.Floor = m.Bound(market.Buy, s.Anchor(market.Buy)), m.Bound(market.Sell, s.Anchor(market.Sell))
	}
	s.ShortSaleRestricted, s.Inferred = b.shortSaleRestricted()
	if b.gate.feedStale {
		s.Stale, s.AsOf = true, b.gate.feedAsOf
	} else if b.frozen {
		s.Stale, s.AsOf = true, b.frozenAt
	}
	return s
}

// refigure adds up the position's entries afresh, and returns the change.
func (b *Book) refigure() market.Shares {
	before := b.figure.Shares
	b.figure = b.gate.positions.Figure(b.name())
	b.position, b.doubt, b.value.Opening = b.figure.Shares, b.figure.Doubt(), b.figure.Opening
	if b.figure.Stated {
		b.value.Yesterday = 0 // whoever stated the position has allowed for any action
	}
	b.noteDoubt()
	b.endStopsThatAFileSettles()
	return b.figure.Shares - before
}
