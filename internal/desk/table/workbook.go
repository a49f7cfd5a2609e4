package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	maxUnzipped = 4 * MaxBytes
	// The library holds a workbook's strings and styles in memory, at many times their size. It streams the sheets.
	maxHeldTags, maxSheetTags = 2_000_000, 2 * maxCells
)

// checkParts counts a workbook's XML tags before the library makes anything of them.
func (t *Table) checkParts(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("%s: the workbook cannot be read: %w", t.name, err)
	}
	var held, streamed tagCounter
	room := int64(maxUnzipped)
	for _, part := range archive.File {
		counter := &held
		if strings.HasPrefix(part.Name, "xl/worksheets/sheet") {
			counter = &streamed
		}
		content, err := part.Open()
		if err != nil {
			return fmt.Errorf("%s: the workbook cannot be read: %w", t.name, err)
		}
		size, _ := io.Copy(counter, io.LimitReader(content, room+1)) // the library meets any error again
		switch room -= size; {
		case room < 0:
			return fmt.Errorf("%s: a workbook may unpack to at most %d MB; save it as CSV", t.name, maxUnzipped>>20)
		case held > maxHeldTags, streamed > maxSheetTags:
			return fmt.Errorf("%s: a workbook may have at most %d million XML tags in its sheets, and %d million elsewhere; save it as CSV", t.name, maxSheetTags/1_000_000, maxHeldTags/1_000_000)
		}
	}
	return nil
}

type tagCounter int

func (c *tagCounter) Write(text []byte) (int, error) {
	*c += tagCounter(bytes.Count(text, []byte("<")))
	return len(text), nil
}

// sheet reads a workbook's only sheet. With two, either could be the list.
func (t *Table) sheet(data []byte) ([]Row, error) {
	if err := t.checkParts(data); err != nil {
		return nil, err
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxUnzipped, UnzipXMLSizeLimit: maxUnzipped})
	if err != nil {
		return nil, fmt.Errorf("%s: the workbook cannot be read: %w", t.name, err)
	}
	defer book.Close()
	var found []Row
	for _, name := range book.GetSheetList() {
		switch rows, err := t.sheetRows(book, name); {
		case err != nil:
			return nil, err
		case len(rows) > 0 && found != nil:
			return nil, fmt.Errorf("%s: sheet %q has rows too; keep the list on the workbook's only sheet", t.name, name)
		case len(rows) > 0:
			found = rows
		}
	}
	return found, nil
}

// sheetRows goes a row at a time, since a few far-flung cells can stand for billions, and one string can fill a million.
func (t *Table) sheetRows(book *excelize.File, name string) (rows []Row, err error) {
	grid, err := book.Rows(name)
	for line, total, size := 1, 0, 0; err == nil && grid.Next(); line++ {
		var cells []string
		cells, err = grid.Columns()
		total += len(cells)
		if err := t.checkCells(line, len(cells), total); err != nil {
			return nil, err
		}
		for _, cell := range cells {
			if size += len(cell); size > MaxBytes {
				return nil, t.tooLarge()
			}
		}
		if rows = t.appendRow(rows, line, cells); len(rows) > MaxRows+titleRows || line > excelize.TotalRows {
			return nil, t.tooManyRows()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: sheet %q cannot be read: %w", t.name, name, err)
	}
	return rows, nil
}
