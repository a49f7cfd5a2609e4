package audit

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
)

type column struct {
	name  string
	width int
	// number marks a column that the program wrote, which a spreadsheet may take as one.
	number bool
}

// columns reads "name:width", with # after the name of a number.
func columns(spec string) (all []column) {
	for word := range strings.FieldsSeq(spec) {
		name, width, _ := strings.Cut(word, ":")
		c := column{}
		c.name, c.number = strings.CutSuffix(name, "#")
		c.width, _ = strconv.Atoi(width)
		all = append(all, c)
	}
	return all
}

// output writes rows as they come, so a table's columns have fixed widths.
type output struct {
	columns []column
	format  string
	w       *bufio.Writer
	csv     *csv.Writer
	cells   []string
	err     error
}

func newOutput(w io.Writer, format string, columns []column) (*output, error) {
	o := &output{columns: columns, format: format, w: bufio.NewWriter(w), cells: make([]string, len(columns))}
	o.csv = csv.NewWriter(o.w)
	for i := range columns {
		o.cells[i] = columns[i].name
	}
	switch format {
	case "table":
		o.tableRow()
	case "csv":
		o.csvRow()
	case "json":
	default:
		return nil, fmt.Errorf("--format %q is not one of table, csv, json", format)
	}
	return o, nil
}

func (o *output) row(values ...any) {
	if o.format == "json" {
		o.jsonRow(values)
		return
	}
	for i, value := range values {
		o.cells[i] = fmt.Sprint(value)
	}
	if o.format == "csv" {
		o.csvRow()
	} else {
		o.tableRow()
	}
}

func (o *output) tableRow() {
	var line []byte
	for i, c := range o.columns {
		layout := "%-*s  "
		if c.number {
			layout = "%*s  "
		}
		line = fmt.Appendf(line, layout, c.width, plaintext.Line(o.cells[i]))
	}
	_, o.err = fmt.Fprintln(o.w, strings.TrimRight(string(line), " "))
}

func (o *output) csvRow() {
	for i, c := range o.columns {
		if !c.number {
			o.cells[i] = plaintext.Cell(o.cells[i])
		}
	}
	o.err = o.csv.Write(o.cells)
}

func (o *output) jsonRow(values []any) {
	line := []byte("{")
	for i, value := range values {
		text, _ := json.Marshal(value) // each is a string, a number or a boolean
		line = fmt.Appendf(line, "%q:%s,", o.columns[i].name, plaintext.JSON(text))
	}
	line[len(line)-1] = '}'
	_, o.err = o.w.Write(append(line, '\n'))
}

func (o *output) flush() error {
	o.csv.Flush()
	return cmp.Or(o.csv.Error(), o.w.Flush())
}
