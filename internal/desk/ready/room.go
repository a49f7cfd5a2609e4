package ready

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Room holds the positions and the opening quotes against the firm-wide limits.
type Room struct {
	// Priced counts the symbols with a known price. The others' quotes are left out.
	Priced int    `json:"priced"`
	Limits []Need `json:"limits"`
}

// Need is what one limit must allow.
type Need struct {
	Code   string       `json:"code"`
	Needed market.Money `json:"needed"`
	Limit  market.Money `json:"limit"`
	Fits   bool         `json:"fits"`
}

// worstPrices returns what a share counts for in each order that a side would
// rest, or nothing if the symbol has no price.
func (p *preflight) worstPrices(book *risk.Book, way market.Side) []market.Price {
	price, style := p.prices[book.Symbol()], p.style(book.Symbol())
	if price == 0 {
		return nil
	}
	day := p.config.Rulebook.Day(p.Date)
	band := day.Band(book.Security().Tier, price, p.at).DesignatedPercentage
	limit, peg := price.Away(way, band-style.EntryCushion), price.Away(way, -style.PegLimit)
	if style.Mode == agent.Near {
		limit = price.Away(way, style.Distance)
	}
	if way != market.Buy {
		peg = price.Away(way, band).Away(way, p.config.Policy.Limits.SellPegMargin)
	}
	switch limit, peg = min(max(limit, 1), market.MaxPrice), min(peg, market.MaxPrice); {
	case style.Mode == agent.PegsOnly:
		return []market.Price{peg}
	case style.Fallback == agent.Standing:
		return []market.Price{limit, peg}
	}
	return []market.Price{limit}
}

// judgeRoom rests every quote in a ledger, and has a gate add them up.
func (p *preflight) judgeRoom(quoted []quotedSide) {
	orders := map[market.Symbol][]risk.Working{}
	for _, s := range quoted {
		symbol, lot, limits := s.book.Symbol(), s.book.Security().RoundLot, s.book.Limits()
		for _, worst := range p.worstPrices(s.book, s.way) {
			lots := min(market.Shares(p.style(symbol).Lots), limits.MaxOrderShares/lot, limits.MaxPositionShares/lot, market.Shares(limits.MaxOrderNotional/worst.Times(lot)))
			orders[symbol] = append(orders[symbol], risk.Working{Form: risk.Form{Side: s.way, Price: worst, Worst: worst, Quantity: lots * lot}})
		}
	}
	ledger, policy := p.gate.State(), new(p.config.Policy)
	for i := range ledger.Holdings {
		h := &ledger.Holdings[i]
		h.Orders = orders[h.Symbol]
		delete(orders, h.Symbol)
	}
	for _, s := range policy.Securities {
		if p.prices[s.Symbol] != 0 {
			p.Room.Priced++
		}
		if flat := orders[s.Symbol]; flat != nil {
			ledger.Holdings = append(ledger.Holdings, risk.Holding{Symbol: s.Symbol, Orders: flat})
		}
	}
	policy.DropCopies = nil
	gate := risk.New(policy, p.config.Rulebook, p.Date)
	gate.Load(ledger)
	use, limits := gate.Usage(), &policy.Limits
	need := func(code risk.Code, setting string, needed, limit market.Money) {
		fits := use.Gross >= 0 && needed <= limit
		if p.Room.Limits = append(p.Room.Limits, Need{code.String(), needed, limit, fits}); !fits && needed != 0 {
			p.warnf("%s leaves no room for every quote on %s: the positions and quotes need %s, and it allows %s", setting, p.Date, dollars(needed), dollars(limit))
		}
	}
	need(risk.GrossNotional, "limits.max_gross_notional", use.Gross, limits.MaxGrossNotional)
	need(risk.NetNotional, "limits.max_net_notional", use.Net, limits.MaxNetNotional)
	need(risk.Capital, "firm.net_capital", limits.Haircut.Of(use.Gross), policy.Firm.NetCapital+min(use.Profit, 0)-policy.Firm.MinNetCapital)
}

// Fits reports whether every limit has room.
func (r *Room) Fits() bool {
	return !slices.ContainsFunc(r.Limits, func(n Need) bool { return !n.Fits })
}
