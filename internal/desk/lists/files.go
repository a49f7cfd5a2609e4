package lists

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// File is a list's file, as it was when the desk read it.
type File struct {
	journal.ListFile
	// Publisher is empty for a file in no published layout. Markets are the
	// listing markets that a published threshold or Rule 201 file covers.
	Publisher string
	Markets   []market.Exchange
	// Superseded says that another file counts in its place, and Early that that is because this one is for a later day.
	Superseded, Early bool
	// PassedOver counts the rows that are no entry of the list, or that the desk has named.
	PassedOver int

	// series is the same for the files that take each other's place.
	series string
	// named is the date in its path.
	named market.Date
	mode  fs.FileMode
	// void marks a file that says nothing, and so supersedes nothing.
	void bool
	// entries has the symbols in a list that grants.
	entries map[market.Symbol]bool
	// These last only while the list is being read.
	table           *table.Table
	qualifiers      []qualifier
	err             error
	firstPassedOver string
}

func (f *File) isSame(other *File) bool {
	return f.Setting == other.Setting && f.Path == other.Path && f.Size == other.Size && f.Saved == other.Saved
}

// IsVoid reports whether the file is a published list of a day that has none.
func (f *File) IsVoid() bool { return f.void }

// IsStale reports whether the desk has stopped trusting a file by some time.
func (s *Set) IsStale(f *File, at market.Time) bool {
	switch rules, key := s.source.Rules, Key(f.Setting); {
	case f.Superseded:
	case key == Positions:
		return f.Date != 0 && rules.NextTradingDay(f.Date) < at.Date()
	case f.Made == 0:
	case key == EasyToBorrow:
		return at.Sub(f.Made) > time.Duration(s.source.MaxListAge)
	case key == Threshold:
		return f.void || rules.AddSettlementDays(f.Made.Date(), 1) < at.Date()
	case key == CircuitBreakers:
		return rules.NextTradingDay(f.Made.Date()) < at.Date()
	}
	return false
}

func (s *Source) stat(key Key, path string) *File {
	f := &File{ListFile: journal.ListFile{Setting: string(key), Path: path}}
	f.series, f.named = s.splitDate(path)
	if paths := s.paths(key); len(paths) > 1 || len(paths) == 1 && filepath.Clean(s.path(paths[0])) != path {
		f.Date = f.named // a lone path may keep its name from day to day
	}
	info, err := os.Stat(path)
	if f.err = err; err == nil {
		f.Size, f.Saved, f.mode = info.Size(), market.TimeOf(info.ModTime()), info.Mode()
	}
	return f
}

func (f *File) succeedsByName(other *File) bool {
	return f.series == other.series && other.named != 0 && f.named > other.named
}

// isAfter is false if there is no day to trade.
func isAfter(date, day market.Date) bool { return day != 0 && date > day }

// open lays out one file. Its rows' values are read only if it counts.
func (r *reader) open(list *list, f *File) {
	file, err := os.Open(f.Path)
	if err != nil {
		f.err = r.Errorf(string(list.key), "%v", err)
		return
	}
	defer file.Close()
	t, err := table.Read(file, f.Path, r.columnsOf(list)...)
	if err != nil {
		if !list.grants || !errors.Is(err, table.ErrEmpty) { // nothing granted can only deny more
			f.err = err
		} else if was := r.replaced(f); was != nil && r.Unattended {
			f.CutShort = was.CutShort || was.Rows > 0
		}
		return
	}
	t.DateOrder = r.Settings.DateOrder
	f.table, f.Rows, f.Date = t, len(t.Rows), cmp.Or(t.Date, statedDate(list, t), f.Date)
	if list.identify != nil {
		list.identify(r, f)
	}
}

// statedDate is the older of those that a file gives itself in its margins and in a column.
func statedDate(list *list, t *table.Table) market.Date {
	date, err := t.AsOf()
	if err != nil {
		t.Notes = append(t.Notes, err.Error()+"; until then the file counts as undated")
	}
	if !t.Has(list.dateColumn) {
		return date
	}
	var first, last market.Date
	for _, row := range t.Rows {
		row.Aside(func() {
			if own := row.Date(list.dateColumn); own != 0 {
				first, last = min(cmp.Or(first, own), own), max(last, own)
			}
		})
	}
	// Where the rows of a statement differ, the dates are those of its entries.
	if first == 0 || first != last && !list.grants {
		return date
	}
	return min(cmp.Or(date, first), first)
}

