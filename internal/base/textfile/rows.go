package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Rows streams a large delimited file, one row to a line, without allocating.
type Rows struct {
	name      string
	lines     *bufio.Scanner
	line      int
	delimiter byte
	cells     [][]byte
	// overlong says that a connection's current line is being skipped.
	overlong bool
}

// NewRows reads from r. Errors call it name.
func NewRows(r io.Reader, name string) (*Rows, error) {
	in, err := Decode(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	head, _ := in.Peek(4096)
	ending := byte('\n')
	if !bytes.Contains(head, []byte("\n")) && bytes.Contains(head, []byte("\r")) {
		ending = '\r'
	}
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, bufferSize), bufferSize)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if i := bytes.IndexByte(data, ending); i >= 0 {
			return i + 1, data[:i], nil
		}
		if atEOF && len(data) > 0 {
			return len(data), data, nil
		}
		return 0, nil, nil
	})
	return &Rows{name: name, lines: lines}, nil
}

// Header finds, within the first rows, the one that accept takes for the
// header, and the delimiter with it. Names come as [Key] spells them.
func (r *Rows) Header(accept func(names []string) bool) (found bool, err error) {
	const titleRows = 20
	for r.line < titleRows && r.lines.Scan() {
		r.line, r.overlong = r.line+1, false
		for _, r.delimiter = range []byte(",|;\t") {
			if r.split(r.lines.Bytes()) != nil {
				continue
			}
			names := make([]string, len(r.cells))
			for i, cell := range r.cells {
				names[i] = Key(string(cell))
			}
			if accept(names) {
				return true, nil
			}
		}
	}
	return false, r.readError()
}

// Columns finds a header that has all of those names, and returns where each
// is. After them come the optional ones, at -1 if the header lacks them.
func (r *Rows) Columns(wanted []string, optional ...string) ([]int, error) {
	all := slices.Concat(wanted, optional)
	columns := make([]int, len(all))
	found, err := r.Header(func(names []string) bool {
		for i, name := range all {
			columns[i] = slices.Index(names, Key(name))
		}
		return slices.Min(columns[:len(wanted)]) >= 0
	})
	if !found {
		return nil, cmp.Or(err, fmt.Errorf("%s:1: the file must start with a header that has %s", r.name, strings.Join(wanted, ",")))
	}
	return columns, nil
}

// Next returns the next row that is not blank, valid until the next call.
// At the end it returns io.EOF.
func (r *Rows) Next() ([][]byte, error) {
	const maxBlanks = 1_100_000 // a spreadsheet may save all of its empty rows
	for blanks := 0; r.lines.Scan(); blanks++ {
		if blanks == maxBlanks {
			return nil, r.Errorf("more than %d lines in a row are blank", maxBlanks)
		}
		if r.line++; r.overlong {
			r.overlong = false
			return nil, r.Errorf("the line is longer than %d KB", maxLiveLine>>10)
		}
		if err := r.split(r.lines.Bytes()); err != nil {
			return nil, r.Errorf("%w", err)
		}
		for _, cell := range r.cells {
			if len(cell) > 0 && cell[0] != '\x1a' { // an old end-of-file mark
				return r.cells, nil
			}
		}
	}
	if err := r.readError(); err != nil {
		return nil, err
	}
	return nil, io.EOF
}

// Errorf reports a problem on the current line.
func (r *Rows) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", r.name, r.line, fmt.Errorf(format, args...))
}

func (r *Rows) readError() error {
	switch err := r.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("%s:%d: the line is longer than %d KB", r.name, r.line+1, bufferSize>>10)
	case err != nil:
		return fmt.Errorf("%s: after line %d: %w", r.name, r.line, err)
	}
	return nil
}

func (r *Rows) split(line []byte) error {
	r.cells = r.cells[:0]
	if bytes.IndexByte(line, '"') >= 0 {
		return r.splitQuoted(line)
	}
	start := 0
	for i, c := range line {
		if c == r.delimiter {
			r.cells = append(r.cells, trim(line[start:i]))
			start = i + 1
		}
	}
	r.cells = append(r.cells, trim(line[start:]))
	return nil
}

func (r *Rows) splitQuoted(line []byte) error {
	reader := csv.NewReader(bytes.NewReader(line))
	reader.Comma, reader.TrimLeadingSpace = rune(r.delimiter), r.delimiter != '\t'
	cells, err := reader.Read()
	if err != nil {
		return errors.New("the quotation marks do not pair up")
	}
	for _, cell := range cells {
		r.cells = append(r.cells, trim([]byte(cell)))
	}
	return nil
}

func trim(cell []byte) []byte {
	plain := func(c byte) bool { return c > ' ' && c < 0x80 }
	if len(cell) == 0 || plain(cell[0]) && plain(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimSpace(cell)
}

// Key reduces a column's name to its letters and digits, in lower case.
func Key(name string) string {
	return strings.Map(func(c rune) rune {
		if c >= 'a' && c <= 'z' || c >= '0' && c <= '9' {
			return c
		}
		return -1
	}, strings.ToLower(name))
}
