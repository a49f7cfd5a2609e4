package table_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
)

func TestAListOfTooManyCellsIsRefused(t *testing.T) {
	book, workbook := excelize.NewFile(), &bytes.Buffer{}
	if err := book.SetCellStr("Sheet1", "XFD3", "ACME"); err != nil {
		t.Fatal(err)
	}
	if err := book.Write(workbook); err != nil {
		t.Fatal(err)
	}
	for want, text := range map[string]string{
		"f:2: a row may have at most 1000 columns":        "symbol\nACME" + strings.Repeat(",", 30<<20),
		"f:1: a row may have at most 1000 columns":        strings.Repeat("|", 1000),
		"f:3: a row may have at most 1000 columns":        workbook.String(),
		"f:8001: a list may hold at most 8 million cells": strings.Repeat(strings.Repeat(";", 999)+"\n", 9000),
	} {
		if _, err := table.Read(strings.NewReader(text), "f"); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
