package console

import (
	"net/http"
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func (f *floor) awaitRestriction(symbol market.Symbol, restricted, inferred bool) {
	f.t.Helper()
	desktest.Eventually(f.t, "the restriction to change", func() (holds bool) {
		must(f.t, f.Do(f.t.Context(), func(e *engine.Engine) {
			m := e.Agent.Gate().Book(symbol).Snapshot()
			holds = m.ShortSaleRestricted == restricted && m.Inferred == inferred
		}))
		return holds
	})
}

// inferFall has a symbol trade at 100.50 after a close of 120.
func (f *floor) inferFall(symbol market.Symbol) {
	f.t.Helper()
	at := desktest.Date.At(market.Clock(10, 0))
	f.events <- market.Event{Time: at, Symbol: symbol, Kind: market.PrevClose, Price: 120 * market.Dollar}
	f.events <- market.Event{Time: at, Symbol: symbol, Kind: market.Trade, Price: 10050 * market.Cent, Size: 100}
	f.awaitRestriction(symbol, true, true)
}

func TestOnlyAnInferredRestrictionIsLifted(t *testing.T) {
	posted := hook(t)
	f := paperFloor(t, "# webhook_env", "webhook_env")
	f.inferFall("ACME")
	posted(`"event":"rule_201_inferred","symbol":"ACME"`)
	f.inferFall("BOLT")
	f.events <- market.Event{Time: desktest.Date.At(market.Clock(10, 0)), Symbol: "BOLT", Kind: market.SSROn}
	f.awaitRestriction("BOLT", true, false)

	f.do(desk.RiskOfficer, "POST /api/lift", `{"reason":"a wrong close","symbol":"ACME"}`)
	f.awaitRestriction("ACME", false, false)
	for symbol, want := range map[string]string{"": "which symbol", "NOPE": "not among", "ACME": "is not restricted", "BOLT": "the listing market's word"} {
		status, answer := f.ask(f.tokens[desk.RiskOfficer], "POST /api/lift", `{"reason":"a slip","symbol":"`+symbol+`"}`)
		if status != http.StatusBadRequest || !strings.Contains(answer, want) {
			t.Errorf("%q: %d %s", symbol, status, answer)
		}
	}
	record := f.controls()
	if contains(t, record, "rule_201_inferred,ACME", "lift,ACME,the-risk,a wrong close"); strings.Contains(record, "a slip") {
		t.Error(record)
	}
}
