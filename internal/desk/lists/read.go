package lists

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Occasion is what a reading depends on, besides the files.
type Occasion struct {
	// Day is the one to be traded. Of a series of files, the newest that is not dated after it counts. Zero is the newest of all.
	Day market.Date
	// Earlier is the set in force, if there is one. It stands in for a list that is at fault, and shows what one that is cut short lacks.
	Earlier *Set
	// Leave names the lists that stay as Earlier has them, unread.
	Leave []Key
	// Unattended says that nobody has vouched for the files, so none that looks cut short is believed.
	Unattended bool
}

// reader gathers a set.
type reader struct {
	*Set
	*Source
	Occasion
	// list is the one being read, and faults are its problems so far.
	list   *List
	faults []error

	// qualifiers are each file's columns that can change what its rows mean.
	qualifiers map[*table.Table][]qualifier
	// near has the quoted symbol that each other spelling could mean.
	near   map[string]market.Symbol
	quoted map[market.Symbol]bool
	// former holds the tickers that those securities have had.
	former map[market.Symbol]bool
	// calendar has the actions that could be read, even if the list is at fault.
	calendar []risk.CorporateAction
	// held has those in the positions file, once it has been asked for.
	held map[market.Symbol]bool
}

// Read reads every list. [Set.Err] says what was wrong.
func (s *Source) Read(o Occasion) *Set {
	r := s.newReader(o)
	r.take(Directory, r.readDirectory)
	r.take(Tier1, r.readTier1)
	r.take(Symbols, r.readSymbols)
	r.quoted = symbolsOf(r.Securities)
	r.take(Positions, r.readPositions)
	r.take(Actions, r.readActions)
	r.former = formerTickers(union(r.actions, r.calendar), r.quoted)
	r.take(Restricted, r.readRestricted)
	r.take(EasyToBorrow, r.readEasyToBorrow)
	r.take(Locates, r.readLocates)
	r.take(Threshold, r.readThreshold)
	r.take(CircuitBreakers, r.readCircuitBreakers)
	r.take(Fails, r.readFails)
	r.findUnvetted()
	r.checkMeanings()
	r.checkStatedSpellings()
	return r.Set
}

func (s *Source) newReader(o Occasion) *reader {
	o.Day = s.tradingDay(o.Day)
	set := &Set{source: s, day: o.Day}
	o.Earlier = cmp.Or(o.Earlier, &Set{})
	return &reader{Set: set, Source: s, Occasion: o, qualifiers: map[*table.Table][]qualifier{}}
}

// tradingDay returns a day, or the next that trades.
func (s *Source) tradingDay(day market.Date) market.Date {
	if day == 0 || s.Rules == nil {
		return day
	}
	return s.Rules.NextTradingDay(day - 1)
}

// take reads one list, or has something stand in for it.
func (r *reader) take(key Key, read func()) {
	earlier := r.Earlier.List(key)
	if earlier != nil && slices.Contains(r.Leave, key) {
		r.All = append(r.All, earlier)
		r.keep(key)
		return
	}
	l := &List{Key: key, seen: r.look(key), covers: r.quoted}
	r.list, r.faults = l, nil
	read()
	for _, f := range l.Files {
		f.table, f.qualifiers = nil, nil
	}
	if len(r.paths(key)) > 0 {
		r.All = append(r.All, l)
	}
	switch l.Fault = errors.Join(r.faults...); {
	case l.Fault == nil:
	case earlier != nil:
		l.Files, l.Warnings, l.covers = earlier.Files, earlier.Warnings, earlier.covers
		r.keep(key)
	default:
		l.Files, l.vital = nil, !r.doWithout(key)
	}
}

func symbolsOf(securities []market.Security) map[market.Symbol]bool {
	symbols := make(map[market.Symbol]bool, len(securities))
	for _, s := range securities {
		symbols[s.Symbol] = true
	}
	return symbols
}

func (r *reader) problem(err error) {
	if err != nil {
		r.faults = append(r.faults, err)
	}
}

// require is for a problem with a list's files as a whole.
func (r *reader) require(ok bool, key Key, format string, args ...any) {
	if !ok {
		r.problem(r.Errorf(string(key), format, args...))
	}
}

// requireSetting is for a problem that no new file could mend.
func (r *reader) requireSetting(ok bool, key, format string, args ...any) {
	if !ok {
		r.problems = append(r.problems, r.Errorf(key, format, args...))
	}
}

func (r *reader) warnf(format string, args ...any) {
	r.list.Warnings = append(r.list.Warnings, fmt.Sprintf(format, args...))
}
