package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASymbolWithoutDataIsAWarning(t *testing.T) {
	const (
		header = "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition\n"
		quote  = ",quote,100,500,100.02,500,,,,\n"
		silent = "1 registered symbol had no quote and no trade: BOLT. Check the spelling"
		late   = "Market data came late for 1 symbol, and the time before it is not counted as owed: BOLT at 11:00:00."
	)
	at := func(clock string) string { return "2026-03-10T" + clock + ":00-04:00," }
	first, last := at("09:00")+"ACME"+quote, at("15:59")+"ACME"+quote
	for name, c := range map[string]struct{ tape, warning string }{
		"absent":              {first + last, silent},
		"only a prior close":  {first + at("09:01") + "BOLT,prev_close,,,,,50,,,\n" + last, silent},
		"the tape ends early": {first, silent},
		"after the close":     {first + last + at("16:30") + "BOLT" + quote, silent},
		"late":                {first + at("11:00") + "BOLT" + quote + last, late},
		"halted all day":      {first + at("09:01") + "BOLT,halt,,,,,,,,\n" + last, ""},
		"in time":             {first + at("09:01") + "BOLT" + quote + last, ""},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			for name, text := range map[string]string{"tape.csv": header + c.tape, "symbols.csv": "ACME,1,N,100\nBOLT,1,N,100\n"} {
				if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			args := []string{"--tape", filepath.Join(folder, "tape.csv"), "--symbols", filepath.Join(folder, "symbols.csv")}
			missing := c.warning != "" && c.warning != late
			out, result := dryRun(t, args...)
			if (len(result.NoData) == 1) != missing || (len(result.LateData) == 1) != (c.warning == late) {
				t.Errorf("no data: %v; late: %v", result.NoData, result.LateData)
			}
			text := quotekeeper(t, append([]string{"dry-run", "--out", t.TempDir()}, args...)...)
			for _, shown := range []string{text, readFile(t, out, "report.html")} {
				if !strings.Contains(shown, c.warning) || strings.Contains(shown, "NO MARKET DATA") != missing || strings.Contains(shown, "No violation") == missing {
					t.Errorf("want %q in:\n%s", c.warning, shown)
				}
			}
			if strings.Contains(text, "The tape ends 6h30m0s early") != (c.tape == first) {
				t.Error(text)
			}
		})
	}
}
