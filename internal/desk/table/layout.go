package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	// footer matches a last line that sums up a list.
	footer = regexp.MustCompile(`(?i)^(end|eof|(grand )?totals?\b.*|count:.*|\(?\d+ (rows?|records?|symbols?)\b.*|[-=*_ ]{3,}.*)$`)
	// prose is words that cannot be a run of tickers.
	prose = regexp.MustCompile(`(?i)[a-z]{7}|\d{4}|[a-z]:`)
	// otherHeading would pass for a ticker if a list had lost its symbol column.
	otherHeading = regexp.MustCompile(`(?i)^(name|notes?|reason|comments?|company|issuer|cusip|isin|sedol|code|id|date|status)$`)
	timestamp    = regexp.MustCompile(`^\d{14}$`)
)

func isSymbol(text string) bool {
	_, err := market.ParseSymbol(text)
	return err == nil
}

// layOut finds the header, the rows and the trailer.
func (t *Table) layOut(rows []Row, columns []*Column) error {
	if len(rows) == 0 {
		return fmt.Errorf("%s: %w", t.name, ErrEmpty)
	}
	at := findHeader(rows, columns)
	var header []string
	var err error
	if at >= 0 {
		header, err = rows[at].cells, t.readHeader(rows[:at], rows[at], columns)
	} else {
		err = t.assumeColumns(rows, columns)
	}
	if err != nil {
		return err
	}
	body, err := t.trimTrailer(rows[0], rows[at+1:], header)
	if err != nil {
		return err
	}
	width := max(len(header), len(t.columns))
	for _, row := range body {
		switch {
		case slices.Equal(row.cells, header), t.isComment(row):
		case header == nil && len(t.Rows) == 0 && t.isProse(row):
			t.note(row, "title")
		case len(row.cells) > width:
			row.Problemf("the row has %d values and the list %d columns; add a header that names each, and quote a value that holds a comma", len(row.cells), width)
		default:
			t.Rows = append(t.Rows, row)
		}
	}
	if header == nil && len(t.Rows) == 0 && len(t.problems) == 0 && len(t.Notes) > 0 {
		return rows[0].errorf("no header or symbol was found")
	}
	return nil
}

// findHeader returns the first row with the most column names, since a title
// may hold one too, or -1 if no row could be a header.
func findHeader(rows []Row, columns []*Column) int {
	at, most := -1, 0
	for i, row := range rows[:min(len(rows), titleRows)] {
		if found := len(locate(row.cells, columns)); found > most && isHeader(row, columns) {
			at, most = i, found
		}
	}
	return at
}

func (t *Table) readHeader(titles []Row, header Row, columns []*Column) error {
	t.Header, t.columns = header.cells, locate(header.cells, columns)
	var problems []error
	for _, row := range titles {
		switch first := row.cells[0]; {
		case first == "#BOF" && len(row.cells) > 1:
			t.Date, _ = parseDate(row.cells[1], eitherOrder)
		case isSymbol(first) && first == strings.ToUpper(first):
			problems = append(problems, row.errorf("%q stands above the header, and could be an entry or a title; move it below, or remove it", first))
		}
	}
	for _, column := range columns {
		i, ok := t.columns[column]
		if !ok && column.Required {
			problems = append(problems, header.errorf("the header has no %s column", column.Names[0]))
		}
		if ok && !column.Repeats && slices.ContainsFunc(header.cells[i+1:], func(cell string) bool { return textfile.Key(cell) == textfile.Key(header.cells[i]) }) {
			problems = append(problems, header.errorf("two columns are named %q", header.cells[i]))
		}
	}
	return errors.Join(problems...)
}

// assumeColumns lays out a list with no header: its required and usual columns, in order.
func (t *Table) assumeColumns(rows []Row, columns []*Column) error {
	t.columns = map[*Column]int{}
	var names []string
	for _, column := range columns {
		if column.Required || column.Usual {
			t.columns[column] = len(names)
			names = append(names, column.Names[0])
		}
	}
	head := rows[:min(len(rows), titleRows)]
	if first := rows[0].cells[0]; otherHeading.MatchString(first) && first != strings.ToUpper(first) {
		return rows[0].errorf("%q looks like a heading, but no column is headed symbol", first)
	}
	if slices.ContainsFunc(head, func(row Row) bool { return isSymbol(row.cells[0]) || saysNoData(row) }) {
		return nil
	}
	return rows[0].errorf("no header or symbol was found; start the file with %q", strings.Join(names, ","))
}

// trimTrailer removes the closing lines, and holds a published file to its
// trailer, whose absence means that the download was cut short.
func (t *Table) trimTrailer(first Row, body []Row, header []string) ([]Row, error) {
	counted, stamped := -1, false
trailer:
	for ; len(body) > 0; body = body[:len(body)-1] {
		row := body[len(body)-1]
		text := row.cells[0]
		created, isCreation := strings.CutPrefix(text, "File Creation Time: ")
		switch {
		case text == "#EOF" && len(row.cells) > 1:
			counted, _ = strconv.Atoi(row.cells[1])
		case isCreation:
			stamped, t.Date = true, dateOf("0102200615:04", created)
		case timestamp.MatchString(text):
			stamped, t.Date = true, dateOf("20060102150405", text)
		case saysNoData(row):
			stamped = true
		case footer.MatchString(text), len(body) > 1 && t.isProse(row):
			t.note(row, "footer")
			t.noteDate(row)
		default:
			break trailer
		}
	}
	has := func(name string) bool { return slices.Contains(header, name) }
	// Of the Rule 201 lists, only Nasdaq's has a trailer, and only it has no Trigger Date.
	published := has("Nasdaq Traded") || has("NextShares") || has("Reg SHO Threshold Flag") || has("Trigger Time") && !has("Trigger Date")
	switch {
	case first.cells[0] == "#BOF" && counted < 0, published && !stamped:
		return nil, fmt.Errorf("%s: %w", t.name, ErrCutShort)
	case counted >= 0 && counted != len(body):
		return nil, fmt.Errorf("%s: the closing line counts %d rows, but there are %d; fetch it again", t.name, counted, len(body))
	}
	return body, nil
}

func dateOf(layout, text string) market.Date {
	when, err := time.Parse(layout, text)
	if err != nil {
		return 0
	}
	return market.NewDate(when.Date())
}

func saysNoData(row Row) bool {
	return strings.HasPrefix(strings.ToLower(row.cells[0]), "no data available")
}

// isComment is true of "# note", but not of a spreadsheet's "#N/A" or "#REF!".
func (t *Table) isComment(row Row) bool {
	return row.cells[0] == "#" || strings.HasPrefix(row.cells[0], "# ")
}

// isProse is true of a lone cell of words. One that starts like an entry with
// a remark after it, such as "ACME pending merger", is left to be refused.
func (t *Table) isProse(row Row) bool {
	text := row.cells[0]
	word, _, _ := strings.Cut(text, " ")
	word = strings.TrimRight(word, ":")
	entry := isSymbol(word) && word == strings.ToUpper(word)
	return len(row.cells) == 1 && !isSymbol(text) && !entry && prose.MatchString(text)
}

func (t *Table) note(row Row, what string) {
	t.Notes = append(t.Notes, row.errorf("%q was taken for a %s, not an entry", row.cells[0], what).Error())
}