// inForce opens a list's files, records them, and returns those that count.
func (r *reader) inForce(list *list) (files []*File) {
	paths, err := r.match(r.paths(list.key))
	r.require(err == nil, list.key, "%v", err)
	for _, path := range paths {
		files = append(files, r.stat(list.key, path))
	}
	if !list.cumulative {
		r.supersedeByName(files)
	}
	chosen := map[string]*File{}
	for _, f := range files {
		if f.Superseded {
			continue
		}
		if r.open(list, f); !list.cumulative && f.err == nil {
			r.choose(chosen, f)
		}
	}
	for _, f := range files {
		// A bad download of an earlier day does no harm.
		replaced := func(other *File) bool {
			return other.err == nil && !other.void && !other.Early && other.succeedsByName(f)
		}
		if f.err != nil && !list.cumulative && slices.ContainsFunc(files, replaced) {
			f.Superseded, f.err = true, nil
		}
		r.problem(f.err)
	}
	r.list.Files = slices.Clone(files)
	return slices.DeleteFunc(files, func(f *File) bool { return f.Superseded || f.table == nil })
}

// supersedeByName spares opening the files of a series that are for later days, or for days long before.
func (r *reader) supersedeByName(files []*File) {
	const longerThanAnyClosure = 10 // days
	latest := map[string]market.Date{}
	for _, f := range files {
		if !isAfter(f.Date, r.Day) {
			latest[f.series] = max(latest[f.series], f.Date)
		}
	}
	for _, f := range files {
		if newest := latest[f.series]; newest != 0 && f.Date != 0 {
			f.Early = isAfter(f.Date, r.Day)
			f.Superseded = f.Early || f.Date < newest-longerThanAnyClosure
		}
	}
}

// choose keeps the newest of each series that is not for a later day, or else the newest.
func (r *reader) choose(chosen map[string]*File, f *File) {
	series := f.series
	if f.Markets != nil {
		series = f.Publisher
	}
	other := chosen[series]
	if chosen[series] = f; other == nil {
		return
	}
	early, otherIsEarly := isAfter(f.Date, r.Day), isAfter(other.Date, r.Day)
	if early && !otherIsEarly || early == otherIsEarly && compareAge(f, other) < 0 {
		chosen[series], other = other, f
	}
	other.Superseded, other.Early, other.table = true, early != otherIsEarly, nil
}

func (f *File) day() market.Date {
	if f.void {
		return 0
	}
	return cmp.Or(f.Date, f.Saved.Date())
}

// compareAge puts the newer file last: by its own date, then by the time in its name, then by when it was saved.
func compareAge(a, b *File) int {
	// Of one day's published lists, an empty one may be another market's, misnamed.
	hasRows := 0
	if a.Publisher != "" && b.Publisher != "" {
		hasRows = cmp.Compare(min(a.Rows, 1), min(b.Rows, 1))
	}
	stamp := func(f *File) string { return dateInPath.FindString(filepath.Base(f.Path)) }
	return cmp.Or(cmp.Compare(a.day(), b.day()), hasRows, cmp.Compare(stamp(a), stamp(b)), cmp.Compare(a.Saved, b.Saved))
}

// age starts a file's ageing at the start of its own date, or else when it was
// saved. A simulator plays any date, so there an undated list does not age.
func (r *reader) age(f *File) {
	switch {
	case f.Date != 0:
		f.Made = f.Date.At(0)
	case r.RealVenue && !r.Simulation:
		f.Made = f.Saved
	}
}

// oldest returns when the oldest of some files was made, or zero if none ages.
func oldest(files []*File) (made market.Time) {
	for _, f := range files {
		if f.Made != 0 {
			made = min(cmp.Or(made, f.Made), f.Made)
		}
	}
	return made
}

// requireOneDay keeps an earlier day's positions from being added to today's.
func (r *reader) requireOneDay(files []*File) {
	first, last := slices.MinFunc(files, compareAge), slices.MaxFunc(files, compareAge)
	r.require(first.day() == last.day(), Key(first.Setting), "%s is of %s and %s of %s, yet both would count; remove the older, or give the two names that differ only by a date",
		first.Path, first.day(), last.Path, last.day())
}
