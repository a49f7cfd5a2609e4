package lists

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
)

// meaning is what a column says of its row, as lists.columns spells it.
type meaning string

const (
	meansNothing   meaning = "nothing"
	meansSide      meaning = "side"
	meansShort     meaning = "short"
	meansShortSize meaning = "short_shares"
	meansLongSize  meaning = "long_shares"
	meansGranted   meaning = "granted"
	meansRefused   meaning = "refused"
	meansAvailable meaning = "available"
	meansExpiry    meaning = "expiry"
)

// qualifier is a column that can change what a row means.
type qualifier struct {
	*table.Column
	meaning meaning
	// only, if the desk gives it, holds the values that say yes. All others say no.
	only []string
}

// cell returns the column's value, in the desk's terms if it has given any.
func (q qualifier) cell(row table.Row) string {
	text := row.Text(q.Column)
	switch {
	case q.only == nil:
		return text
	case slices.ContainsFunc(q.only, func(yes string) bool { return strings.EqualFold(strings.TrimSpace(yes), text) }):
		return "yes"
	}
	return "no"
}

// scrutiny is how a list that grants something, or states a position, treats its other columns.
type scrutiny struct {
	meanings []meaning
	// recognise returns a column's meaning, if its heading leaves no doubt.
	recognise func(*table.Table, *table.Column) meaning
	// doubt says why a column that is not read could change a row, if it could.
	doubt func(*table.Table, *table.Column, []qualifier) string
}

// column returns the list's own column that a meaning names, if it names one.
func (list *list) column(stated string) *table.Column {
	for _, column := range append([]*table.Column{table.Symbol}, list.columns...) {
		if textfile.Key(column.Names[0]) == textfile.Key(stated) {
			return column
		}
	}
	return nil
}

// columnsOf returns a list's columns, and the headings whose meaning the desk has stated.
func (r *reader) columnsOf(list *list) []*table.Column {
	columns, stated := slices.Clone(list.columns), r.Settings.Columns[list.key.Name()]
	for _, heading := range slices.Sorted(maps.Keys(stated)) {
		means := list.column(stated[heading])
		if means == nil || slices.Contains(list.scrutiny.meanings, meaning(stated[heading])) {
			means = table.Nothing
		}
		columns = append(columns, &table.Column{Names: []string{heading}, Means: means})
	}
	return columns
}

func parseQualifier(stated string) qualifier {
	name, values, valued := strings.Cut(stated, "=")
	q := qualifier{meaning: meaning(strings.TrimSpace(name))}
	if valued {
		q.only = strings.Split(values, ",")
	}
	return q
}

// listNamed returns the list that a table of the settings is about, or notes that there is none.
func (r *reader) listNamed(setting, name string) *list {
	for _, list := range []*list{
		directoryList, tier1List, symbolsList, positionsList, actionsList, restrictedList, easyList, locatesList, thresholdList, breakersList, failsList, fillsList,
	} {
		if list.key.Name() == name {
			return list
		}
	}
	r.requireSetting(false, setting, "%q is not a list; use the name of its setting, such as positions or easy_to_borrow", name)
	return nil
}

// checkMeanings holds lists.columns and lists.skip against the lists that there are.
func (r *reader) checkMeanings() {
	for _, name := range slices.Sorted(maps.Keys(r.Settings.Skip)) {
		r.listNamed("lists.skip", name)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Settings.Columns)) {
		list := r.listNamed("lists.columns", name)
		if list == nil {
			continue
		}
		known := []string{string(meansNothing), table.Symbol.Names[0]}
		for _, m := range list.scrutiny.meanings {
			known = append(known, string(m))
		}
		for _, column := range list.columns {
			known = append(known, column.Names[0])
		}
		slices.Sort(known)
		for _, heading := range slices.Sorted(maps.Keys(r.Settings.Columns[name])) {
			stated := r.Settings.Columns[name][heading]
			q := parseQualifier(stated)
			r.requireSetting(slices.Contains(known, string(q.meaning)), "lists.columns", "in %s, %q cannot mean %q; it can mean %s", name, heading, stated, strings.Join(slices.Compact(known), ", "))
			r.requireSetting(q.only == nil || q.meaning == meansShort || q.meaning == meansGranted || q.meaning == meansRefused,
				"lists.columns", "in %s, %q: only short, granted and refused take values", name, heading)
		}
	}
}

// vet accounts for each column of a file: it is read, or is an error, or gets a
// warning. It reports whether the rows can then be understood.
func (r *reader) vet(list *list, f *File) bool {
	t, form := f.table, formOf(f.table)
	if what := r.mistaken(list, f, form); what != "" {
		t.Problemf("%s, so it cannot be %s", what, list.key)
		return false
	}
	stated := map[string]string{}
	for heading, meaning := range r.Settings.Columns[list.key.Name()] {
		stated[textfile.Key(heading)] = meaning
	}
	var unread []*table.Column
	for _, column := range r.sift(list, f, stated) {
		key := textfile.Key(column.Names[0])
		q := parseQualifier(stated[key])
		if q.meaning == "" && list.scrutiny.recognise != nil && (t.Broker == "" || key == "side") {
			q.meaning = list.scrutiny.recognise(t, column)
		}
		switch q.Column = column; {
		case slices.Contains(list.scrutiny.meanings, q.meaning):
			f.qualifiers = append(f.qualifiers, q)
		case q.meaning != meansNothing && !form.has(key) && t.Broker == "":
			unread = append(unread, column)
		}
	}
	if list.admit != nil && !list.admit(f) {
		return false
	}
	r.qualifiers[t] = f.qualifiers
	understood := true
	for i, column := range unread {
		const most = 30
		heading, doubt := column.Names[0], ""
		if list.scrutiny.doubt != nil {
			doubt = cmp.Or(list.scrutiny.doubt(t, column, f.qualifiers), doubtInstrument(t, column))
		}
		switch {
		case doubt != "":
			t.Problemf("column %q could change what a row means, since %s; under [lists.columns.%s], write %[1]q = \"nothing\", or give its meaning%[4]s", heading, doubt, list.key.Name(), list.scrutiny.choices())
			understood = false
		case r.skipsBy(list, heading):
		case i < most:
			r.warnf("%s: column %q is not read; if it means nothing, write %[2]q = \"nothing\" under [lists.columns.%s]", f.Path, heading, list.key.Name())
		case i == most:
			r.warnf("%s: it has %s that are not read", f.Path, word.Count(len(unread)-most, "further column"))
		}
	}
	return understood
}

func (s scrutiny) choices() (text string) {
	for _, m := range s.meanings {
		text += ", " + string(m)
	}
	return strings.Replace(text, ",", ":", 1)
}

// firstCell returns the first of a column's values that passes a test.
func firstCell(t *table.Table, column *table.Column, test func(string) bool) (string, bool) {
	for _, row := range t.Rows {
		if cell := row.Text(column); test(cell) {
			return cell, true
		}
	}
	return "", false
}

// allCells reports whether every value that a column has passes a test.
func allCells(t *table.Table, column *table.Column, test func(string) bool) bool {
	_, fails := firstCell(t, column, func(cell string) bool { return cell != "" && !test(cell) })
	return !fails
}

func isBlank(t *table.Table, column *table.Column) bool {
	return allCells(t, column, func(string) bool { return false })
}
