package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
)

// titleRows is how far down a header may be.
const titleRows = 20

// reading is one way of cutting a file into cells.
type reading struct {
	delimiter rune
	rows      []Row
	err       error
}

// readings returns the ways in which the file could be read.
func (t *Table) readings(r io.Reader, columns []*Column) ([]reading, error) {
	plain, err := textfile.Decode(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.name, err)
	}
	data, err := io.ReadAll(io.LimitReader(plain, MaxBytes+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", t.name, err)
	case len(data) > MaxBytes:
		return nil, t.tooLarge()
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		rows, err := t.sheet(data)
		return []reading{{rows: rows, err: err}}, nil
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, fmt.Errorf("%s: this is an .xls workbook, or one with a password; open it in a spreadsheet and save it as .xlsx or CSV, or run `soffice --headless --convert-to csv` on it", t.name)
	case bytes.IndexByte(data, 0) >= 0:
		return nil, fmt.Errorf("%s: this is neither text nor .xlsx; save it as one of them", t.name)
	case jsonArray.Match(data):
		rows, err := t.objects(data, columns)
		return []reading{{rows: rows, err: err}}, nil
	case !utf8.Valid(data):
		if data, err = charmap.Windows1252.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("%s: %w", t.name, err)
		}
	}
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\x1a", "").Replace(string(data))
	if strings.Count(text, "\n") > MaxRows+titleRows {
		return nil, t.tooManyRows()
	}
	if err := t.checkWidth(text); err != nil {
		return nil, err
	}
	if !strings.HasSuffix(text, "\n") {
		t.unendedLine = strings.Count(text, "\n") + 1
	}
	var readings []reading
	for _, delimiter := range delimiters {
		if delimiter == ',' || strings.ContainsRune(text, delimiter) {
			rows, err := t.split(text, delimiter)
			readings = append(readings, reading{delimiter: delimiter, rows: rows, err: err})
		}
	}
	return readings, nil
}

// split returns the rows that it could read, even with an error.
func (t *Table) split(text string, delimiter rune) (rows []Row, err error) {
	if delimiter == '|' { // published files never quote, and their names hold stray quotation marks
		for i, line := range strings.Split(text, "\n") {
			rows = t.appendRow(rows, i+1, strings.Split(line, "|"))
		}
		return rows, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	lines := strings.Split(text, "\n")
	for {
		cells, err := reader.Read()
		problem, malformed := errors.AsType[*csv.ParseError](err)
		switch {
		case errors.Is(err, io.EOF):
			return rows, nil
		case malformed && errors.Is(err, csv.ErrBareQuote) && problem.StartLine == problem.Line:
			rows = t.appendRow(rows, problem.Line, strings.Split(lines[problem.Line-1], string(delimiter)))
		case malformed:
			return rows, fmt.Errorf("%s:%d: the quotation marks do not pair up", t.name, problem.StartLine)
		default:
			line, _ := reader.FieldPos(0)
			rows = t.appendRow(rows, line, cells)
		}
	}
}

// appendRow trims a row, and leaves it out if it is blank.
func (t *Table) appendRow(rows []Row, line int, cells []string) []Row {
	for i, cell := range cells {
		cell = strings.TrimFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || unicode.Is(unicode.Cf, c) })
		if inner := strings.TrimPrefix(cell, "="); len(inner) >= 2 && inner[0] == '"' && inner[len(inner)-1] == '"' {
			cell = inner[1 : len(inner)-1]
		}
		cells[i] = strings.ReplaceAll(cell, "\u00a0", " ")
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) == 0 {
		return rows
	}
	return append(rows, Row{t, line, cells})
}

// chooseReading prefers the delimiter that reveals most of a header, and
// without a header, the one that makes most rows start with a symbol.
func (t *Table) chooseReading(readings []reading, columns []*Column) reading {
	score := func(r reading) int {
		head := r.rows[:min(len(r.rows), titleRows)]
		if i := findHeader(head, columns); i >= 0 {
			return titleRows + len(locate(head[i].cells, columns))
		}
		return len(slices.DeleteFunc(slices.Clone(head), func(row Row) bool { return !isSymbol(row.cells[0]) }))
	}
	return slices.MaxFunc(readings, func(a, b reading) int { return score(a) - score(b) })
}
