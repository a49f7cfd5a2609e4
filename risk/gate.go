package risk

import (
	"hash/fnv"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/symtab"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Approved is an order that passed the gate. No other package can make one.
type Approved struct {
	order  market.Order
	lender string
	port   int
}

// Order returns the order. That of a zero Approved has no Action.
func (a Approved) Order() market.Order { return a.order }

// Lender names the source of a short sale's located shares, if it has one.
func (a Approved) Lender() string { return a.lender }

// Port returns the number of the order port that must carry the order.
func (a Approved) Port() int { return a.port }

// Gate checks one trading day's orders.
type Gate struct {
	edition Edition
	policy  *Policy
	rules   *rulebook.Rulebook
	letter  market.Exchange // the venue's
	calendar
	now market.Now

	books    []*Book // in a fixed order, so that nothing depends on a map's
	bySymbol symtab.Table[*Book]
	lists    security.Lists

	positions position.Ledger
	orders    orders.Table
	trades    trades.Index
	// since is the journal's last day before this one, and forgotten the last whose trades are no longer kept.
	since, forgotten market.Date
	// unanswered finds the book for a cancel reject, which names no symbol.
	unanswered map[market.ClientOrderID]*Book
	ports      []port
	drops      drops
	total      exposure
	stops      stops

	alerts   []Alert
	doubted  []*Book // those whose doubt may have changed since it was told
	awaited  []awaited
	warned   [2]Codes
	lossSeen market.Money
	overLoss bool

	feedStale bool
	feedAsOf  market.Time
	// recalling says that a mark is being taken from the journal, and not from the market.
	recalling bool

	verdict Verdict // reused, so that a check allocates nothing
}

// New returns a gate for a date, with no positions, no orders and no feed yet.
// The caller must not change the policy afterwards; see [Gate.SetPolicy].
func New(policy *Policy, rules *rulebook.Rulebook, date market.Date) *Gate {
	return newGate(CurrentEdition, policy, rules, date)
}

func newGate(edition Edition, policy *Policy, rules *rulebook.Rulebook, date market.Date) *Gate {
	g := &Gate{
		edition:    edition,
		rules:      rules,
		letter:     rules.Letter(),
		calendar:   newCalendar(rules, date),
		unanswered: map[market.ClientOrderID]*Book{},
		ports:      make([]port, max(policy.Ports, 1)),
		feedStale:  true,
		drops:      drops{down: slices.Clone(policy.DropCopies)},
	}
	g.trades.Actions = &g.positions.Actions
	g.SetPolicy(policy)
	return g
}

// IDPrefix is how today's client order ids should start. The gate then knows a
// repeated report on an order long finished from one that is not the desk's.
// For the engine.
func (g *Gate) IDPrefix() string { return g.idPrefix }

// Advance tells the gate the time.
func (g *Gate) Advance(now market.Now) { g.now = now }

// SetFeedLive says whether market data is current. Until it is, the gate denies.
func (g *Gate) SetFeedLive(live bool) {
	if !live && !g.feedStale {
		g.feedAsOf = g.now.Market
	}
	g.feedStale = !live
	for _, b := range g.books {
		if b.measured {
			b.measure()
		}
	}
}

// Book returns a symbol's book, or nil if the gate has never heard of it.
func (g *Gate) Book(symbol market.Symbol) *Book { return symtab.Get(&g.bySymbol, symbol) }

// Books returns every book, in a fixed order. The caller must not change the slice.
func (g *Gate) Books() []*Book { return g.books }

// PortOf returns which of that many order ports carries a symbol.
// For the engine.
func PortOf(symbol market.Symbol, ports int) int {
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(symbol))
	return int(hash.Sum32() % uint32(max(ports, 1)))
}

// open returns a symbol's book, starting one if need be: a fill counts even in
// a symbol that the desk does not quote.
func (g *Gate) open(symbol market.Symbol) *Book {
	b := g.Book(symbol)
	if b == nil {
		b = newBook(g, symbol)
		symtab.Put(&g.bySymbol, symbol, b)
		g.books = append(g.books, b)
		if g.positions.Knows(symbol) {
			b.refigure()
		}
	}
	return b
}

// look returns a symbol's book for reading. One that it has to make is not kept.
func (g *Gate) look(symbol market.Symbol) *Book {
	if b := g.Book(symbol); b != nil {
		return b
	}
	return newBook(g, symbol)
}

// Check runs every check on an order. If all pass, the order counts as sent
// from this moment. The verdict is valid until the gate's next call.
//
// A cancel always passes.
func (g *Gate) Check(order market.Order) (*Verdict, Approved) {
	b := g.open(order.Symbol)
	v := g.judge(b, &order)
	if v.Failed != 0 {
		return v, Approved{}
	}
	g.enter(b, v)
	b.countSent(&order)
	if order.Action != market.Cancel {
		b.warnOf(v)
	}
	return v, Approved{order: order, lender: v.Lender, port: b.port}
}

// Preview returns the checks that an order would fail. It approves nothing.
func (g *Gate) Preview(order market.Order) Codes {
	return g.judge(g.look(order.Symbol), &order).Failed
}

// Recheck returns the checks that a resting order no longer meets, after a
// limit, a list or the position has changed.
func (g *Gate) Recheck(b *Book, w *Working) Codes {
	v := &g.verdict
	b.gather(&v.Facts, &market.Order{
		Action: market.Replace, OrigID: w.ID, Symbol: b.Symbol(), Side: w.Side, Type: w.Type,
		Price: w.Price, Quantity: w.Quantity, Account: g.policy.Firm.Account,
	})
	b.asIfNew(&v.Facts)
	b.terms.judge(v)
	if w.Side.IsShort() {
		v.Failed &^= Marking.set() // a short sale that became long can wait for its next replace
		if v.Borrow != w.Borrow && v.Borrow != EasyToBorrow {
			v.Failed |= Locate.set() // a new ground must be put on record, and a locate reserved
		}
	}
	if w.Side == market.Sell && w.Leaves() <= b.sellable()-b.offeredLong(w) {
		v.Failed &^= Marking.set() // a later sale was marked short, and takes none of its shares
	}
	return v.Failed & resting
}

// Recompute judges recorded facts again under this gate's policy. It does not
// touch the ledger, and approves nothing.
// For the engine.
func (g *Gate) Recompute(facts *Facts) *Verdict {
	g.verdict.Facts = *facts
	g.look(facts.Symbol).terms.judge(&g.verdict)
	return &g.verdict
}

// Dispute names a recorded fact that this gate's ledger contradicts, if there is one.
// For the engine.
func (g *Gate) Dispute(facts *Facts) string {
	b, own := g.look(facts.Symbol), &g.verdict.Facts
	b.gather(own, &facts.Order)
	switch {
	case own.Position != facts.Position:
		return "position"
	case g.edition.omits(facts.Doubt, b):
		return "doubt about the position"
	case own.Leaves != facts.Leaves || own.OtherOpen != facts.OtherOpen || own.OpenElsewhere != facts.OpenElsewhere:
		return "number of open shares"
	case own.LocatesTaken > facts.LocatesTaken:
		return "use of locates"
	case facts.Action != market.Cancel && facts.WorstPrice != b.terms.worstPrice(facts):
		return "price for exposure"
	}
	return ""
}

func (g *Gate) judge(b *Book, order *market.Order) *Verdict {
	b.gather(&g.verdict.Facts, order)
	b.terms.judge(&g.verdict)
	return &g.verdict
}
