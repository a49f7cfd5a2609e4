package main

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/sim/summary"
)

func dryRun(t *testing.T, args ...string) (out string, result summary.Summary) {
	t.Helper()
	out = t.TempDir()
	if err := json.Unmarshal([]byte(quotekeeper(t, append([]string{"dry-run", "--json", "--out", out}, args...)...)), &result); err != nil {
		t.Fatal(err)
	}
	return out, result
}

func TestGeneratedDaysAreCoveredAndChecked(t *testing.T) {
	for seed := range 5 {
		out, result := dryRun(t, "--seed", strconv.Itoa(seed))
		// Five symbols, two sides, six and a half hours, less a five-minute halt.
		if most := float64(5*2*23400 - 2*300); result.OwedSeconds != most || result.LongestBreachMS > 10 || result.Fills == 0 {
			t.Errorf("seed %d: %+v", seed, result.Figures)
		}
		requireEveryOrderChecked(t, filepath.Join(out, "venue.csv"), filepath.Join(out, "journal"))
	}
}

func TestTwoDryRunsWriteTheSameJournal(t *testing.T) {
	one, _ := dryRun(t)
	other, _ := dryRun(t)
	const file = "journal/000001-2026-03-10.jsonl"
	if readFile(t, one, file) != readFile(t, other, file) {
		t.Error("the journals differ")
	}
}

func TestADenialThatLastsAllDayIsAFewRecords(t *testing.T) {
	folder := t.TempDir()
	quotekeeper(t, "init", folder)
	if err := os.WriteFile(filepath.Join(folder, "restricted.csv"), []byte("ACME\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	var stdout strings.Builder
	status := run(t.Context(), []string{"dry-run", "--config", filepath.Join(folder, "desk.toml"), "--out", filepath.Join(folder, "day")}, &stdout, io.Discard)
	denials := strings.Count(quotekeeper(t, "audit", "list", filepath.Join(folder, "day"), "--kind", "checks", "--format", "csv"), ",denied,")
	if status != 1 || denials < 2 || denials > 10 || !strings.Contains(stdout.String(), "denied: restricted") {
		t.Errorf("exit status %d, %d denials, and the summary:\n%s", status, denials, &stdout)
	}
}

func TestQuotesAreBackWithinTwoSecondsOfAFault(t *testing.T) {
	for _, kind := range []string{"crash", "venue-down"} {
		out := t.TempDir()
		var stdout strings.Builder
		status := run(t.Context(), []string{"dry-run", "--json", "--out", out, "--fault", kind + "@09:51:30+1m"}, &stdout, io.Discard)
		var result summary.Summary
		if err := json.Unmarshal([]byte(stdout.String()), &result); err != nil {
			t.Fatal(err)
		}
		// Cancel on disconnect takes all ten sides for the minute.
		if status != 1 || result.Violations != 10 || result.LongestBreachMS < 60_000 || result.LongestBreachMS > 62_000 {
			t.Errorf("%s: exit status %d, %+v", kind, status, result.Figures)
		}
		requireEveryOrderChecked(t, filepath.Join(out, "venue.csv"), filepath.Join(out, "journal"))
	}
}

func TestEachRulebookAndACopyOfOneQuoteADay(t *testing.T) {
	for _, rules := range []string{"edga-2012", "cboe-2026", "narrow.toml"} {
		folder, file := newDesk(t, `rulebook = "edgx-2012"`, `rulebook = "`+rules+`"`)
		narrow := strings.Replace(readFile(t, "../../configs/rulebooks/cboe-2026.toml"), "= 20, defined_limit = 21.5", "= 12, defined_limit = 13.5", 1)
		if err := os.WriteFile(filepath.Join(folder, "narrow.toml"), []byte(narrow), 0o600); err != nil {
			t.Fatal(err)
		}
		out, result := dryRun(t, "--config", file)
		if result.OwedSeconds == 0 || result.LongestBreachMS > 10 {
			t.Errorf("%s: %+v", rules, result.Figures)
		}
		// The first order is ACME's bid, staged two points inside Tier 1's wide band.
		want := map[bool]string{false: " 18% ", true: " 10% "}[rules == "narrow.toml"]
		if story := quotekeeper(t, "audit", "explain", out, "260310-1-1"); !strings.Contains(story, want) {
			t.Errorf("%s: the bid is not%saway:\n%s", rules, want, story)
		}
	}
}

func TestTheBonaFideExceptionLetsAnOfferRest(t *testing.T) {
	_, file := newDesk(t, `mode = "wide"`, `mode = "near"`, "bona_fide_exception = false", "bona_fide_exception = true", `easy_to_borrow = "etb.csv"`, "")
	out := t.TempDir()
	run(t.Context(), []string{"dry-run", "--config", file, "--out", out}, io.Discard, io.Discard) // with nothing to borrow, it has violations
	claims, last := 0, map[string]string{}
	for _, sale := range rows(t, quotekeeper(t, "audit", "list", out, "--kind", "short-sales", "--verdict", "approved", "--format", "csv")) {
		terms := sale["price"] + " " + sale["quantity"]
		if sale["action"] == "replace" && last[sale["symbol"]] == terms {
			t.Fatalf("%s changes nothing", sale["client_order_id"])
		}
		if last[sale["symbol"]] = terms; sale["bona_fide"] == "true" {
			claims++
		}
	}
	if claims == 0 {
		t.Error("the exception was never earned")
	}
}

func TestAVenueSlowerThanTheTimeoutStartsNoLoop(t *testing.T) {
	var stdout strings.Builder
	run(t.Context(), []string{"dry-run", "--json", "--out", t.TempDir(), "--latency", "1100ms"}, &stdout, io.Discard)
	var slow summary.Summary
	if err := json.Unmarshal([]byte(stdout.String()), &slow); err != nil {
		t.Fatal(err)
	}
	// Each of ten sides may lose its first order, before the round trip is known.
	if _, usual := dryRun(t); slow.Orders > usual.Orders+20 {
		t.Errorf("%d orders, against %d", slow.Orders, usual.Orders)
	}
}
