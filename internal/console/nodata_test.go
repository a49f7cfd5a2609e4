package console

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

// silentFloor has had no data in ZZZZ by 10:02.
func silentFloor(t *testing.T, edits ...string) *floor {
	t.Helper()
	f := newFloor(t, append(edits, "[feed]\nkind = \"simulator\"", "[feed]\nkind = \"alpaca\"")...)
	f.write("symbols.csv", "ACME,1,N,100\nZZZZ,1,N,100\n")
	f.start(f)
	f.await("quotes", func(s *daemon.Status) bool { return s.Orders == 2 })
	f.quote("ACME", market.Clock(10, 2))
	f.await("the warning", func(s *daemon.Status) bool { return s.NoData == 1 })
	return f
}

func (f *floor) quote(symbol market.Symbol, at market.TimeOfDay) {
	nbbo := market.NBBO{Bid: 100 * market.Dollar, Ask: 101 * market.Dollar, BidSize: 500, AskSize: 500}
	f.events <- market.Event{Time: desktest.Date.At(at), Symbol: symbol, Kind: market.Quote, NBBO: nbbo}
}

func TestNoDataIsShownEverywhereUntilSomeComes(t *testing.T) {
	posted := hook(t)
	f := silentFloor(t, "# webhook_env", "webhook_env")
	contains(t, f.do(desk.Viewer, "GET /metrics", ""), "quotekeeper_symbols_without_data 1")
	posted(`"event":"no_data","symbol":"ZZZZ"`, "entitlement")
	f.do(desk.Trader, "POST /api/kill", `{"reason":"the name outlasts the state"}`)
	contains(t, f.do(desk.Viewer, "GET /page/view", ""), "no trade: ZZZZ.")
	status, err := f.Status(t.Context())
	must(t, err)
	var text strings.Builder
	must(t, PrintStatus(&text, status))
	contains(t, text.String(), "NO DATA:", "no trade: ZZZZ.")

	f.quote("ZZZZ", market.Clock(10, 3))
	f.await("the end of it", func(s *daemon.Status) bool { return s.NoData == 0 })
	posted(`"event":"data_arrived","symbol":"ZZZZ"`)
	contains(t, f.controls(), "no_data,ZZZZ", "data_arrived,ZZZZ")
}

func TestAWholeMarketWithoutDataIsOneAlert(t *testing.T) {
	t.Setenv("HOOK", "http://127.0.0.1/")
	w, err := newWebhook("HOOK", zerolog.Nop())
	must(t, err)
	for i := range 12_000 {
		w.roll(desktest.Date.At(market.Clock(9, 31)), agent.NoData, market.Symbol(fmt.Sprint("S", i)))
	}
	var p post
	must(t, json.Unmarshal(w.gather(), &p))
	if contains(t, p.Text, "12000 registered symbols", "S7 and 11992 more"); len(p.Alerts) != 1 || p.Omitted != 0 || w.gather() != nil {
		t.Errorf("%+v", p)
	}
}
