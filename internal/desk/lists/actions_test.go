package lists_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
)

// calendar reads corporate actions for a desk that quotes QQ and holds HELD, on 2026-03-10.
func calendar(t *testing.T, content string) string {
	t.Helper()
	path := t.TempDir()
	folder{
		desk.FileName: "lists = { corporate_actions = 'a.csv', positions = 'p.csv' }", "symbols.csv": "QQ,2,Q,100\n", "p.csv": "HELD,100\n", "a.csv": content,
	}.writeTo(t, path)
	d, err := desk.Load(desk.Source{File: filepath.Join(path, desk.FileName), Purpose: desk.ToSimulate, Day: market.NewDate(2026, time.March, 10)})
	if err != nil {
		return err.Error()
	}
	var got []string
	for _, a := range d.Config.Policy.CorporateActions {
		got = append(got, fmt.Sprintf("%s %d:%d %s>%s", a.Symbol, a.NewShares, a.OldShares, a.Cash, a.NewSymbol))
	}
	return fmt.Sprint(got)
}

func TestVendorsCalendars(t *testing.T) {
	for content, want := range map[string]string{
		"ticker,execution_date,split_from,split_to\nQQ,2026-03-10,1,4\n":                     "[QQ 4:1 0.00>]",
		"symbol,date,split_ratio\nQQ,2026-03-10,3:2\nHELD,2026-03-10,1-for-10\n":             "[QQ 3:2 0.00> HELD 1:10 0.00>]",
		"symbol,date,split_ratio\nQQ,2026-03-10,0.3333\nHELD,2026-03-10,1.0123\n":            "[QQ 1:3 0.00> HELD 10123:10000 0.00>]",
		"symbol,date,split_ratio\nQQ,2026-03-10,0.0667\nHELD,2026-03-10,0.001\n":             "[QQ 1:15 0.00> HELD 1:1000 0.00>]",
		"symbol,ex_date,rate\nQQ,2026-03-10,0.24\n":                                          "[QQ 1:1 0.24>]",
		"symbol,ex_date,type,rate\nQQ,2026-03-10,cash_dividend,0.24\n":                       "[QQ 1:1 0.24>]",
		"symbol,date,new_symbol,Ratio\nQQ,2026-03-10,ZZ,1:5\n":                               "[QQ 1:5 0.00>ZZ]",
		"symbol,old_symbol,date,type\nQQ,OLD,2026-03-10,name_change\n":                       "[OLD 1:1 0.00>QQ]",
		"symbol,date,type,new_symbol\nQQ,2026-03-10,name_change,QQ\n":                        "[]",
		"symbol,date,new_shares,old_shares\nELSE,2018-05-01,1,1\nQQ,2018-05-01,1,1\n":        "[]",
		"symbol,date,type,new_symbol\nQQ,2027-01-20,spin_off,KID\n":                          "[]",
		"symbol,date,type,new_symbol,ratio\nELSE,2026-03-10,spin_off,KID,1:3\n":              "[]",
		`[{"ticker": "QQ", "execution_date": "2026-03-10", "split_from": 2, "split_to": 1}]`: "[QQ 1:2 0.00>]",
	} {
		if got := calendar(t, content); got != want {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func TestAnActionIsNeverAppliedAsAnotherKind(t *testing.T) {
	for content, want := range map[string]string{
		"symbol,date,type,new_symbol\nQQ,2026-03-10,spin_off,KID\n":                     `type "spin_off" cannot be applied`,
		"symbol,date,Action,new_symbol,new,old\nHELD,2026-03-10,Stock Merger,BIG,1,2\n": `type "Stock Merger" cannot be applied`,
		"symbol,date,type,new_symbol\nELSE,2026-03-10,SOFF,QQ\n":                        `type "SOFF" cannot be applied`,
		"symbol,date,type,cash\nQQ,2026-03-10,cash_merger,54.20\n":                      `type "cash_merger" cannot be applied`,
		"symbol,date,what,new_symbol\nQQ,2026-03-10,Spin-Off,KID\n":                     `it holds "Spin-Off"`,
		"symbol,date,new_symbol,Exchange Terms\nQQ,2026-03-10,ZZ,1 for 5\n":             "speaks of a ratio",
		"symbol,date,type,ratio\nQQ,2026-03-10,reverse_split,10\n":                      "cannot give 10 new shares for 1 old",
		"symbol,date,type,rate\nQQ,2026-03-10,stock_dividend,0.05\n":                    "could be cash or shares",
		"symbol,date,new_symbol,rate\nQQ,2026-03-10,ZZ,0.5\n":                           "could be cash or shares",
		"symbol,date,new,old,ratio\nQQ,2026-03-10,4,1,0.25\n":                           "is not the 4 new shares for 1 old",
		"symbol,date,type,rate\nQQ,2026-03-10,Dividend - Stock,0.05\n":                  "could be cash or shares",
		"symbol,date,type,ratio\nQQ,2026-03-10,Stock Distribution,0.05\n":               "cannot give 1 new shares for 20 old",
		"symbol,date,type,ratio\nQQ,2026-03-10,SOFF,1:4\n":                              `type "SOFF" cannot be applied`,
		"symbol,date,type,cash,ratio\nQQ,2026-03-10,cash_dividend,0.5,0.98\n":           "cannot give 49 new shares for 50 old",
		"symbol,date,category,new_symbol\nQQ,2026-03-10,merger_completion,ZZ\n":         `it holds "merger_completion"`,
		"symbol,date,type,new_symbol\nQQ.N,2026-03-10,spin_off,KID\n":                   "could mean QQ",
		"symbol,date,ratio\nQQ,2026-03-10,5%\n":                                         "is not new shares for old",
		"symbol,date,new_shares,old_shares\nHELD,2026-03-10,1,1\n":                      "changes nothing",
	} {
		if got := calendar(t, content); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func TestALongCalendarGivenTwiceIsReadOnce(t *testing.T) {
	const rows = 60_000
	var text strings.Builder
	for i := range rows {
		fmt.Fprintf(&text, "S%d,2026-03-10,2,1\n", i)
	}
	read := func(paths string) time.Duration {
		began := time.Now()
		d := folder{"a.csv": text.String(), "b.csv": text.String()}.mustLoad(t, "lists.corporate_actions = "+paths)
		if got := len(d.Config.Policy.CorporateActions); got != rows {
			t.Errorf("%s has %d actions", paths, got)
		}
		return time.Since(began)
	}
	// One copy is the yardstick, so that the machine's speed does not count.
	if once, twice := read("['a.csv']"), read("['a.csv', 'b.csv']"); twice > 8*once {
		t.Errorf("one copy takes %s, and two %s", once, twice)
	}
}
