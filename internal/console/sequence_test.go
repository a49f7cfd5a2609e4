package console

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/fixtest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestADisputeRaisesEveryAlarmUntilItsNumbersAreGiven(t *testing.T) {
	const words = "MsgSeqNum too low, expecting 77"
	posts := make(chan string, 100)
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		posts <- string(body)
	}))
	defer hook.Close()
	t.Setenv("HOOK", hook.URL)
	venue := fixtest.Listen(t)
	f := newFloor(t, "[venue]\nkind = \"simulator\"", "[venue]\nkind = \"certification\"", "[feed]\nkind = \"simulator\"", "[feed]\nkind = \"alpaca\"")
	f.write("etb.csv", "ACME\n")
	d := f.load()
	d.Venue.Ports["0001"], d.Control.WebhookEnv = desk.Port{Address: venue.Address}, "HOOK"
	ahead := time.Until(desktest.Date.At(market.Clock(8, 0)).Eastern())
	var err error
	f.Server, err = Open(daemon.Options{Desk: d, Source: f, Wall: func() time.Time { return time.Now().Add(ahead) }})
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- f.Server.Run(ctx) }()
	defer func() { cancel(); must(t, <-done) }()

	venue.Expect("35=A")
	venue.SendAs(1, "35=5|58=%s", words)
	desktest.Eventually(t, "the webhook", func() bool {
		return len(posts) > 0 && regexp.MustCompile(`"sequence_disputed".*`+words).MatchString(<-posts)
	})
	if !strings.Contains(f.do(desk.Viewer, "GET /api/status", ""), words) || !strings.Contains(f.do(desk.Viewer, "GET /metrics", ""), "quotekeeper_ports_disputed 1") {
		t.Error("the status or the metrics do not show it")
	}
	for body, want := range map[string]string{`"port":"0002","next_in":1,"next_out":77`: "it has 0001", `"port":"0001","next_in":1`: "the next out"} {
		if status, answer := f.ask(f.tokens[desk.RiskOfficer], "POST /api/sequence", `{"reason":"agreed",`+body+"}"); status != http.StatusBadRequest || !strings.Contains(answer, want) {
			t.Errorf("%s: %d %s", body, status, answer)
		}
	}
	f.do(desk.RiskOfficer, "POST /api/sequence", `{"reason":"agreed","port":"0001","next_in":1,"next_out":77}`)
	if logon := venue.Logon(); !logon.Has("34=77") {
		t.Errorf("got %s", logon.Text)
	}
	f.await("the port", func(s *daemon.Status) bool { return s.PortsUp == 1 && s.PortsDisputed == 0 })
}
