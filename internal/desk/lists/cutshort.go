package lists

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

const ifWhole = "if it is whole, reload with --accept-lists"

// isWhole holds a file against the one that it replaces, and reports whether it may be read.
// With nobody there, a list that grants loses its last row if it looks cut short. Any other that is watched is then at fault.
func (r *reader) isWhole(list *list, f *File) bool {
	t, was := f.table, r.replaced(f)
	if f.Unended = t.IsUnended(); list.grants {
		f.entries = entriesOf(t)
	}
	sign := r.signOfCut(list, f, was)
	switch {
	case sign == "":
	case !r.Unattended, !list.grants && !r.Settings.Watch:
		r.warnf("%s looks cut short, since %s; if it is, fetch it again", f.Path, sign)
	case list.grants:
		f.CutShort, t.Rows = true, t.Rows[:max(len(t.Rows)-1, 0)]
		// The next delivery is held against what was whole.
		if f.entries = entriesOf(t); was != nil {
			maps.Copy(f.entries, was.entries)
		}
		r.warnf("%s looks cut short, since %s, so its last row is not taken", f.Path, sign)
	default:
		r.problem(fmt.Errorf("%s looks cut short, since %s; %s", f.Path, sign, ifWhole))
		return list.key == Restricted || list.key == Threshold // what they have still denies
	}
	return true
}

func entriesOf(t *table.Table) map[market.Symbol]bool {
	entries := map[market.Symbol]bool{}
	for _, row := range t.Rows {
		entries[lenientSymbol(row)] = true
	}
	return entries
}

// replaced returns the file in force whose place another would take, if there is one.
func (r *reader) replaced(f *File) *File {
	earlier := r.Earlier.List(Key(f.Setting))
	if earlier == nil {
		return nil
	}
	var was *File
	for _, other := range earlier.Files {
		if series, _ := r.splitDate(other.Path); !other.Superseded && (other.Path == f.Path || series == f.series && was == nil) {
			was = other
		}
	}
	return was
}

// signOfCut says why a file looks cut short, if it does.
func (r *reader) signOfCut(list *list, f, was *File) string {
	// A short list can halve by itself.
	const many = 10
	switch {
	case was != nil && was.isSame(f) && was.CutShort:
		return "it did when it came"
	case was != nil && was.isSame(f):
		return ""
	case was != nil && f.Unended && (!was.Unended || was.CutShort):
		return "it stops in the middle of a line, and the one in force does not"
	case was != nil && list.steady && was.Rows >= many && f.Rows < was.Rows/2:
		return fmt.Sprintf("it has %s, and the one in force %d", word.Count(f.Rows, "row"), was.Rows)
	case !list.grants:
		return ""
	}
	return r.signOfStump(f, was)
}

// signOfStump looks for a new grant in the last row that could be the start of another ticker.
func (r *reader) signOfStump(f, was *File) string {
	if len(f.table.Rows) == 0 {
		return ""
	}
	last, expected := lenientSymbol(f.table.Rows[len(f.table.Rows)-1]), r.quoted
	if was != nil {
		expected = was.entries
	}
	if !r.mayMeanQuoted(last) || was != nil && was.entries[last] || was == nil && !f.Unended {
		return ""
	}
	for _, whole := range slices.Sorted(maps.Keys(expected)) {
		if !f.entries[whole] && strings.HasPrefix(string(whole), string(last)) {
			return fmt.Sprintf("it ends with %s, and lacks %s", last, whole)
		}
	}
	if was != nil && f.Unended {
		return fmt.Sprintf("it stops at %s, which is new, with no line end", last)
	}
	return ""
}

// lenientSymbol is empty if the row has none.
func lenientSymbol(row table.Row) market.Symbol {
	symbol, _ := market.ParseSymbol(row.Text(table.Symbol))
	return symbol
}

func (f *File) costOfCut() string {
	if f.Rows == 0 {
		return "looks cut short, and grants nothing"
	}
	return "looks cut short, so its last row is not taken"
}

// HasCutList reports whether a list that grants is in force without its last row.
func (s *Set) HasCutList() bool {
	return slices.ContainsFunc(s.Files(), func(f *File) bool { return f.CutShort })
}
