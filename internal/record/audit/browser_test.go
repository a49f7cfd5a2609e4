//go:build browser

package audit_test

import (
	"path/filepath"
	"strconv"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/testkit/browsertest"
)

func TestBrowserShowsTheReportWithHostileTextAsText(t *testing.T) {
	report, err := audit.ReadReport(t.Context(), sample(t), 0, audit.VerifyOptions{})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := report.Save(path, "", nil); err != nil {
		t.Fatal(err)
	}
	tab := browsertest.Open(t, "file://"+path)
	// Both sides of BOLT, and the offer in the hostile symbol, which has no borrow.
	tab.Await(`/^Violations of the quoting obligation: 3\. The record ends at [0-9:]{8}\. Nothing vouches for the rest of the day\.$/.test(verdict.innerText)`)
	tab.Await(`symbols.innerText.includes(` + strconv.Quote(string(hostileSymbol)) + `)`)
	tab.Await(`controls.innerText.includes("<script>document.title='owned'</script>")`)
	tab.Await(`document.querySelectorAll("section.symbol svg").length == 3 && document.querySelector("section.symbol path.bid:not([d=''])").getBBox().width > 100`)
	tab.Await(`document.title == "Quoting report, 2026-03-10" && !document.querySelector("img, script") && performance.getEntriesByType("resource").length == 0`)
}
