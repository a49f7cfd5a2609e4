package table_test

import (
	"archive/zip"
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

func TestAFileThatWouldTakeAgesIsRefusedAtALimit(t *testing.T) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	part, _ := archive.Create("xl/sharedStrings.xml")
	_, _ = part.Write(bytes.Repeat([]byte("<si/>"), 3_000_000))
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	shares := &table.Column{Names: []string{"shares"}}
	for want, content := range map[string]string{
		"a cell may hold at most 32767 bytes": "symbol,shares\nACME," + strings.Repeat("9", 8<<20) + "\n",
		"one has at most 100 characters":      "symbol,shares\nACME," + strings.Repeat("9", 30_000) + "\n",
		"at most 200000 rows":                 "[" + strings.Repeat("{},", 10_000_000) + "{}]",
		"million XML tags":                    packed.String(),
	} {
		list, err := table.Read(strings.NewReader(content), "list", shares)
		if err == nil {
			list.Rows[0].Shares(shares)
			err = list.Err()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %.200v, want %s", err, want)
		}
	}
}
