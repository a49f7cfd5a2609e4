package lists_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/quotekeeper/quotekeeper/internal/desk"
)

// load reads a desk that quotes ACME, BRK.B and NA, with one more file under a key.
func load(t *testing.T, key, content string) (*desk.Desk, error) {
	t.Helper()
	folder := t.TempDir()
	for name, text := range map[string]string{
		desk.FileName: key + ` = "list"`, "list": content, "symbols.csv": "ACME,1,N,100\nBRK.B,1,N,40\nNA,2,Q,100\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return desk.Load(desk.Source{File: filepath.Join(folder, desk.FileName), Purpose: desk.ToSimulate})
}

func workbook(t *testing.T, cells ...string) string {
	t.Helper()
	book := excelize.NewFile()
	var file bytes.Buffer
	if err := book.SetSheetCol("Sheet1", "A1", &cells); err != nil || book.Write(&file) != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestARestrictedListReadsTheSameHoweverItWasSaved(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("Ticker\tNote\r\nACME\t\r\nBRK.B\t\r\n")
	for name, content := range map[string]string{
		"bare":         "acme\nbrk/b",
		"marked":       "\xef\xbb\xbfSYMBOL\r\nACME\r\n\r\nBRK B\r\n",
		"UTF-16":       wide,
		"Windows-1252": "Reason;Ticker\nSoci\xe9t\xe9;ACME\n\"a; b\";BRK.B\n",
		"titled":       "Restricted list, 10 March 2026\n\nSymbol|Name\nACME|Acme \"A\nBRK.B|B\nTotal: 2\n",
		"workbook":     workbook(t, "Symbol", "ACME", "", "BRK.B"),
	} {
		if d, err := load(t, "lists.restricted", content); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := fmt.Sprint(d.Config.Policy.Restricted); got != "[ACME BRK.B]" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestPublishedFormats(t *testing.T) {
	for _, c := range []struct{ key, content, want string }{
		{
			"short_sales.threshold",
			"Symbol|Security Name|Market Category|Reg SHO Threshold Flag|Rule 3210|Filler\r\nACME|ACME CO|Q|Y|N|\r\nNA|NANO|Q|N|N|\r\n20260309230012\r\n",
			"threshold [ACME] of 2026-03-09",
		},
		{
			"short_sales.circuit_breakers",
			"Symbol,Security Name,Market Category,Trigger Time\nACME,Acme,Q,3/6/2026 9:30:00 AM\nACME,Acme,Q,3/9/2026 1:30:00 PM\n20260309170000\n",
			"breakers map[ACME:2026-03-09]",
		},
		{"short_sales.circuit_breakers", "Symbol,Security Name,Market Category,Trigger Time\nNo data available\n", "breakers map[]"},
		{
			"short_sales.easy_to_borrow",
			"#BOF|2026.03.10|07:00:01\n#SYM|CUR|NAME|CON|ISIN|REBATERATE|FEERATE|AVAILABLE|\nBRK B|USD|B|1|X|4|0.25|>10000000|\nACME|USD|A|2|X|4|9|200|\n" +
				"NA|CAD|N|3|X|4|1|50000|\n912828ZZ9|USD|T|4|X|4|1|50000|\n#EOF|4\n",
			"easy [BRK.B] at 2026-03-10T07:00:01-04:00",
		},
		{"short_sales.locates", "Ticker;Qty;Lender;Date\nACME;1 500;LEND;10-Mar-2026\n", "locates [{ACME 1500 LEND 2026-03-10 false}]"},
	} {
		d, err := load(t, c.key, c.content)
		if err != nil {
			t.Errorf("%s: %v", c.key, err)
			continue
		}
		s := &d.Config.Policy.ShortSales
		got := fmt.Sprintf("threshold %v of %s; breakers %v; easy %v at %s; locates %v", s.Threshold, s.ThresholdDate, s.CircuitBreakers, s.EasyToBorrow, s.EasyToBorrowAt, s.Locates)
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.key, got, c.want)
		}
	}
}

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	for _, c := range []struct{ key, content, want string }{
		{"lists.restricted", "", "the file is empty"},
		{"lists.restricted", "ACME,NA\n", "list:1: the row has 2 values"},
		{"lists.restricted", "symbol\nACME pending merger\n", `list:2: "ACME pending merger" is not a ticker`},
		{"lists.restricted", "symbol,note\nACME,\"open\nNA,x\n", "list:2: the quotation marks do not pair up"},
		{"lists.restricted", "reason\nmerger\n", `list:1: "reason" looks like a heading`},
		{"lists.restricted", "symbol\nB0YQ5W0\n", "not a ticker"},
		{"lists.restricted", "BRK-B\n", `list:1: "BRK-B" could mean BRK.B`},
		{"lists.restricted", strings.Repeat("A\n", 300_000), "at most 200000 rows"},
		{"short_sales.locates", "symbol,quantity,source,date\nACME,1.500,LEND,2026-03-10\n", `list:2: quantity "1.500" could mean 1.5 or 1500`},
		{"short_sales.locates", "symbol,quantity,source,date\nACME,100,LEND,03/04/2026\n", "could be month/day or day/month"},
		{"short_sales.locates", "#BOF|2026.03.10|07:00:01\n", "availability, which is not a locate"},
		{"short_sales.threshold", "Symbol|Reg SHO Threshold Flag\nACME|Y\n", "may be cut short"},
		{"lists.positions", "ACME,100\nacme,200\n", "list:2: ACME is also on line 1"},
	} {
		if _, err := load(t, c.key, c.content); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.key, err, c.want)
		}
	}
}
