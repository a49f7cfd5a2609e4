package lists

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// keep takes a list from the earlier set. A list that denies also keeps what could be read of the new files.
func (r *reader) keep(key Key) {
	was, short := r.Earlier, &r.short
	switch key {
	case Directory:
		r.directory = was.directory
	case Tier1:
		r.tiers = was.tiers
	case Symbols:
		r.Securities, r.standings, r.Prices = was.Securities, was.standings, was.Prices
	case Positions:
		// An old statement is no stand-in for a new one: the journal is.
		if r.Positions, r.PositionsDate = was.Positions, was.PositionsDate; r.AtFault(key) {
			r.doWithout(key)
		}
	case Actions:
		r.actions = was.actions
	case Restricted:
		r.restricted = union(was.restricted, r.restricted)
	case EasyToBorrow:
		short.EasyToBorrow, short.EasyToBorrowAt = was.short.EasyToBorrow, was.short.EasyToBorrowAt
	case Locates:
		short.Locates = was.short.Locates
	case Threshold:
		short.Threshold = union(was.short.Threshold, short.Threshold)
		short.ThresholdDate, short.ThresholdDates = was.short.ThresholdDate, was.short.ThresholdDates
	case CircuitBreakers:
		// A row that was cut may have lost its date, and a trigger earns an exemption, so none is added.
		short.CircuitBreakers, short.CircuitBreakersDate, short.CircuitBreakersDates = was.short.CircuitBreakers, was.short.CircuitBreakersDate, was.short.CircuitBreakersDates
	case Fails:
		short.Fails = union(was.short.Fails, short.Fails)
	}
}

// longAgo dates a list that is stale on any day.
var longAgo = market.NewDate(2000, time.January, 3)

// doWithout puts what denies most in the place of a list, and reports whether a desk can trade on that.
func (r *reader) doWithout(key Key) bool {
	switch short := &r.short; key {
	case Directory:
		r.directory = nil
	case Tier1:
		r.tiers = &tiers{partial: true}
	case Positions:
		r.Positions, r.PositionsDate = nil, 0
	case Actions:
		r.actions = nil
	case EasyToBorrow:
		short.EasyToBorrow, short.EasyToBorrowAt = nil, 0
	case Locates:
		short.Locates = nil
	case Threshold:
		short.ThresholdDate, short.ThresholdDates = longAgo, nil
	case CircuitBreakers:
		short.CircuitBreakers, short.CircuitBreakersDate, short.CircuitBreakersDates = nil, longAgo, nil
	default:
		return false
	}
	return true
}

// findUnvetted keeps a new symbol from being quoted past a list that was read before the desk had it.
func (r *reader) findUnvetted() {
	for _, key := range []Key{Actions, Restricted, Threshold, CircuitBreakers, Fails} {
		l := r.List(key)
		if l == nil {
			continue
		}
		covered := maps.Clone(l.covers)
		for _, a := range r.actions {
			if covered[a.Symbol] && a.NewSymbol != "" {
				covered[a.NewSymbol] = true
			}
		}
		var newcomers []market.Symbol
		for _, s := range r.Securities {
			if !covered[s.Symbol] {
				newcomers = append(newcomers, s.Symbol)
			}
		}
		r.unvetted = union(r.unvetted, newcomers)
	}
	if !r.AtFault(Actions) {
		return
	}
	// The gate is not given a calendar that is at fault, so it cannot follow a restriction to its new ticker.
	for _, a := range r.calendar {
		if a.NewSymbol != "" && (slices.Contains(r.restricted, a.Symbol) || slices.Contains(r.unvetted, a.Symbol)) {
			r.unvetted = union(r.unvetted, []market.Symbol{a.NewSymbol})
		}
	}
}

// Alarm says what is wrong with a list's files and what the desk goes by instead, or nothing if all is well.
func (s *Set) Alarm(l *List) string {
	if l.Fault == nil {
		if i := slices.IndexFunc(l.Files, func(f *File) bool { return f.CutShort }); i >= 0 {
			return fmt.Sprintf("%s: %s %s; %s", l.Key, l.Files[i].Path, l.Files[i].costOfCut(), ifWhole)
		}
		return ""
	}
	instead := "the last good copy stays in force"
	switch {
	case l.Key == Positions:
		instead = "the journal's positions are not compared with any"
	case len(l.Files) > 0:
	case l.Key == EasyToBorrow || l.Key == Locates:
		instead = "it grants nothing"
	case l.Key == Threshold || l.Key == CircuitBreakers || l.Key == Tier1:
		instead = "every symbol is taken to be on it"
	default:
		instead = "the desk goes on without it"
	}
	isNewcomer := func(symbol market.Symbol) bool {
		return l.covers != nil && !l.covers[symbol] && !slices.Contains(s.restricted, symbol)
	}
	if slices.ContainsFunc(s.unvetted, isNewcomer) {
		instead += ", and symbols added since are restricted"
	}
	first, _, _ := strings.Cut(l.Fault.Error(), "\n")
	return fmt.Sprintf("%s cannot be read, so %s: %s", l.Key, instead, first)
}
