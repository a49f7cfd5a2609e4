// Package ready says whether a desk could meet its obligation at a day's open, and if not, why.
package ready

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Readiness says whether a desk could meet its obligation at a day's open.
type Readiness struct {
	Date     market.Date `json:"date"`
	Rulebook string      `json:"rulebook"`
	Symbols  int         `json:"symbols"`
	// TwoSided counts the symbols that nothing is known to stop on either side.
	TwoSided int         `json:"two_sided"`
	Files    []FileState `json:"files"`
	Unquoted []Unquoted  `json:"unquoted"`
	Room     Room        `json:"room"`
	Ports    PortLoad    `json:"ports"`
	// Arriving names the lists that a daemon is about to take, so that the rest will soon be out of date.
	Arriving []lists.Key `json:"arriving,omitempty"`
	// Warnings has those of the reading first.
	Warnings []string `json:"warnings"`
}

// Outlook is what is known of a day, beyond the desk's lists.
type Outlook struct {
	// Date stands for the next trading day, if it is none.
	Date market.Date
	// Now, if it is past that day's open, is judged in its place.
	Now    market.Time
	Config *agent.Config
	Ledger risk.State
	// LedgerOf is the date of the file that the ledger was taken from, if it was and that has one.
	LedgerOf market.Date
	// Prices come before those of the files, and JournalPrices after the positions file's.
	Prices, JournalPrices map[market.Symbol]market.Price
}

// preflight is one assessment, made with a gate of its own that approves nothing.
type preflight struct {
	*Readiness
	desk   *desk.Desk
	config *agent.Config
	gate   *risk.Gate
	at     market.Time
	prices map[market.Symbol]market.Price
}

// Preflight assesses a desk that is not running, by its files and its journal's prices.
func Preflight(d *desk.Desk, date market.Date, now market.Time) *Readiness {
	prices, err := JournalPrices(d)
	r := Assess(d, Outlook{Date: date, Now: now, Config: d.Config, Ledger: risk.State{Holdings: d.Lists.Positions}, LedgerOf: d.Lists.PositionsDate, JournalPrices: prices})
	if err != nil {
		r.warnf("the journal cannot be read for its prices: %v", err)
	}
	return r
}

// Assess asks the gate about each symbol's quotes at a day's open. It changes nothing in the desk.
func Assess(d *desk.Desk, o Outlook) *Readiness {
	policy, rules := new(o.Config.Policy), o.Config.Rulebook
	policy.DropCopies = nil // they are taken to be up, with nothing to tell
	date := rules.NextTradingDay(o.Date - 1)
	p := &preflight{
		Readiness: &Readiness{Date: date, Rulebook: rules.Name, Symbols: len(policy.Securities), Warnings: append([]string{}, d.Warnings()...)},
		desk:      d, config: o.Config, gate: risk.New(policy, rules, date), at: rules.Day(date).Open, prices: knownPrices(d, &o),
	}
	if o.Now.Date() == date {
		p.at = max(p.at, o.Now)
	}
	p.gate.Advance(market.Now{Market: p.at})
	o.Ledger.Holdings = slices.Clone(o.Ledger.Holdings)
	for i := range o.Ledger.Holdings {
		h := &o.Ledger.Holdings[i]
		h.Orders, h.Mark = nil, cmp.Or(h.Mark, p.prices[h.Symbol]) // the quotes are reckoned afresh
	}
	p.gate.Load(o.Ledger)
	if o.LedgerOf != 0 && rules.NextTradingDay(o.LedgerOf) < date { // as a desk would that opened on it
		for i := range o.Ledger.Holdings {
			p.gate.Adjust(&risk.Adjustment{Symbol: o.Ledger.Holdings[i].Symbol, Basis: risk.FileOutdated})
		}
	}

	p.judgeFiles()
	quoted := p.judgeSides()
	p.judgeRoom(quoted)
	p.judgePorts(quoted)
	p.warnOfCollars()
	for _, fail := range policy.ShortSales.Fails {
		from := fail.PreBorrowFrom(rules, slices.Contains(policy.ShortSales.Threshold, fail.Symbol))
		p.warnf("%s: the fail from %s must be closed out by the open on %s, or short sales need a pre-borrow", fail.Symbol, fail.TradeDate, from)
	}
	return p.Readiness
}

func (r *Readiness) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (p *preflight) style(symbol market.Symbol) *agent.Style {
	return cmp.Or(p.config.Styles[symbol], &p.config.Quoting.Style)
}

// warnOfCollars finds the symbols whose wide quotes would rest further away than the gate allows.
func (p *preflight) warnOfCollars() {
	var caught []market.Symbol
	var needed market.Percent
	for _, s := range p.config.Policy.Securities {
		bands, style := &p.config.Rulebook.Bands, p.style(s.Symbol)
		widest := max(bands.Tier2.DesignatedPercentage, bands.Tier2UnderDollar.DesignatedPercentage)
		if s.Tier == market.Tier1 {
			widest = bands.Tier1.DesignatedPercentage
		}
		if away := widest - style.EntryCushion; style.Mode != agent.PegsOnly && p.gate.Book(s.Symbol).Limits().CollarPassive < away {
			caught, needed = append(caught, s.Symbol), max(needed, away)
		}
	}
	if len(caught) > 0 {
		p.warnf("limits.collar_passive could deny the wide quotes of %s, such as %s, which rest up to %s away", word.Count(len(caught), "symbol"), caught[0], needed)
	}
}
