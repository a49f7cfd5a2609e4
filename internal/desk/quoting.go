package desk

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

func (l *loader) validateQuoting() {
	const longestDay = 390 * time.Minute
	q := &l.Quoting
	l.validateStyle("quoting", &q.Style)
	l.require(q.FeedSilence >= market.Duration(150*time.Millisecond), "quoting.feed_silence", "must be at least 150ms, since heartbeats come every 100ms")
	positive(l, "quoting.feed_lag", q.FeedLag)
	positive(l, "quoting.answer_within", q.AnswerWithin)
	l.require(q.FlattenAhead >= 0 && q.FlattenAhead <= market.Duration(longestDay), "quoting.flatten_ahead", "must be from 0 to 6h30m, the length of the trading day")
	l.require(q.HaltProbe == 0 || q.HaltProbe >= market.Duration(100*time.Millisecond), "quoting.halt_probe", `must be at least 100ms, or "0s" to send nothing in a halt`)
	if q.PegLimit > l.Limits.CollarPeg && l.Limits.CollarPeg > 0 {
		l.warnf("%v", l.doc.Errorf("quoting.peg_limit", "is beyond limits.collar_peg, so pegs would be denied"))
	}
}

func (l *loader) validateStyle(table string, q *agent.Style) {
	const maxLots, maxPegLimit = 10_000, 60 * market.Point
	l.require(q.Lots >= 1 && q.Lots <= maxLots, table+".lots", "must be from 1 to %d", maxLots)
	positive(l, table+".drift", q.Drift)
	l.require(q.PegLimit > 0 && q.PegLimit <= maxPegLimit, table+".peg_limit", "must be above zero, and at most %s", maxPegLimit)
	if key := table + ".unwind_at"; l.doc.Has(key) {
		l.require(q.UnwindAt > 0 && q.UnwindAt < market.Whole, key, "must be above 0 and under 100, as a percentage of max_position_shares; leave it out to unwind nothing")
	}
	if l.Config.Rulebook == nil {
		return
	}
	b := &l.Config.Rulebook.Bands
	narrowest, gap := market.Whole, market.Whole
	for _, band := range []rulebook.Band{b.Tier1Tight, b.Tier1, b.Tier2, b.Tier2UnderDollar} {
		narrowest, gap = min(narrowest, band.DesignatedPercentage), min(gap, band.DefinedLimit-band.DesignatedPercentage)
	}
	for i, points := range []market.Percent{q.EntryCushion, q.Distance, q.MinSpread, q.Skew, q.Tolerance} {
		key := []string{"entry_cushion", "distance", "min_spread", "skew", "tolerance"}[i]
		l.require(points >= 0 && points < narrowest, table+"."+key, "must be from 0 to under %s, the narrowest Designated Percentage", narrowest)
	}
	l.require(q.RepriceCushion >= 0 && q.RepriceCushion < q.EntryCushion+gap, table+".reprice_cushion",
		"must be from 0 to under %s, or a quote would be moved as soon as it was entered", q.EntryCushion+gap)
}

// readStyles lays each group over the desk's style, and each symbol over its group's.
func (l *loader) readStyles() {
	styles := map[market.Symbol]*agent.Style{}
	for _, name := range slices.Sorted(maps.Keys(l.Quoting.Groups)) {
		table, group := "quoting.group."+name, l.Quoting.Groups[name]
		style := l.overlay(table, l.Quoting.Style, group.Style)
		l.require(len(group.Symbols) > 0, table+".symbols", "must list the group's symbols")
		for _, text := range group.Symbols {
			symbol := l.quotedSymbol(table+".symbols", text)
			l.require(styles[symbol] == nil || symbol == "", table+".symbols", "%s is in a group already", symbol)
			styles[symbol] = style
		}
	}
	for _, name := range slices.Sorted(maps.Keys(l.Quoting.BySymbol)) {
		table, base := "quoting.symbol."+name, l.Quoting.Style
		symbol := l.quotedSymbol(table, name)
		if styles[symbol] != nil {
			base = *styles[symbol]
		}
		styles[symbol] = l.overlay(table, base, l.Quoting.BySymbol[name])
	}
	l.Config.Styles = styles
}

// overlay takes from written only what its table sets, since zero is a real value here.
func (l *loader) overlay(table string, base, written agent.Style) *agent.Style {
	for field, value := range reflect.ValueOf(&base).Elem().Fields() {
		if l.doc.Has(table + "." + field.Tag.Get("toml")) {
			value.Set(reflect.ValueOf(written).FieldByIndex(field.Index))
		}
	}
	l.validateStyle(table, &base)
	return &base
}
