package lists

import (
	"errors"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Set is one reading of all the lists. Nothing changes it afterwards.
type Set struct {
	Securities []market.Security
	// Positions is nil if the desk has no such file, or it is at fault.
	Positions []risk.Holding
	// PositionsDate is the day that the file gives, in its contents or its name, if it gives one.
	PositionsDate market.Date
	// Prices are the symbols file's. They serve only to size the quotes against the limits.
	Prices map[market.Symbol]market.Price
	// All has each list that the desk names, in the order read.
	All []*List

	source *Source
	// day is the one that it was read for, or zero.
	day market.Date
	// problems are with the settings, and not with any one list.
	problems []error

	directory  map[market.Symbol]listing
	tiers      *tiers
	standings  map[market.Symbol]risk.Standing
	actions    []risk.CorporateAction
	restricted []market.Symbol
	// unvetted are the symbols that are newer than the copy in force of a list that denies.
	unvetted []market.Symbol
	short    risk.ShortSales
}

// List is how one setting's files were read.
type List struct {
	Key Key
	// Files are those of the last good copy, if the list is at fault.
	Files    []*File
	Warnings []string
	// Fault is why the files on disk are not in force, if they are not.
	Fault error

	// seen is how the files looked just before they were read.
	seen string
	// covers has the tickers that the list was searched for. It is not kept for any other.
	covers map[market.Symbol]bool
	// vital says that it is at fault with no good copy, and that a desk cannot do without it.
	vital bool
}

// List returns nil if the desk does not have that list.
func (s *Set) List(key Key) *List {
	for _, l := range s.All {
		if l.Key == key {
			return l
		}
	}
	return nil
}

// Files returns those of every list.
func (s *Set) Files() (files []*File) {
	for _, l := range s.All {
		files = append(files, l.Files...)
	}
	return files
}

// Warnings returns those of every list.
func (s *Set) Warnings() (warnings []string) {
	for _, l := range s.All {
		warnings = append(warnings, l.Warnings...)
	}
	return warnings
}

// Err returns every problem, but for the faults of the lists that are excused. A desk cannot excuse a list that it needs and has never had.
func (s *Set) Err(excused func(Key) bool) error {
	var problems []error
	for _, l := range s.All {
		if l.vital || !excused(l.Key) {
			problems = append(problems, l.Fault)
		}
	}
	return errors.Join(append(problems, s.problems...)...)
}

// AtFault reports whether a list's files on disk cannot be used.
func (s *Set) AtFault(key Key) bool {
	l := s.List(key)
	return l != nil && l.Fault != nil
}

// Fill puts the lists in a policy, in place of any that it had. Given a day, it leaves out the other days' locates, and the actions of long before.
func (s *Set) Fill(p *risk.Policy, day market.Date) {
	short := s.short
	short.MaxListAge, short.ShortExempt, short.BonaFide = p.ShortSales.MaxListAge, p.ShortSales.ShortExempt, p.ShortSales.BonaFide
	if day = s.source.tradingDay(day); day != 0 {
		short.Locates = slices.DeleteFunc(slices.Clone(short.Locates), func(l risk.LocateEntry) bool { return l.Date != day })
	}
	p.Securities, p.Standings, p.CorporateActions, p.ShortSales = s.Securities, s.standings, s.actionsFor(day), short
	p.Restricted = union(s.restricted, s.unvetted)
}

// Locates returns those of every day.
func (s *Set) Locates() []risk.LocateEntry { return s.short.Locates }

// Shorten gives a path as the desk file would, if it lies in the desk's folder.
func (s *Set) Shorten(path string) string { return s.source.shorten(path) }

// IsListed reports whether the directory has a security. While it cannot be read, any may be listed.
func (s *Set) IsListed(symbol market.Symbol) bool {
	_, listed := s.directory[symbol]
	return listed || s.AtFault(Directory)
}

// Serves reports whether a reading for another day would take the same files.
func (s *Set) Serves(day market.Date) bool {
	hasChoice := slices.ContainsFunc(s.Files(), func(f *File) bool { return f.Superseded && f.Date != 0 })
	return !hasChoice || s.source.tradingDay(day) == s.day
}

// For reads the lists again, as they would have been read for another day.
func (s *Set) For(day market.Date) *Set { return s.source.Read(Occasion{Day: day}) }

// Next reads the lists again, with this set as the one in force.
func (s *Set) Next(o Occasion) *Set {
	o.Earlier = s
	return s.source.Read(o)
}

// union keeps the order of each.
func union[T comparable](first, second []T) []T {
	if len(second) == 0 {
		return first
	}
	all, had := slices.Clone(first), map[T]bool{}
	for _, item := range first {
		had[item] = true
	}
	for _, item := range second {
		if !had[item] {
			all = append(all, item)
		}
	}
	return all
}
