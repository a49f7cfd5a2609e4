package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The brokers whose exports of positions are more than a header and rows.
const (
	schwab             = "Schwab"
	fidelity           = "Fidelity"
	interactiveBrokers = "Interactive Brokers"
)

var schwabTitle = regexp.MustCompile(`^Positions for .* as of \d\d?:\d\d`)

// layout is how one kind of export is told by its first row, and read.
type layout struct {
	broker string
	starts func(first []string) bool
	// read is nil for an export that is only a header and rows.
	read func(*export, []Row) error
}

var layouts = []layout{
	{schwab, func(first []string) bool { return len(first) == 1 && schwabTitle.MatchString(first[0]) }, (*export).readSchwab},
	{fidelity, func(first []string) bool {
		return hasAny(first, "Account Number", "Account Name/Number") && hasAny(first, "Symbol") && hasAny(first, "Current Value")
	}, (*export).readFidelity},
	{interactiveBrokers, func(first []string) bool { return len(first) > 1 && first[0] == "Statement" && first[1] == "Header" }, (*export).readStatement},
	{interactiveBrokers, func(first []string) bool { return len(first) > 3 && (first[0] == "BOF" || first[0] == "HEADER") }, (*export).readFlex},
	{interactiveBrokers, func(first []string) bool {
		return hasAny(first, "MarkPrice") && hasAny(first, "ClientAccountID", "CurrencyPrimary", "Conid")
	}, nil},
}

func hasAny(cells []string, headings ...string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		return slices.ContainsFunc(headings, func(heading string) bool { return strings.EqualFold(cell, heading) })
	})
}

// unwrap turns a broker's export, under any titles, into one header and its rows. It leaves any other file as it is.
func (t *Table) unwrap(rows []Row) ([]Row, error) {
	for at, row := range rows[:min(len(rows), titleRows)] {
		i := slices.IndexFunc(layouts, func(l layout) bool { return l.starts(row.cells) })
		if i < 0 {
			continue
		}
		if t.Broker = layouts[i].broker; layouts[i].read == nil {
			break
		}
		unwrapped, err := t.readExport(layouts[i].read, rows[at:])
		return slices.Concat(rows[:at], unwrapped), err
	}
	return rows, nil
}

func (t *Table) readExport(read func(*export, []Row) error, rows []Row) ([]Row, error) {
	var e export
	if err := read(&e, rows); err != nil {
		return nil, err
	}
	if e.header.cells == nil {
		return nil, fmt.Errorf("%s: this export from %s has no section of open positions", t.name, t.Broker)
	}
	if err := t.checkCells(e.header.line, len(e.header.cells), len(e.header.cells)*len(e.rows)); err != nil {
		return nil, err
	}
	return e.table(), nil
}

// export gathers sections, each of which has a header of its own.
type export struct {
	header  Row
	placeOf map[string]int
	// places has, for each heading of the present section, its place in the header.
	places []int
	rows   []exportRow
}

type exportRow struct {
	Row
	places []int
}

func (e *export) startSection(row Row, headings ...string) {
	if e.header.cells == nil {
		e.header, e.placeOf = Row{table: row.table, line: row.line}, map[string]int{}
	}
	e.places = nil
	for _, heading := range headings {
		if _, known := e.placeOf[heading]; !known {
			e.placeOf[heading], e.header.cells = len(e.header.cells), append(e.header.cells, heading)
		}
		e.places = append(e.places, e.placeOf[heading])
	}
}

func (e *export) add(row Row, cells ...string) {
	if len(cells) > len(e.places) {
		row.Problemf("the row has %d values and its header %d", len(cells), len(e.places))
		return
	}
	e.rows = append(e.rows, exportRow{Row{row.table, row.line, cells}, e.places})
}

func (e *export) table() []Row {
	rows := []Row{e.header}
	for _, row := range e.rows {
		cells := make([]string, len(e.header.cells))
		for i, cell := range row.cells {
			if cell != "--" && !strings.EqualFold(cell, "n/a") {
				cells[row.places[i]] = cell
			}
		}
		rows = row.table.appendRow(rows, row.line, cells)
	}
	return rows
}

// readSchwab reads one account's positions, or several, each under its name and a header.
func (e *export) readSchwab(rows []Row) error {
	rows[0].table.noteDate(rows[0])
	account := "account"
	for _, row := range rows[1:] {
		switch {
		case len(row.cells) == 1:
			account = row.cells[0]
		case hasAny(row.cells, "Symbol"):
			e.startSection(row, row.cells...) // or else an account's name would lead each row, and might pass for a comment
			e.startSection(row, append([]string{"Account"}, row.cells...)...)
		default:
			e.add(row, append([]string{account}, row.cells...)...)
		}
	}
	return nil
}

// readFidelity passes over the paragraphs below the rows, the last of which has the date.
func (e *export) readFidelity(rows []Row) error {
	e.startSection(rows[0], rows[0].cells...)
	for _, row := range rows[1:] {
		if slices.ContainsFunc(row.cells, func(cell string) bool { return strings.HasPrefix(cell, "Date downloaded") }) {
			row.table.noteDate(row)
		} else if len(row.cells) > 1 {
			e.add(row, row.cells...)
		}
	}
	return nil
}

// readStatement reads an activity statement, in which each row starts with its section and its kind.
func (e *export) readStatement(rows []Row) error {
	for _, row := range rows {
		if len(row.cells) < 3 {
			continue
		}
		switch section, kind, rest := row.cells[0], row.cells[1], row.cells[2:]; {
		case section == "Statement" && rest[0] == "Period":
			row.table.noteDate(row)
		case section != "Open Positions" && section != "Long Open Positions" && section != "Short Open Positions":
		case kind == "Header":
			e.startSection(row, rest...)
		case kind == "Data":
			e.add(row, rest...)
		case kind != "Total" && kind != "SubTotal" && kind != "Notes":
			return row.errorf("%.40q is no kind of row that a statement has", kind)
		}
	}
	return nil
}

// readFlex reads a Flex query, with header and trailer records, or with a section's code on each row, or both.
func (e *export) readFlex(rows []Row) error {
	const positions = "POST"
	t, section, headed := rows[0].table, "", false
	if rows[0].cells[0] == "BOF" && rows[len(rows)-1].cells[0] != "EOF" {
		return fmt.Errorf("%s: %w", t.name, ErrCutShort)
	}
	var account string
	var inSection int
	for _, row := range rows {
		cells := append(slices.Clip(row.cells), make([]string, 6)...)
		kind, values := cells[0], row.cells
		switch kind {
		case "HEADER", "DATA":
			section, values, headed = cells[1], row.cells[min(2, len(row.cells)):], kind == "DATA"
		case "BOF":
			t.asOf = cells[5] // the end of its period
			continue
		case "BOA":
			account = cells[1]
			continue
		case "BOS":
			section, headed, inSection = cells[1], false, 0
			continue
		case "EOS":
			if counted, err := strconv.Atoi(cells[2]); err == nil && section == positions && counted > inSection {
				return row.errorf("the section's closing line counts %d rows, but there are %d; fetch it again", counted, inSection)
			}
			continue
		case "EOA", "EOF", "MSG":
			continue
		}
		switch {
		case section != positions:
		case !headed:
			e.startSection(row, append([]string{"Account"}, values...)...)
			headed = true
		default:
			e.add(row, append([]string{account}, values...)...)
			inSection++
		}
	}
	return nil
}
