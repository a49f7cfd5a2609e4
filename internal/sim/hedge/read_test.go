package hedge

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
)

const header = "time,symbol,side,quantity,price\n"

// read reads a file for a desk that quotes ACME and BRK.B.
func read(t *testing.T, text string) (*Trades, error) {
	t.Helper()
	folder := t.TempDir()
	for name, text := range map[string]string{"fills.csv": text, "symbols.csv": "ACME,1,N,100\nBRK.B,1,N,40\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	d, err := desk.Load(desk.Source{Symbols: filepath.Join(folder, "symbols.csv"), Purpose: desk.ToSimulate})
	if err != nil {
		t.Fatal(err)
	}
	return Read(d.Lists, filepath.Join(folder, "fills.csv"))
}

func TestFillsAreReadAsEveryListIs(t *testing.T) {
	const at, withStatus = "2026-03-10T11:00:00-04:00,", "time,symbol,side,quantity,price,status,currency\n"
	trades, err := read(t, withStatus+at+"ACME,buy,100,20,Cancelled,USD\n"+at+"ACME,buy,200,20,Filled,CAD\n"+at+"BRK B,sell,40,500,Filled,USD\n")
	if err != nil || len(trades.waiting) != 1 || trades.waiting[0].Symbol != "BRK.B" || !strings.Contains(fmt.Sprint(trades.Warnings), "2 rows passed over") {
		t.Fatalf("%+v, %v", trades, err)
	}
	for text, want := range map[string]string{
		header + at + "BRKB,buy,100,20\n":                                              `"BRKB" could mean BRK.B`,
		header + at + "ACME.N,buy,100,20\n":                                            `"ACME.N" could mean ACME`,
		withStatus + at + "ACME,buy,100,20,Partial,USD\n":                              `status "Partial" does not say`,
		"time,symbol,side,quantity,price,result\n" + at + "ACME,buy,100,20,Rejected\n": `column "result" could change what a row means`,
	} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestTradesArePlayedInOrderAndRoundedAgainstTheFirm(t *testing.T) {
	trades, err := read(t, header+
		"2026-03-10T12:00:00-04:00,ACME,sell,10.5,20\n2026-03-10T11:00:00-04:00,ACME,buy,10.5,20\n2026-03-09T11:00:00-04:00,ACME,buy,1,20\n")
	if err != nil || len(trades.Warnings) != 2 {
		t.Fatal(err, trades)
	}
	trades.Open(market.NewDate(2026, time.March, 10))
	for _, want := range []market.Shares{10, -11} {
		if next := trades.Take(); next.Side.Signed(next.Shares) != want {
			t.Errorf("%+v, and not %d shares", next, want)
		}
	}
	if note := trades.Unplayed(); !strings.Contains(note, "fills.csv:4: outside") {
		t.Errorf("of the day before, it says %q", note)
	}
}

func TestABadRowIsNamed(t *testing.T) {
	for row, want := range map[string]string{
		"soon,ACME,buy,100,20":                       "soon",
		"2026-03-10T11:00:00-04:00,ACME,hold,100,20": "hold",
		"2026-03-10T11:00:00-04:00,ACME,sell,-5,20":  "quantity",
		"2026-03-10T11:00:00-04:00,ACME,buy,100,0":   "price",
	} {
		_, err := read(t, header+row+"\n")
		if err == nil || !strings.Contains(err.Error(), "fills.csv:2") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", row, err)
		}
	}
}
