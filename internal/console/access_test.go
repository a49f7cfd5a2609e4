package console

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
)

func TestEveryRouteWithEveryCredential(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	const reason = `"reason":"a test"`
	wanted := map[string]struct {
		least desk.Role
		query string
		body  string
	}{
		"GET /{$}": {}, "GET /console.js": {}, "GET /console.css": {}, "GET /healthz": {}, "GET /readyz": {},
		"GET /metrics": {least: desk.Viewer}, "GET /api/status": {least: desk.Viewer}, "GET /api/fills": {least: desk.Viewer},
		"GET /page/view": {least: desk.Viewer}, "GET /page/chart": {least: desk.Viewer, query: "?symbol=ACME"},
		"GET /api/readiness": {least: desk.Viewer}, "GET /page/readiness": {least: desk.Viewer},
		"POST /api/kill":     {least: desk.Trader, body: reason},
		"POST /api/resume":   {least: desk.Trader, body: reason},
		"POST /api/fallback": {least: desk.Trader, body: reason + `,"on":false`},
		"POST /api/reload":   {least: desk.RiskOfficer, body: reason},
		"POST /api/flatten":  {least: desk.Trader, body: reason + `,"symbol":"ACME"`},
		"POST /api/position": {least: desk.RiskOfficer, body: reason + `,"symbol":"ACME","shares":0`},
		"POST /api/lift":     {least: desk.RiskOfficer, body: reason + `,"symbol":"ACME"`},
		"POST /api/locate":   {least: desk.RiskOfficer, body: reason + `,"symbol":"ACME","quantity":100,"source":"LEND"`},
		"POST /api/limit":    {least: desk.RiskOfficer, body: reason + `,"name":"max_order_shares","value":"200","for":"1m"`},
		"POST /api/sequence": {least: desk.RiskOfficer, body: reason + `,"port":"0001","next_in":1,"next_out":1`},
		"POST /api/handover": {least: desk.RiskOfficer, body: reason},
		"POST /api/lead":     {least: desk.RiskOfficer, body: reason},
		"POST /api/alone":    {least: desk.RiskOfficer, body: reason + `,"on":true`},
	}
	for _, r := range f.routes() {
		want, listed := wanted[r.pattern]
		if !listed {
			t.Fatalf("%s is not in this test", r.pattern)
		}
		for token, role := range map[string]desk.Role{"": 0, "wrong": 0, f.tokens[desk.Viewer]: desk.Viewer, f.tokens[desk.Trader]: desk.Trader, f.tokens[desk.RiskOfficer]: desk.RiskOfficer} {
			expected := http.StatusOK
			if slices.Contains([]string{"POST /api/sequence", "POST /api/lift", "POST /api/handover", "POST /api/lead", "POST /api/alone"}, r.pattern) {
				expected = http.StatusBadRequest // the port is up, nothing is restricted, and there is no cluster
			}
			if role < want.least {
				expected = map[bool]int{true: http.StatusUnauthorized, false: http.StatusForbidden}[role == 0]
			}
			if status, answer := f.ask(token, r.pattern+want.query, "{"+want.body+"}"); status != expected || token != "" && strings.Contains(answer, token) && role != 0 {
				t.Errorf("%s as %q: %d %s", r.pattern, role, status, answer)
			}
		}
	}
	f.stop()
	files, _ := filepath.Glob(f.path("journal/*"))
	for _, file := range append(files, f.path("operators.csv")) {
		if text, _ := os.ReadFile(file); strings.Contains(string(text), f.tokens[desk.RiskOfficer]) {
			t.Errorf("%s holds a token", file)
		}
	}
}

func TestGuards(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	const kill = `{"reason":"a test"}`
	for name, c := range map[string]struct {
		body    string
		headers []string
		want    int
	}{
		"a foreign host": {kill, []string{"Host", "other.test"}, http.StatusMisdirectedRequest},
		"another site":   {kill, []string{"Origin", "http://other.test"}, http.StatusForbidden},
		"a huge body":    {`{"reason":"` + strings.Repeat("x", maxBody) + `"}`, nil, http.StatusRequestEntityTooLarge},
		"no reason":      {`{"reason":" "}`, nil, http.StatusBadRequest},
		"a typing error": {`{"reason":"a test","symbl":"ACME"}`, nil, http.StatusBadRequest},
		"no such symbol": {`{"reason":"a test","symbol":"NONE"}`, nil, http.StatusBadRequest},
	} {
		if status, answer := f.ask(f.tokens[desk.Trader], "POST /api/kill", c.body, c.headers...); status != c.want {
			t.Errorf("%s: %d %s", name, status, answer)
		}
	}
	f.await("none of them to have acted", func(s *daemon.Status) bool { return s.State == "quoting" && s.Orders == 10 })

	var statuses []int
	for len(statuses) < 2000 && !slices.Contains(statuses, http.StatusTooManyRequests) {
		status, _ := f.ask(f.tokens[desk.Trader], "GET /api/status", "")
		statuses = append(statuses, status)
	}
	if statuses[len(statuses)-1] != http.StatusTooManyRequests {
		t.Error("the rate has no bound")
	}
	f.do(desk.Trader, "POST /api/kill", kill)
}

func TestAnyAddressButLoopbackNeedsTLS(t *testing.T) {
	f := newFloor(t)
	f.edit(f.load().Control.Address, "0.0.0.0:9882")
	if _, err := desk.Load(desk.Source{File: f.path(desk.FileName)}); err == nil || !strings.Contains(err.Error(), "needs a certificate") {
		t.Error(err)
	}
}

func TestTheClientSpeaksTLSAndGuardsItsToken(t *testing.T) {
	t.Parallel()
	issuer := httptest.NewTLSServer(nil) // for its loopback certificate
	issuer.Close()
	key, err := x509.MarshalPKCS8PrivateKey(issuer.TLS.Certificates[0].PrivateKey)
	must(t, err)
	f := newFloor(t, "[control]\n", "[control]\ncertificate = \"cert.pem\"\nkey = \"key.pem\"\n")
	f.write("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: issuer.Certificate().Raw})))
	f.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	f.start(nil)
	client, err := NewClient(f.path(desk.FileName), "")
	must(t, err)
	if status, err := Call[daemon.Status](t.Context(), client, "/api/status", nil); err != nil || status.State != "waiting" || !strings.HasPrefix(client.url, "https:") {
		t.Errorf("%v: %+v", err, status)
	}
	must(t, os.Chmod(f.path("operator.token"), 0o644))
	if _, err := NewClient(f.path(desk.FileName), ""); err == nil || !strings.Contains(err.Error(), "can be read by others") {
		t.Error(err)
	}
}
