package main

import (
	"encoding/json"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/summary"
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
