package table

import (
	"fmt"
	"slices"
	"strings"
)

const (
	delimiters = ",;\t|"
	// A cell costs many times the one byte that can make it.
	maxColumns = 1000
	maxCells   = 8_000_000
	// maxCellBytes is the most that a spreadsheet's cell holds, and maxNumberBytes far more than any amount needs.
	maxCellBytes, maxNumberBytes = 32_767, 100
)

func (t *Table) tooManyRows() error {
	return fmt.Errorf("%s: a list may hold at most %d rows", t.name, MaxRows)
}

// checkWidth counts the cells that any delimiter could make, before one is made.
func (t *Table) checkWidth(text string) error {
	number, total := 0, 0
	for line := range strings.Lines(text) {
		cells := 0
		for _, delimiter := range delimiters {
			cells = max(cells, 1+strings.Count(line, string(delimiter)))
		}
		number, total = number+1, total+cells
		if err := t.checkCells(number, cells, total); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) checkCells(line, cells, total int) error {
	switch {
	case cells > maxColumns:
		return fmt.Errorf("%s:%d: a row may have at most %d columns; a list has one symbol to a row", t.name, line, maxColumns)
	case total > maxCells:
		return fmt.Errorf("%s:%d: a list may hold at most %d million cells", t.name, line, maxCells/1_000_000)
	}
	return nil
}

func checkLengths(rows []Row) error {
	for _, row := range rows {
		if slices.ContainsFunc(row.cells, func(cell string) bool { return len(cell) > maxCellBytes }) {
			return row.errorf("a cell may hold at most %d bytes", maxCellBytes)
		}
	}
	return nil
}

func (t *Table) tooLarge() error {
	return fmt.Errorf("%s: a list may hold at most %d MB", t.name, MaxBytes>>20)
}
