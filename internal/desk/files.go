package desk

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// File is a list's file, as it was when the desk read it.
type File struct {
	// Key is the setting that names it.
	Key, Path string
	// Publisher is empty for a file in no published layout. Markets are the
	// listing markets that a published threshold or Rule 201 file covers.
	Publisher string
	Markets   []market.Exchange
	// Date is the day that its contents or its name give, if they give one.
	Date market.Date
	// Made is the time from which it ages. It is zero for a file that does not.
	Made    market.Time
	Rows    int
	Size    int64
	ModTime time.Time
	// Superseded says that a newer file counts in its place.
	Superseded bool

	// series is the same for the files that take each other's place.
	series string
	// named is the date in its path.
	named market.Date
	// void marks a file that says nothing, and so supersedes nothing.
	void       bool
	table      *table.Table
	qualifiers []qualifier
	err        error
}

// IsStale reports whether the gate has stopped trusting a file by some time.
func (d *Desk) IsStale(f *File, at market.Time) bool {
	switch rules := d.Config.Rulebook; {
	case f.Made == 0:
		return false
	case f.Key == "short_sales.easy_to_borrow":
		return at.Sub(f.Made) > time.Duration(d.ShortSales.MaxListAge)
	case f.Key == "short_sales.threshold":
		return f.void || rules.AddSettlementDays(f.Made.Date(), 1) < at.Date()
	case f.Key == "short_sales.circuit_breakers":
		return rules.NextTradingDay(f.Made.Date()) < at.Date()
	}
	return false
}

// NewerFiles returns the Key, Path, Size and ModTime of each file on disk that
// a reload would take up: one that has changed, or that a pattern newly matches.
func (d *Desk) NewerFiles() (newer []*File) {
	for _, list := range d.lists {
		paths, _ := d.match(list.paths)
		for _, path := range paths {
			now := d.stat(list, path)
			known := func(f *File) bool {
				same := f.Path == path && f.Size == now.Size && f.ModTime.Equal(now.ModTime)
				return f.Key == list.key && (same || !list.cumulative && !f.void && f.succeedsByName(now))
			}
			if now.err == nil && !slices.ContainsFunc(d.Files, known) {
				newer = append(newer, now)
			}
		}
	}
	return newer
}

func (d *Desk) stat(list list, path string) *File {
	f := &File{Key: list.key, Path: path}
	// A date in the name of the desk's own folder is not the file's.
	f.series, f.named = splitDate(strings.TrimPrefix(path, filepath.Dir(d.Source.File)+string(filepath.Separator)))
	info, err := os.Stat(path)
	if f.err = err; err == nil {
		f.Size, f.ModTime = info.Size(), info.ModTime()
	}
	return f
}

func (f *File) succeedsByName(other *File) bool {
	return f.series == other.series && other.named != 0 && f.named > other.named
}

// open lays out one file. Its rows' values are read only if it counts.
func (l *loader) open(list list, path string) *File {
	f := l.stat(list, path)
	if len(list.paths) > 1 || filepath.Clean(l.Path(list.paths[0])) != path {
		f.Date = f.named // a lone path may keep its name from day to day
	}
	file, err := os.Open(path)
	if err != nil {
		f.err = l.doc.Errorf(list.key, "%v", err)
		return f
	}
	defer file.Close()
	t, err := table.Read(file, path, l.columnsOf(list)...)
	if err != nil {
		if !list.mayBeBlank || !errors.Is(err, table.ErrEmpty) {
			f.err = err
		}
		return f
	}
	t.DateOrder = l.Lists.DateOrder
	f.table, f.Rows, f.Date = t, len(t.Rows), cmp.Or(t.Date, f.Date)
	if list.identify != nil {
		list.identify(f)
	}
	return f
}

// inForce opens a list's files, records them, and returns those that count.
func (l *loader) inForce(list list) (files []*File) {
	paths, err := l.match(list.paths)
	l.require(err == nil, list.key, "%v", err)
	l.lists = append(l.lists, list)
	newest := map[string]*File{}
	for _, path := range paths {
		f := l.open(list, path)
		files = append(files, f)
		if list.cumulative || f.err != nil {
			continue
		}
		series := f.series
		if f.Markets != nil {
			series = f.Publisher
		}
		if older := newest[series]; older != nil {
			if compareAge(f, older) < 0 {
				f, older = older, f
			}
			older.Superseded, older.table = true, nil
		}
		newest[series] = f
	}
	for _, f := range files {
		// A bad download of an earlier day does no harm.
		replaced := func(other *File) bool { return other.err == nil && !other.void && other.succeedsByName(f) }
		if f.err != nil && !list.cumulative && slices.ContainsFunc(files, replaced) {
			f.Superseded, f.err = true, nil
		}
		l.problem(f.err)
	}
	l.Files = append(l.Files, files...)
	return slices.DeleteFunc(files, func(f *File) bool { return f.Superseded || f.table == nil })
}

func (f *File) day() market.Date {
	if f.void {
		return 0
	}
	return cmp.Or(f.Date, market.TimeOf(f.ModTime).Date())
}

// compareAge puts the newer file last: by its own date, then by the time in its name, then by when it was saved.
func compareAge(a, b *File) int {
	// Of one day's published lists, an empty one may be another market's, misnamed.
	hasRows := 0
	if a.Publisher != "" && b.Publisher != "" {
		hasRows = cmp.Compare(min(a.Rows, 1), min(b.Rows, 1))
	}
	stamp := func(f *File) string { return dateInPath.FindString(filepath.Base(f.Path)) }
	return cmp.Or(cmp.Compare(a.day(), b.day()), hasRows, cmp.Compare(stamp(a), stamp(b)), a.ModTime.Compare(b.ModTime))
}

// age starts a file's ageing at the start of its own date, or else when it was
// saved. A simulator plays any date, so there an undated list does not age.
func (l *loader) age(f *File) {
	switch {
	case f.Date != 0:
		f.Made = f.Date.At(0)
	case l.Venue.Kind != Simulated && l.Source.Purpose != ToSimulate:
		f.Made = market.TimeOf(f.ModTime)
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
func (l *loader) requireOneDay(files []*File) {
	first, last := slices.MinFunc(files, compareAge), slices.MaxFunc(files, compareAge)
	l.require(first.day() == last.day(), first.Key, "%s is of %s and %s of %s, yet both would count; remove the older, or give the two names that differ only by a date",
		first.Path, first.day(), last.Path, last.day())
}
