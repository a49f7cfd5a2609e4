package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"quotekeeper": main}) }

// TestScripts runs the program as a user would. Scripts have two more commands:
// "status N ARGS" runs it and wants that exit status, and "readdress FILE"
// moves a desk to free loopback ports.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: map[string]func(*testscript.TestScript, bool, []string){
		"status": func(ts *testscript.TestScript, _ bool, args []string) {
			got := "exit status 0"
			if err := ts.Exec("quotekeeper", args[1:]...); err != nil {
				got = err.Error()
			}
			if got != "exit status "+args[0] {
				ts.Fatalf("got %s, want %s", got, args[0])
			}
		},
		"readdress": func(ts *testscript.TestScript, _ bool, args []string) {
			ts.Check(desk.Readdress(ts.MkAbs(args[0]), fix.FreeAddress))
		},
	}})
}

// quotekeeper runs a command in this process, and returns its output.
func quotekeeper(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if status := run(t.Context(), args, &stdout, &stderr); status != 0 {
		t.Fatalf("%s: exit status %d\n%s%s", args, status, &stdout, &stderr)
	}
	return stdout.String()
}

func rows(t *testing.T, text string) (named []map[string]string) {
	t.Helper()
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, cells := range all[1:] {
		row := map[string]string{}
		for i, name := range all[0] {
			row[name] = cells[i]
		}
		named = append(named, row)
	}
	return named
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// requireEveryOrderChecked holds a venue log against a journal.
func requireEveryOrderChecked(t *testing.T, venueLog, journal string) {
	t.Helper()
	approved := map[string]map[string]string{}
	for _, check := range rows(t, quotekeeper(t, "audit", "list", journal, "--kind", "checks", "--format", "csv")) {
		if approved[check["client_order_id"]] != nil {
			t.Errorf("the id %s was used twice", check["client_order_id"])
		}
		if check["verdict"] == "approved" {
			approved[check["client_order_id"]] = check
		}
	}
	seen := 0
	for _, row := range rows(t, readFile(t, venueLog)) {
		if event := row["event"]; event == "accepted" || event == "replaced" || event == "rejected" {
			seen++
			check := approved[row["client_order_id"]]
			if check["side"] != row["side"] || check["price"] != row["price"] && row["type"] != "peg" {
				t.Errorf("the venue has %v, and the journal %v", row, check)
			}
		}
	}
	quotekeeper(t, "audit", "verify", journal, "--venue", venueLog)
	if seen == 0 {
		t.Error("the venue saw no order")
	}
}
