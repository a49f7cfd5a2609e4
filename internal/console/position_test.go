package console

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// hook names a webhook in the environment. What it returns waits for a post that has all the words.
func hook(t *testing.T) func(words ...string) {
	posts := make(chan string, 100)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		posts <- string(body)
	}))
	t.Cleanup(server.Close)
	t.Setenv("QUOTEKEEPER_WEBHOOK", server.URL)
	var heard string
	return func(words ...string) {
		t.Helper()
		for _, word := range words {
			desktest.Eventually(t, "a post with "+word, func() bool {
				for len(posts) > 0 {
					heard += <-posts
				}
				return strings.Contains(heard, word)
			})
		}
	}
}

func contains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("want %q in:\n%s", want, text)
		}
	}
}

func TestADoubtIsShownEverywhereUntilTheFileIsAccepted(t *testing.T) {
	posted := hook(t)
	f := paperFloor(t, "# webhook_env", "webhook_env")
	f.fill(30)
	f.await("the fill", func(s *daemon.Status) bool { return s.Symbols[0].Position == 30 })
	f.write("positions.csv", "symbol,shares\nACME,500\n")
	contains(t, f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"the morning's file"}`), "ACME: the positions file says 500")

	contains(t, f.do(desk.Viewer, "GET /api/status", ""), `"positions_in_doubt":1`, `"low":30,"high":530`)
	contains(t, f.do(desk.Viewer, "GET /metrics", ""), "quotekeeper_positions_in_doubt 1")
	status, err := f.Status(t.Context())
	must(t, err)
	var text strings.Builder
	must(t, PrintStatus(&text, status))
	contains(t, text.String(), "IN DOUBT:", "ACME: the positions file differs (30 to 530 shares)")
	posted(`"event":"doubt_start"`, "530 shares by the file and 30 by the journal")

	f.do(desk.RiskOfficer, "POST /api/reload", `{"reason":"clearing confirms","accept_positions":true}`)
	f.await("the file and the fill", func(s *daemon.Status) bool { return s.InDoubt == 0 && s.Symbols[0].Position == 530 })
	contains(t, f.do(desk.Viewer, "GET /metrics", ""), "quotekeeper_positions_in_doubt 0")
	contains(t, f.controls(), "the-risk,clearing confirms,the positions file is accepted")
	posted(`"event":"doubt_end"`)
}

func TestAStatedPositionIsFlattenedOnRequest(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	contains(t, f.do(desk.Trader, "POST /api/flatten", `{"reason":"r","symbol":"ACME"}`), "nothing is unwound")
	contains(t, f.do(desk.RiskOfficer, "POST /api/position", `{"reason":"agreed","symbol":"acme","shares":-299.5}`), "position.ACME: 0 ", "-300 (operator_set)")
	f.await("a short with no loss", func(s *daemon.Status) bool { return s.Symbols[0].Position == -300 && s.Symbols[0].Profit == 0 })
	f.do(desk.Trader, "POST /api/flatten", `{"reason":"news","symbol":"ACME"}`)
	f.await("the bid to join the market", func(s *daemon.Status) bool {
		acme := &s.Symbols[0]
		return acme.Unwinding && acme.Bid.Price == 100*market.Dollar && acme.Bid.Shares == 300 && s.Breaches == 0
	})
	contains(t, f.do(desk.Viewer, "GET /metrics", ""), "quotekeeper_symbols_unwinding 1")
	f.do(desk.RiskOfficer, "POST /api/position", `{"reason":"bought back","symbol":"ACME","shares":0}`)
	f.await("a wide bid", func(s *daemon.Status) bool {
		return !s.Symbols[0].Unwinding && s.Symbols[0].Bid.Price < 99*market.Dollar
	})
	contains(t, f.controls(), "ACME,the-risk,agreed,set to -300 shares", "flatten,ACME,the-trader,news")
}

func TestAWarningIsPostedBeforeTheGateBlocksASide(t *testing.T) {
	posted := hook(t)
	f := paperFloor(t, "# webhook_env", "webhook_env")
	f.do(desk.RiskOfficer, "POST /api/limit", `{"reason":"r","name":"max_position_shares","value":"1000","symbol":"ACME","for":"1h"}`)
	f.do(desk.RiskOfficer, "POST /api/position", `{"reason":"r","symbol":"ACME","shares":650}`)
	f.fill(100) // the next bid would make it 850 of 1,000
	posted(`"event":"near_limit"`, "is at 850 of 1000")
	f.await("both sides still", func(s *daemon.Status) bool { return s.Orders == 10 && s.Breaches == 0 })
}

func TestABadPositionChangesNothing(t *testing.T) {
	t.Parallel()
	f := paperFloor(t)
	for _, c := range []struct{ route, fields, want string }{
		{"position", `"symbol":"ACME"`, "needs a symbol and its shares"},
		{"position", `"shares":100`, "needs a symbol and its shares"},
		{"position", `"symbol":"ACME","shares":1e3`, "not a plain number"},
		{"position", `"symbol":"ACME","shares":99999999999999999999`, "99999999999999999999"},
		{"position", `"symbol":"ACME","shares":100,"price":"-1"`, "-1"},
		{"flatten", `"symbol":""`, "which symbol"},
		{"flatten", `"symbol":"NOPE"`, "not among the desk's symbols"},
		{"reload", `"symbol":"ACME","accept_positions":true`, "the whole desk"},
	} {
		status, answer := f.ask(f.tokens[desk.RiskOfficer], "POST /api/"+c.route, fmt.Sprintf(`{"reason":"a slip",%s}`, c.fields))
		if status != http.StatusBadRequest || !strings.Contains(answer, c.want) {
			t.Errorf("%s %s: %d %s", c.route, c.fields, status, answer)
		}
	}
	if record := f.controls(); strings.Contains(record, "a slip") {
		t.Error(record)
	}
}

func TestAFractionIsRoundedTowardShort(t *testing.T) {
	for text, want := range map[string]market.Shares{"0": 0, "10.5": 10, "0.9": 0, "-0.1": -1, "-10.5": -11, "-10.00": -10} {
		if got, err := ParsePosition(text); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestStatusListsEveryReasonThatASymbolIsStopped(t *testing.T) {
	stop := risk.Stop{Killed: "asked", SelfHalt: "too many rejects; a fill is missing"}
	status := &daemon.Status{Status: agent.Status{Symbols: []agent.SymbolStatus{{Symbol: "ACME", Stop: stop}}}}
	var text strings.Builder
	must(t, PrintStatus(&text, status))
	contains(t, text.String(), "killed: asked; self-halt: too many rejects; a fill is missing")
}
