package ready

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Unquoted is the symbols that one cause keeps from being quoted.
type Unquoted struct {
	// Side is "bid", "offer" or "both".
	Side string `json:"side"`
	// Cause is the gate's reason code, or one of the two stale lists'.
	Cause   string          `json:"cause"`
	About   string          `json:"about"`
	Symbols []market.Symbol `json:"symbols"`
}

// IsOwed is false of the symbols in which the firm is not registered on the day.
func (u Unquoted) IsOwed() bool { return u.Cause != risk.Unregistered.String() }

// cause is why a side would be denied.
type cause struct {
	code risk.Code
	// stale says that the fault is the list's, and not the symbol's.
	stale bool
	about string
}

var (
	wantOfBorrow = risk.SetOf(risk.Locate, risk.Threshold, risk.PreBorrow)
	firmWide     = risk.SetOf(risk.FirmUnregistered, risk.NetCapital, risk.MMATUnregistered, risk.Account)

	// causes has those that can be known ahead. A side is put down to the first
	// that it meets, so a stale list is blamed only where a fresh one might do.
	causes = []cause{
		{code: risk.FirmUnregistered, about: "the firm is not registered"},
		{code: risk.NetCapital, about: "net capital is under the minimum"},
		{code: risk.MMATUnregistered, about: "the trader is not registered"},
		{code: risk.Account, about: "the account is not authorized"},
		{code: risk.Unregistered, about: "not registered on the day"},
		{code: risk.UTPDerivative, about: "a UTP derivative in conflict"},
		{code: risk.Restricted, about: "on the restricted list"},
		{code: risk.Stopped, about: "killed or self-halted"},
		{code: risk.OrderShares, about: "a lot is over max_order_shares"},
		{code: risk.OrderNotional, about: "a lot is over max_order_notional"},
		{code: risk.OrderVolume, about: "a lot is over max_volume_percent"},
		{code: risk.Position, about: "no room in max_position_shares"},
		{code: risk.PreBorrow, about: "a fail, and no pre-borrow"},
		{code: risk.Threshold, about: "a threshold security, and no locate"},
		{code: risk.Locate, about: "not easy to borrow, and no locate"},
		{code: risk.Locate, stale: true, about: "the easy-to-borrow list is not current"},
		{code: risk.Threshold, stale: true, about: "a threshold list is not current"},
	}
)

func (c cause) String() string {
	switch {
	case !c.stale:
		return c.code.String()
	case c.code == risk.Locate:
		return "stale_easy_to_borrow"
	}
	return "stale_threshold"
}

// quotedSide is a side that nothing is known to stop.
type quotedSide struct {
	book *risk.Book
	way  market.Side
}

// judgeSides groups the sides that would be denied, and returns the rest.
func (p *preflight) judgeSides() (quoted []quotedSide) {
	type group struct {
		cause cause
		side  string
	}
	lists := &p.config.Policy.ShortSales
	easy, threshold := setOf(lists.EasyToBorrow), setOf(lists.Threshold)
	groups := map[group][]market.Symbol{}
	for _, s := range p.config.Policy.Securities {
		book := p.gate.Book(s.Symbol)
		why := func(way market.Side) cause {
			failed := p.preview(book, way)
			for _, c := range causes {
				stale := c.code == risk.Locate && easy[s.Symbol] || c.code == risk.Threshold && !threshold[s.Symbol]
				if failed.Has(c.code) && c.stale == stale {
					return c
				}
			}
			quoted = append(quoted, quotedSide{book, way})
			return cause{}
		}
		add := func(c cause, side string) { groups[group{c, side}] = append(groups[group{c, side}], s.Symbol) }
		if bid, offer := why(market.Buy), why(market.Sell); bid == offer {
			add(bid, "both")
		} else {
			add(bid, "bid")
			add(offer, "offer")
		}
	}
	p.TwoSided, p.Unquoted = len(groups[group{side: "both"}]), []Unquoted{}
	for _, c := range causes {
		for _, side := range []string{"both", "bid", "offer"} {
			if symbols := groups[group{c, side}]; len(symbols) > 0 {
				p.Unquoted = append(p.Unquoted, Unquoted{side, c.String(), c.about, symbols})
				p.warnOfCause(c, side, symbols)
			}
		}
	}
	return quoted
}

// preview asks about the smallest order, since the agent shrinks a quote to fit.
func (p *preflight) preview(book *risk.Book, way market.Side) risk.Codes {
	lot := book.Security().RoundLot
	order := market.Order{
		ID: "preflight", Action: market.New, Symbol: book.Symbol(), Side: way,
		Type: market.Limit, Price: market.Dollar, Quantity: lot, Account: p.config.Policy.Firm.Account,
	}
	if way != market.Buy {
		order.Side = book.MarkSale(lot, "")
	}
	worst := p.worstPrices(book, way)
	if len(worst) == 0 {
		return p.gate.Preview(order) &^ risk.SetOf(risk.OrderNotional)
	}
	order.Price = slices.Min(worst) // either type of order would cover the side
	return p.gate.Preview(order)
}

func (p *preflight) warnOfCause(c cause, side string, symbols []market.Symbol) {
	named := string(symbols[0])
	if len(symbols) > 1 {
		named = word.Count(len(symbols), "symbol") + ", such as " + named
	}
	switch {
	case c.stale && slices.ContainsFunc(p.Files, func(f FileState) bool { return f.Stale && f.Setting == c.setting() }):
		// The file's own warning has said it.
	case c.stale:
		p.warnf("%s: no offer could be placed on %s for want of a borrow, since %s", named, p.Date, c.about)
	case firmWide.Has(c.code):
		p.warnf("every order would be denied on %s (%s): %s", p.Date, c, c.code.About())
	case wantOfBorrow.Has(c.code):
		p.warnf("%s: no offer could be placed on %s for want of a borrow (%s)", named, p.Date, c)
	case side == "both":
		p.warnf("%s: orders would be denied on %s (%s)", named, p.Date, c)
	default:
		p.warnf("%s: orders would be denied on %s (%s), on the %s", named, p.Date, c, side)
	}
}

// setting names the list behind a stale cause.
func (c cause) setting() string {
	if c.code == risk.Locate {
		return "short_sales.easy_to_borrow"
	}
	return "short_sales.threshold"
}

func setOf(symbols []market.Symbol) map[market.Symbol]bool {
	set := make(map[market.Symbol]bool, len(symbols))
	for _, symbol := range symbols {
		set[symbol] = true
	}
	return set
}
