package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
)

// Nothing is what a heading [Column.Means] if no column of the list is to be read from it.
var Nothing = &Column{}

// claim gives out the headings whose meaning the desk has stated, and strikes them from keys.
func claim(keys []string, columns []*Column) map[*Column]int {
	found := map[*Column]int{}
	for _, column := range columns {
		if column.Means == nil {
			continue
		}
		if i := slices.Index(keys, textfile.Key(column.Names[0])); i >= 0 {
			found[column.Means], keys[i] = i, ""
		}
	}
	delete(found, Nothing)
	return found
}

// keepMargins keeps the titles and comments that could say what the list is.
func (t *Table) keepMargins(rows []Row, columns []*Column) {
	at := findHeader(rows, columns)
	for i, row := range rows {
		above := i < at || len(t.Rows) > 0 && row.line < t.Rows[0].line
		switch {
		case i == at:
			t.headerLine = row.line
		case above:
			t.Titles = append(t.Titles, row.cells)
			t.noteDate(row)
		case t.isComment(row):
			t.Comments = append(t.Comments, strings.Join(row.cells, " "))
		}
	}
}

// Heading returns what the file calls a column.
func (t *Table) Heading(column *Column) string {
	if i, ok := t.columns[column]; ok && i < len(t.Header) {
		return cmp.Or(t.Header[i], column.Names[0])
	}
	return column.Names[0]
}

// Unread returns the columns that were not asked for, each once, and lets rows be read by them.
func (t *Table) Unread() (unread []*Column) {
	taken := map[int]bool{}
	for column, i := range t.columns {
		taken[i] = taken[i] || !column.Hint
	}
	for i, heading := range t.Header {
		if !taken[i] && (heading != "" || slices.ContainsFunc(t.Rows, func(r Row) bool { return i < len(r.cells) && r.cells[i] != "" })) {
			column := &Column{Names: []string{cmp.Or(heading, fmt.Sprint("column ", i+1))}}
			t.columns[column], unread = i, append(unread, column)
		}
	}
	return unread
}

// Headed returns the column under a heading, whether or not it is read, or nil if there is none.
func (t *Table) Headed(heading string) *Column {
	i := slices.IndexFunc(t.Header, func(cell string) bool { return textfile.Key(cell) == textfile.Key(heading) })
	if i < 0 {
		return nil
	}
	column := &Column{Names: []string{t.Header[i]}, Hint: true}
	t.columns[column] = i
	return column
}

// Problemf notes a problem with the file as a whole, for [Table.Err].
func (t *Table) Problemf(format string, args ...any) {
	Row{table: t, line: max(t.headerLine, 1)}.Problemf(format, args...)
}

// Respell replaces the row's symbol.
func (r Row) Respell(symbol string) { r.cells[r.table.columns[Symbol]] = symbol }

// Delimiter returns what parts the cells of a text file.
func (t *Table) Delimiter() rune { return t.delimiter }

// Under returns the row's cells under the headings that pass a test.
func (r Row) Under(heading func(string) bool) (cells []string) {
	for i, name := range r.table.Header[:min(len(r.table.Header), len(r.cells))] {
		if heading(name) {
			cells = append(cells, r.cells[i])
		}
	}
	return cells
}
