package main

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
)

// exit runs a command, and returns its status and all that it printed.
func exit(t *testing.T, args ...string) (status int, output string) {
	var printed strings.Builder
	return run(t.Context(), args, &printed, &printed), printed.String()
}

func writeIn(t *testing.T, folder, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestAStrictCheckFailsWhenASideCannotBeQuoted(t *testing.T) {
	folder, file := newDesk(t)
	quotekeeper(t, "check", "--config", file, "--strict")
	writeIn(t, folder, "etb.csv", "symbol\n")
	quotekeeper(t, "check", "--config", file)
	if status, output := exit(t, "check", "--config", file, "--strict"); status != 1 || !strings.Contains(output, "0 of 5 symbols") || strings.Contains(output, "no problems") {
		t.Errorf("status %d:\n%s", status, output)
	}
}

func TestRunKeepsStatus2ForWhatARestartCannotMend(t *testing.T) {
	folder, file := newDesk(t)
	d, err := desk.Load(desk.Source{File: file})
	if err != nil {
		t.Fatal(err)
	}
	busy, err := net.Listen("tcp", d.Control.Address)
	if err != nil {
		t.Fatal(err)
	}
	defer busy.Close()
	if status, output := exit(t, "run", "--config", file); status != 1 {
		t.Errorf("with its port busy, status %d: %s", status, output)
	}
	writeIn(t, folder, "restricted.csv", "")
	if status, output := exit(t, "run", "--config", file); status != 2 {
		t.Errorf("with no restricted list ever, status %d: %s", status, output)
	}
}

func TestEachDayOfADryRunHasItsOwnLists(t *testing.T) {
	folder, file := newDesk(t, `"restricted.csv"`, `"r-*.csv"`)
	tape := "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition\n"
	locates := "symbol,quantity,source,date\n"
	for day, restricted := range []string{"ACME", "BOLT", "ACME"} {
		date := fmt.Sprint("2026-03-", 10+day)
		writeIn(t, folder, "r-"+date+".csv", restricted+"\n")
		locates += "ACME,100,LEND," + date + "\n"
		tape += date + "T09:20:00-04:00,ACME,quote,100,500,100.02,500,,,,\n" + date + "T09:20:00-04:00,BOLT,quote,50,500,50.02,500,,,,\n"
	}
	writeIn(t, folder, "tape.csv", tape)
	writeIn(t, folder, "locates.csv", locates)
	out := filepath.Join(folder, "days")
	exit(t, "dry-run", "--config", file, "--tape", filepath.Join(folder, "tape.csv"), "--out", out) // a restricted symbol is in violation
	var quoted []string
	for _, row := range rows(t, readFile(t, out, "venue.csv")) {
		quoted = append(quoted, row["time"][8:10]+" "+row["symbol"])
	}
	if got := fmt.Sprint(slices.Compact(quoted)); got != "[10 BOLT 11 ACME 12 BOLT]" {
		t.Errorf("it quoted %s", got)
	}
	if got := strings.Count(readFile(t, out, "journal", "000002-2026-03-11.jsonl"), `"source":"LEND"`); got != 1 {
		t.Errorf("the second day's record has %d locates", got)
	}
}
