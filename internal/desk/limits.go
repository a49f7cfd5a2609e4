package desk

import (
	"maps"
	"reflect"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func (l *loader) validateLimits() {
	limits := &l.Limits
	l.requireSet("limits", reflect.ValueOf(*limits))
	for _, amount := range []struct {
		key   string
		value market.Money
	}{
		{"max_order_notional", limits.MaxOrderNotional}, {"max_gross_notional", limits.MaxGrossNotional},
		{"max_net_notional", limits.MaxNetNotional}, {"max_daily_loss", limits.MaxDailyLoss},
	} {
		// An overflow comes to MaxMoney, and must fail.
		l.require(amount.value < market.MaxMoney, "limits."+amount.key, "must be under %s", market.MaxMoney)
	}
	l.require(limits.Haircut <= market.Whole, "limits.haircut", "must be at most 100")
	l.require(limits.WarnAt <= market.Whole, "limits.warn_at", "must be at most 100")
	positive(l, "self_halt.window", l.SelfHalt.Window)
	l.requireSet("self_halt.symbol", reflect.ValueOf(l.SelfHalt.Symbol))
	l.requireSet("self_halt.desk", reflect.ValueOf(l.SelfHalt.Desk))
}

// requireSet wants each number that a table sets to be above zero. Where zero
// means "not overridden", writing it would otherwise lift a limit in silence.
func (l *loader) requireSet(table string, values reflect.Value) {
	for _, field := range reflect.VisibleFields(values.Type()) {
		if key, value := table+"."+field.Tag.Get("toml"), values.FieldByIndex(field.Index); value.CanInt() && l.doc.Has(key) {
			positive(l, key, value.Int())
		}
	}
}

func (l *loader) readOverrides() {
	limits := &l.Config.Policy.Limits
	for _, tier := range slices.Sorted(maps.Keys(limits.ByTier)) {
		l.require(tier == "1" || tier == "2", "limits.tier."+tier, "the tiers are 1 and 2")
		l.requireSet("limits.tier."+tier, reflect.ValueOf(limits.ByTier[tier]))
	}
	written := limits.BySymbol
	limits.BySymbol = map[market.Symbol]risk.SymbolLimits{}
	for _, name := range slices.Sorted(maps.Keys(written)) {
		key := "limits.symbol." + string(name)
		symbol := l.quotedSymbol(key, string(name))
		_, twice := limits.BySymbol[symbol]
		l.require(!twice || symbol == "", key, "%s has limits already, under another spelling", symbol)
		l.requireSet(key, reflect.ValueOf(written[name]))
		limits.BySymbol[symbol] = written[name]
	}
}

// quotedSymbol reads a symbol that a setting names.
func (l *loader) quotedSymbol(key, name string) market.Symbol {
	symbol, err := market.ParseSymbol(name)
	if l.require(err == nil, key, "%v", err); err == nil && len(l.quoted) > 0 && !l.quoted[symbol] {
		l.warnf("%v", l.doc.Errorf(key, "%s is not among the desk's symbols", symbol))
	}
	return symbol
}

func (l *loader) validateFirm() {
	l.validateAccount()
	l.requireIdentifier("mmat.id", l.MMAT.ID)
	positive(l, "firm.net_capital", l.Firm.NetCapital)
	positive(l, "firm.min_net_capital", l.Firm.MinNetCapital)
	l.require(l.Firm.Until == 0 || l.Firm.From <= l.Firm.Until, "firm.until", "is before from")
	l.require(l.MMAT.Until == 0 || l.MMAT.From <= l.MMAT.Until, "mmat.until", "is before from")
}

func (l *loader) validateShortSales() {
	// The narrowest Designated Percentage is 8, so no wide quote comes near this.
	const widestNear = 2 * market.Point
	test := &l.ShortSales.BonaFide
	positive(l, "short_sales.max_list_age", l.ShortSales.MaxListAge)
	l.requireSet("short_sales.bona_fide", reflect.ValueOf(*test))
	l.require(test.Near <= widestNear, "short_sales.bona_fide.near", "must be at most %s: a wider quote is not near the market", widestNear)
	l.require(test.MinTwoSided <= market.Whole, "short_sales.bona_fide.min_two_sided", "must be at most 100")
	l.require(test.MaxImbalance < market.Whole, "short_sales.bona_fide.max_imbalance", "must be under 100, which is trading one way only")
}
