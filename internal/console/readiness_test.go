package console

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/ready"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
)

func (f *floor) readiness() (r ready.Readiness) {
	f.t.Helper()
	must(f.t, json.Unmarshal([]byte(f.do(desk.Viewer, "GET /api/readiness", "")), &r))
	return r
}

func TestANewerFileAlertsUntilItIsReloaded(t *testing.T) {
	var told atomic.Int32
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); strings.Contains(string(body), `"event":"newer_files"`) && strings.Contains(string(body), "restricted.csv") {
			told.Add(1)
		}
	}))
	t.Cleanup(hook.Close)
	t.Setenv("QUOTEKEEPER_WEBHOOK", hook.URL)
	f := paperFloor(t, "# webhook_env", "webhook_env")
	gauge := func(want string) func() bool {
		return func() bool {
			return strings.Contains(f.do(desk.Viewer, "GET /metrics", ""), "\nquotekeeper_files_newer "+want+"\n")
		}
	}

	f.edit("net_capital = 100000000", "net_capital = 90000000")
	f.write("restricted.csv", "symbol\nBOLT\n")
	_, err := desk.AddOperator(f.path("operators.csv"), "newcomer", desk.Viewer)
	must(t, err)
	f.await("each file", func(s *daemon.Status) bool {
		return slices.Equal(s.NewerFiles, []string{desk.FileName, "operators.csv", "restricted.csv"})
	})
	desktest.Eventually(t, "the webhook", func() bool { return told.Load() > 0 })
	desktest.Eventually(t, "the metric", gauge("3"))
	if r := f.readiness(); r.TwoSided != 5 || r.Room.Priced != 5 || len(r.Warnings) != 1 {
		t.Errorf("the files in force stop nothing, and the feed has priced every symbol: %+v", r)
	}

	f.write("locates.csv", "symbol,quantity,source,date\nACME,many,LEND,today\n")
	if status, _ := f.ask(f.tokens[desk.RiskOfficer], "POST /api/reload", `{"reason":"too soon"}`); status == http.StatusOK || gauge("0")() {
		t.Error("a reload that is refused must leave the alert")
	}
	f.write("locates.csv", "")
	f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"the morning's lists"}`)
	if r := f.readiness(); !gauge("0")() || r.TwoSided != 4 || r.Unquoted[0].Cause != "restricted" || told.Load() != 1 {
		t.Errorf("after the reload and %d alerts: %+v", told.Load(), r)
	}
}

func TestTheMorningIsOneLine(t *testing.T) {
	t.Parallel()
	f := paperFloor(t, "# watch = true", "watch = true")
	client, err := NewClient(f.path(desk.FileName), "")
	must(t, err)
	for _, c := range []struct{ restricted, want string }{
		{"symbol\n", "READY. On 2026-03-10, 5 of 5 symbols can be quoted on both sides."},
		{"symbol\nBOLT\n", "NOT READY. On 2026-03-10, 4 of 5 symbols can be quoted on both sides. See to: BOLT: on the restricted list."},
		{"", "NOT READY. On 2026-03-10, 4 of 5 symbols can be quoted on both sides. See to: lists.restricted cannot be read"},
	} {
		f.write("restricted.csv", c.restricted)
		if line, isReady, err := AskMorning(t.Context(), client); err != nil || !strings.HasPrefix(line, c.want) || isReady != (c.restricted == "symbol\n") {
			t.Errorf("got %q, %t and %v; want %s", line, isReady, err, c.want)
		}
	}
}
