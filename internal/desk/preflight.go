package desk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	wantOfBorrow = risk.SetOf(risk.Locate, risk.Threshold, risk.PreBorrow)
	firmWide     = risk.SetOf(risk.FirmUnregistered, risk.NetCapital, risk.MMATUnregistered, risk.Account)
	// knownAhead are the other checks that need no price.
	knownAhead = risk.SetOf(risk.Unregistered, risk.UTPDerivative, risk.Restricted, risk.OrderShares, risk.OrderVolume, risk.Position)
)

// Preflight asks the gate about each symbol's smallest offer at a day's open,
// or now if that is later, and adds a warning for whatever would deny it.
func (d *Desk) Preflight(date market.Date, now market.Time) {
	policy, rules := new(d.Config.Policy), d.Config.Rulebook
	policy.DropCopies = nil // they are taken to be up, with nothing to tell
	date = rules.NextTradingDay(date - 1)
	gate, at := risk.New(policy, rules, date), rules.Day(date).Open
	if now.Date() == date {
		at = max(at, now)
	}
	gate.Advance(market.Now{Market: at})
	gate.Load(risk.State{Holdings: d.Positions})
	warnf := func(format string, args ...any) { d.Warnings = append(d.Warnings, fmt.Sprintf(format, args...)) }
	var everywhere risk.Codes
	for _, s := range policy.Securities {
		failed := gate.Preview(market.Order{
			ID: "preflight", Action: market.New, Symbol: s.Symbol, Side: gate.Book(s.Symbol).MarkSale(s.RoundLot, ""),
			Type: market.Limit, Price: market.Dollar, Quantity: s.RoundLot, Account: policy.Firm.Account,
		})
		everywhere |= failed & firmWide
		if failed&wantOfBorrow != 0 {
			warnf("%s: no offer could be placed on %s for want of a borrow (%s)", s.Symbol, date, failed&wantOfBorrow)
		}
		if failed&knownAhead != 0 {
			warnf("%s: orders would be denied on %s (%s)", s.Symbol, date, failed&knownAhead)
		}
	}
	d.warnOfCollars(gate)
	for code := range everywhere.All() {
		warnf("every order would be denied on %s (%s): %s", date, code, code.About())
	}
	for _, fail := range policy.ShortSales.Fails {
		from := fail.PreBorrowFrom(rules, slices.Contains(policy.ShortSales.Threshold, fail.Symbol))
		warnf("%s: the fail from %s must be closed out by the open on %s, or short sales need a pre-borrow", fail.Symbol, fail.TradeDate, from)
	}
}

// warnOfCollars finds the symbols whose wide quotes would rest further away than the gate allows.
func (d *Desk) warnOfCollars(gate *risk.Gate) {
	var caught []market.Symbol
	var needed market.Percent
	for _, s := range d.Config.Policy.Securities {
		bands, style := &d.Config.Rulebook.Bands, cmp.Or(d.Config.Styles[s.Symbol], &d.Config.Quoting.Style)
		widest := max(bands.Tier2.DesignatedPercentage, bands.Tier2UnderDollar.DesignatedPercentage)
		if s.Tier == market.Tier1 {
			widest = bands.Tier1.DesignatedPercentage
		}
		if away := widest - style.EntryCushion; style.Mode != agent.PegsOnly && gate.Book(s.Symbol).Limits().CollarPassive < away {
			caught, needed = append(caught, s.Symbol), max(needed, away)
		}
	}
	if len(caught) > 0 {
		d.Warnings = append(d.Warnings, fmt.Sprintf("limits.collar_passive could deny the wide quotes of %s, such as %s, which rest up to %s away", word.Count(len(caught), "symbol"), caught[0], needed))
	}
}
