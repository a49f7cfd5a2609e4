// Package table reads every list that a desk brings, in the forms in which
// desks save them. It reads a file whole or says why it cannot: no row is
// passed over in silence, and nothing ambiguous is guessed.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

// The size limits.
const (
	MaxBytes = 32 << 20
	MaxRows  = 200_000
	// maxProblems keeps a wholly wrong file from filling the screen.
	maxProblems = 50
)

// ErrEmpty is the cause when a file has no rows and no header.
var ErrEmpty = errors.New("the file is empty; if the list really is, leave its header in")

// ErrCutShort is the cause when a published file lacks its trailer.
var ErrCutShort = errors.New("the closing line that this format has is missing, so the file may be cut short; fetch it again")

// Column is a column that a list may have.
type Column struct {
	// Names are the header's accepted spellings, the preferred one first.
	Names    []string
	Required bool
	// Usual marks a column that may be missing, but has its place in a list with no header.
	Usual bool
	// Repeats marks a name that a published header has more than once.
	Repeats bool
	// Hint marks a column that only helps to find the header, and is left unread.
	Hint bool
	// Means, if set, makes this a heading under which another column is found.
	Means *Column
}

// Symbol is the first column of every list.
var Symbol = &Column{
	Names: []string{
		"symbol", "ticker", "ticker symbol", "stock symbol", "security symbol", "issue symbol", "trading symbol",
		"act symbol", "holding ticker", "symbols", "tickers", "sym", "security", "stock", "instrument",
	},
	Required: true,
}

// Table is a list's rows.
type Table struct {
	Rows []Row
	// Date is the day that the file's own heading or trailer gives, if any.
	Date market.Date
	// Broker is set if the file is a broker's export of positions.
	Broker string
	// Header is nil if the file has none.
	Header []string
	// DateOrder settles the rows' dates, if it is set before they are read.
	DateOrder DateOrder
	// Notes mention lines that were taken for titles or footers.
	Notes []string
	// Titles are the lines above the entries, but for the header. Comments are those among them.
	Titles   [][]string
	Comments []string

	name       string
	delimiter  rune
	headerLine int
	// unendedLine is the file's last, if no line end follows it.
	unendedLine int
	// asOf is the text of the date that a title or a footer gives, and asOfRank the place of its words in leads.
	asOf     string
	asOfRank int
	columns  map[*Column]int
	problems []error
	// points holds whether a column shows that its points are decimal ones.
	points map[*Column]bool
}

// Row is one entry of a list.
type Row struct {
	table *Table
	line  int
	cells []string
}

// Read reads a list that has a symbol and the given columns. Without a header,
// they are taken in that order. Errors call the file name.
func Read(r io.Reader, name string, columns ...*Column) (*Table, error) {
	t := &Table{name: name, points: map[*Column]bool{}}
	columns = append([]*Column{Symbol}, columns...)
	readings, err := t.readings(r, columns)
	if err != nil {
		return nil, err
	}
	best := t.chooseReading(readings, columns)
	if err := cmp.Or(best.err, checkLengths(best.rows)); err != nil {
		return nil, err
	}
	if best.rows, err = t.unwrap(best.rows); err != nil {
		return nil, err
	}
	t.delimiter = best.delimiter
	err = t.layOut(best.rows, columns)
	t.keepMargins(best.rows, columns)
	return t, err
}

// IsUnended reports whether the file stops in its last entry, with no line end, as one that is cut short would.
func (t *Table) IsUnended() bool {
	if len(t.Rows) == 0 {
		return t.unendedLine != 0 && t.unendedLine == t.headerLine
	}
	return t.Rows[len(t.Rows)-1].line == t.unendedLine
}

// Has reports whether the file has a column.
func (t *Table) Has(column *Column) bool {
	_, ok := t.columns[column]
	return ok
}

// Err returns every problem found so far in the rows' values.
func (t *Table) Err() error {
	if extra := len(t.problems) - maxProblems; extra > 0 {
		return errors.Join(append(t.problems[:maxProblems:maxProblems], fmt.Errorf("%s: and %d more problems", t.name, extra))...)
	}
	return errors.Join(t.problems...)
}

// Problemf notes a problem with the row, for [Table.Err].
func (r Row) Problemf(format string, args ...any) {
	r.table.problems = append(r.table.problems, r.errorf(format, args...))
}

// Sound reports whether reading some cells found no problem.
func (r Row) Sound(read func()) bool {
	before := len(r.table.problems)
	read()
	return len(r.table.problems) == before
}

// Aside is Sound, but notes no problem, for a reader that will come to the cells again.
func (r Row) Aside(read func()) (sound bool) {
	before := len(r.table.problems)
	sound = r.Sound(read)
	r.table.problems = r.table.problems[:before]
	return sound
}

func (r Row) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", r.table.name, r.line, fmt.Sprintf(format, args...))
}

// Line returns the row's line in its file.
func (r Row) Line() int { return r.line }

// Path returns the name of the row's file.
func (r Row) Path() string { return r.table.name }

// SeenFrom says where the row is, in a message about another.
func (r Row) SeenFrom(other Row) string {
	if r.table == other.table {
		return fmt.Sprintf("line %d", r.line)
	}
	return fmt.Sprintf("line %d of %s", r.line, r.table.name)
}

// Text returns a cell, or nothing if the file or the row lacks it.
func (r Row) Text(column *Column) string {
	if i, ok := r.table.columns[column]; ok && i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// locate finds the columns in a would-be header, each by its best name.
func locate(header []string, columns []*Column) map[*Column]int {
	keys := make([]string, len(header))
	for i, cell := range header {
		keys[i] = textfile.Key(cell)
	}
	found := claim(keys, columns)
	for _, column := range columns {
		if _, claimed := found[column]; claimed || column.Means != nil {
			continue
		}
		for _, name := range column.Names {
			if i := slices.Index(keys, textfile.Key(name)); i >= 0 {
				found[column] = i
				break
			}
		}
	}
	return found
}

// isHeader takes care over SYM, which is a real ticker as well as a heading.
func isHeader(row Row, columns []*Column) bool {
	found := locate(row.cells, columns)
	i, ok := found[Symbol]
	return ok && (len(found) > 1 || !strings.EqualFold(row.cells[i], "sym") || row.cells[i] == "Sym")
}
