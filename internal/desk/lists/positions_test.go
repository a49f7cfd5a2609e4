package lists_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestFractionsOfAShareAreRoundedTowardShort(t *testing.T) {
	for content, want := range map[string]market.Shares{
		"symbol,shares\nACME,100.75\n":             100,
		"symbol,shares\nACME,-100.25\n":            -101,
		"symbol,shares\nACME,(0.5)\n":              -1,
		"symbol,shares\nACME,12.345\n":             12,
		"symbol,shares\nACME,\"1,200.5\"\n":        1200,
		"symbol;shares\nACME;100,75\n":             100,
		"symbol,shares\nACME,1.500\nBRK.B,0.125\n": 1,
	} {
		d, err := load(t, "lists.positions", content)
		if err != nil {
			t.Errorf("%q: %v", content, err)
		} else if got := d.Lists.Positions[0].Position; got != want || !strings.Contains(fmt.Sprint(d.Warnings()), "rounded toward short") {
			t.Errorf("%q: got %d and %v, want %d", content, got, d.Warnings(), want)
		}
	}
}

const actionsHeader = "symbol,date,new_shares,old_shares,new_symbol,cash\n"

func TestCorporateActionsAreReadInOrderOfDate(t *testing.T) {
	d, err := load(t, "lists.corporate_actions", actionsHeader+
		"ACME,2026-03-11,1.5,1,,\nOLD,2026-03-10,1,25,brk/b,\nNA,2026-03-12,,,,0.26\nNA,2026-03-12,,,,3\nNA,2025-01-02,2,1,,\n")
	if err != nil {
		t.Fatal(err)
	}
	d = d.With(d.Lists, market.NewDate(2026, time.March, 10))
	var got []string
	for _, a := range d.Config.Policy.CorporateActions {
		got = append(got, fmt.Sprintf("%s %s %d:%d %q %d", a.Symbol, a.Date, a.NewShares, a.OldShares, a.NewSymbol, a.Cash*100/market.Dollar))
	}
	want := `[OLD 2026-03-10 1:25 "BRK.B" 0 ACME 2026-03-11 3:2 "" 0 NA 2026-03-12 1:1 "" 26 NA 2026-03-12 1:1 "" 300]`
	if fmt.Sprint(got) != want {
		t.Errorf("got %v", got)
	}
}

func TestAnActionThatCouldBeMisappliedIsRefused(t *testing.T) {
	for rows, want := range map[string]string{
		"ACME,2026-03-10,2,,,":                          "list:2: ",
		"ACME,2026-03-10,0,1,,":                         "both be above zero",
		"ACME,2026-03-10,1,1,ACME,":                     "changes nothing",
		"ACME,2026-03-10,0.3333333,1,,":                 "too fine",
		"ACME,2026-03-10,,,,-1":                         "list:2: cash",
		"ACME,,2,1,,":                                   "list:2: ",
		"ACME,2026-03-10,,,not a ticker,":               "new_symbol",
		"ACME,2026-03-10,2,1,,\nACME,2026-03-10,4,2,,":  "on line 2 too",
		"ACME,2026-03-10,,,,0.5\nACME,2026-03-10,,,,.5": "on line 2 too",
	} {
		if _, err := load(t, "lists.corporate_actions", actionsHeader+rows+"\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", rows, err, want)
		}
	}
}

func TestUnwindingAndDropCopySettingsAreChecked(t *testing.T) {
	const drop = "[drop_copy.a]\naddress = \"127.0.0.1:1\"\nsender_comp_id = \"F\"\n"
	for settings, want := range map[string]string{
		"quoting.unwind_at = 100":             "above 0 and under 100",
		"quoting.symbol.ACME.unwind_at = 0":   "above 0 and under 100",
		`quoting.flatten_ahead = "7h"`:        "from 0 to 6h30m",
		drop:                                  "needs a target_comp_id",
		drop + "accounts = []":                "leave it out to count all",
		drop + "accounts = [\"MM1\", \" A\"]": "no space at either end",
	} {
		if _, err := load(t, "lists.restricted = \"list\"\n"+settings+"\n#", "symbol\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", settings, err, want)
		}
	}
}
