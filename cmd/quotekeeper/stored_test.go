package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
)

// testdata/format-1 is a desk, a generated tape, and the journal of a daemon that
// quoted it through a bust, a crash and every kind of control. Every later
// version must open them as they are: never write them again.
func TestWhatFormat1StoredStillOpens(t *testing.T) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS("testdata/format-1")); err != nil {
		t.Fatal(err)
	}
	in := func(name string) string { return filepath.Join(folder, name) }

	verified := quotekeeper(t, "audit", "verify", in("journal"), "--key", in("seal.pub"), "--venue", in("venue.csv"))
	if !strings.Contains(verified, "171 records are chained, and 45 verdicts") {
		t.Error(verified)
	}
	for kind, want := range map[string]int{"checks": 45, "fills": 4, "controls": 12} {
		if got := len(rows(t, quotekeeper(t, "audit", "list", in("journal"), "--kind", kind, "--format", "csv"))); got != want {
			t.Errorf("%d %s, want %d", got, kind, want)
		}
	}
	quotekeeper(t, "audit", "report", in("journal"), "--out", in("report.html"))

	// It bought 30, and sold 50 twice, of which one was busted. The other 300 opened the day.
	gate := recovered(t, in(desk.FileName)).Agent.Gate()
	for symbol, want := range map[market.Symbol]market.Shares{"GAAAA": -20, "GAAAB": 300} {
		if got := gate.Book(symbol).Position(); got != want {
			t.Errorf("%s: %d shares, want %d", symbol, got, want)
		}
	}
	quotekeeper(t, "audit", "verify", in("journal"), "--live") // with what this version has added

	quotekeeper(t, "check", "--config", in(desk.FileName), "--date", "2026-03-10")
	if day := quotekeeper(t, "dry-run", "--tape", in("tape.csv"), "--symbols", in("symbols.csv"), "--out", in("day")); !strings.Contains(day, "No violation") {
		t.Error(day)
	}
}
