package gateway

import (
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestRestatementsAndAmendmentsOnTheWire(t *testing.T) {
	const start = "37=O1|11=1|60=20260310-14:00:00.000|17=E2|55=BRK|65=B|54=5|"
	for want, r := range map[string]market.Report{
		"8|" + start + "20=0|150=D|378=5|40=2|38=100|39=0|14=0|151=40|6=0.00|":  {Kind: market.Repriced, Type: market.Limit, Leaves: 40},
		"8|" + start + "20=0|150=D|378=5|40=2|38=100|39=4|14=0|151=0|6=0.00|":   {Kind: market.Repriced, Type: market.Limit},
		"8|" + start + "20=0|150=D|378=3|40=P|38=100|39=1|14=30|151=70|6=0.00|": {Kind: market.Repriced, Type: market.Peg, Leaves: 70, Cumulative: 30},
		"UCC|" + start + "32=30|31=1.00|20=2|19=E1|39=1|14=60|151=40|": {
			Kind: market.Corrected, RefExecID: "E1", LastShares: 30, LastPrice: market.Dollar, Cumulative: 60, HasCumulative: true, Leaves: 40,
		},
		"UCC|" + start + "32=30|31=1.00|20=1|19=E1|42=20260309-16:00:00.000|": {
			Kind: market.Busted, RefExecID: "E1", LastShares: 30, LastPrice: market.Dollar, TradeDate: desktest.Date - 1,
		},
	} {
		r.OrderID, r.ID, r.ExecID, r.Symbol, r.Side, r.Quantity = "O1", "1", "E2", "BRK.B", market.SellShort, 100
		r.Time = desktest.Date.At(market.Clock(10, 0))
		m := EncodeReport(&sim.Report{Report: r})
		if got := m.Kind + "|" + strings.ReplaceAll(string(m.Body), "\x01", "|"); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func FuzzRequests(f *testing.F) {
	f.Add("52=20260310-14:00:00|11=1|55=BRK|65=B|54=5|38=100|40=P|18=Q|44=94|60=20260310-14:00:00|5700=LEND|10=000|")
	f.Add("146=2|55=A|55=BRK|65=B|10=000|")
	f.Fuzz(func(t *testing.T, text string) {
		raw, layout := []byte(strings.ReplaceAll(text, "|", "\x01")), layouts[kindNew]
		r, no := layout.decode(raw)
		if checkStructure(kindNew, raw, nil) == nil && no == nil && (r.ID == "" || r.Symbol == "" || r.Side == 0 || r.Type == 0 || r.Quantity < 0 || r.Price < 0) {
			t.Errorf("a request of %+v", r)
		}
		if decodeSubscription(raw)[""] {
			t.Error("a subscription to no symbol")
		}
	})
}
