package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryAuditCommandSaysTheSameOfAnArchivedJournal(t *testing.T) {
	t.Parallel()
	folder := unpack(t, "format-1-two-days")
	page := filepath.Join(folder, "report.html")
	id := rows(t, readFile(t, folder, "printed", "checks.csv"))[0]["client_order_id"]
	answers := func() string {
		all := quotekeeper(t, "audit", "verify", folder) + quotekeeper(t, "audit", "explain", folder, id)
		for _, kind := range []string{"checks", "fills", "positions", "breaches", "controls", "short-sales"} {
			all += quotekeeper(t, "audit", "list", folder, "--kind", kind)
		}
		return all + quotekeeper(t, "audit", "report", folder, "--date", "2026-03-10", "--out", page) + readFile(t, page)
	}
	before := answers()
	said := quotekeeper(t, "audit", "archive", folder)
	for _, want := range []string{"000001-2026-03-10.jsonl: ", "Archived 1 file,", "The last day, 2026-03-11,"} {
		if !strings.Contains(said, want) {
			t.Errorf("%q is not in:\n%s", want, said)
		}
	}
	if _, err := os.Stat(filepath.Join(folder, "journal", "000001-2026-03-10.jsonl")); err == nil {
		t.Error("the original is still there")
	}
	if answers() != before {
		t.Error("the answers changed")
	}
}
