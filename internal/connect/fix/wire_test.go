package fix

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func literal(m *session.Message) string {
	return "35=" + m.Kind + "|" + string(bytes.ReplaceAll(m.Body, []byte{session.SOH}, []byte("|")))
}

func TestOrdersOnTheWire(t *testing.T) {
	const always = "1=MM1|47=P|59=R|9303=P|9479=R|"
	order := market.Order{ID: "2", Action: market.New, Symbol: "BRK.B", Side: market.Buy, Type: market.Limit, Price: 322 * market.Cent / 100, Quantity: 100, Account: "MM1"}
	peg, replace, cancel := order, order, order
	peg.Type, peg.Side, peg.Symbol = market.Peg, market.SellShort, "ACME"
	replace.Action, replace.OrigID, cancel.Action, cancel.OrigID = market.Replace, "1", market.Cancel, "1"
	for want, o := range map[string]market.Order{
		"35=D|11=2|55=BRK|65=B|54=1|38=100|60=20260310-14:00:00.000|21=1|40=2|44=0.0322|" + always:        order,
		"35=D|11=2|55=ACME|54=5|38=100|60=20260310-14:00:00.000|21=1|40=P|18=Q|44=0.0322|114=N|" + always: peg,
		"35=G|11=2|41=1|55=BRK|65=B|54=1|38=100|60=20260310-14:00:00.000|21=1|40=2|44=0.0322|":            replace,
		"35=F|11=2|41=1|55=BRK|65=B|54=1|38=100|60=20260310-14:00:00.000|":                                cancel,
	} {
		var m session.Message
		if new(dialect).encodeOrder(&m, &o, "A\x0154=1", desktest.Date.At(market.Clock(10, 0))); literal(&m) != want {
			t.Errorf("got  %s\nwant %s", literal(&m), want)
		}
	}
}

func TestADialectOnTheWire(t *testing.T) {
	d := dialect{fixsetup.Dialect{Drop: []int{21, 47, 114, 9303, 9479}, Add: map[int]string{9732: "Y", 7928: "A\x0154=1"}, LenderCodes: map[string]string{"Long Name": "LONG"}}}
	const start, added = "35=D|11=2|55=ACME|54=5|38=100|60=20260310-14:00:00.000|", "7928=A 54=1|9732=Y|"
	for _, c := range []struct {
		kind         market.OrderType
		lender, want string
	}{
		{market.Limit, "Long Name", "40=2|44=1.00|5700=LONG|1=MM1|59=R|9303=P|"},
		{market.Limit, "Other Name", "40=2|44=1.00|1=MM1|59=R|9303=P|"},
		{market.Peg, "LEND", "40=P|18=Q|44=1.00|5700=LEND|1=MM1|59=R|"},
	} {
		var m session.Message
		o := market.Order{ID: "2", Action: market.New, Symbol: "ACME", Side: market.SellShort, Type: c.kind, Price: market.Dollar, Quantity: 100, Account: "MM1"}
		if d.encodeOrder(&m, &o, c.lender, desktest.Date.At(market.Clock(10, 0))); literal(&m) != start+c.want+added {
			t.Errorf("got  %s\nwant %s", literal(&m), start+c.want+added)
		}
	}
}

var reportsOnTheWire = map[string]string{
	aFill: "filled 1 ACME price 0.00 leaves 70 last 30 at 94.00 ",
	"35=8|11=1|150=0|55=BAC|65=PRB|54=5|40=2|44=25.1|151=100":             "accepted 1 BAC.PRB price 25.10 leaves 100 last 0 at 0.00 ",
	"35=8|11=1|150=D|378=3|55=A|40=2|44=13|9690=12.99|9691=12.98|151=100": "repriced 1 A price 12.98 leaves 100 last 0 at 0.00 ",
	"35=8|11=1|150=D|378=3|55=A|40=P|44=13|9690=7.2|151=0":                "repriced 1 A price 7.20 leaves 0 last 0 at 0.00 ",
	"35=8|11=1|150=8|55=A|58=u: Outside the band":                         "rejected 1 A price 0.00 leaves 0 last 0 at 0.00 luld",
	"35=8|11=1|150=8|55=A|58=q: A reason yet to be invented":              "rejected 1 A price 0.00 leaves 0 last 0 at 0.00 ",
	"35=9|11=2|41=1|102=0|434=1":                                          "cancel_rejected 2  price 0.00 leaves 0 last 0 at 0.00 too_late",
	"35=UCC|11=1|17=E2|19=E1|20=1|55=A|54=1|31=94|32=30":                  "busted 1 A price 0.00 leaves 0 last 30 at 94.00 ",
	"35=UCC|11=1|17=E2|19=E1|20=2|55=A|31=94|32=30|9620=93.50":            "corrected 1 A price 0.00 leaves 0 last 30 at 93.50 ",
	strings.Replace(aFill, "151=70", "44=?", 1):                           "filled 1 ACME price 0.00 leaves 1 last 30 at 94.00 ",
	strings.Replace(aFill, "31=94", "31=9x", 1):                           "unreadable 1 ACME price 0.00 leaves 0 last 0 at 0.00 ",
	strings.Replace(aFill, "|17=E1", "", 1):                               "unreadable 1 ACME price 0.00 leaves 0 last 0 at 0.00 ",
}

func TestTheVenuesWordOnItsBookIsRead(t *testing.T) {
	const dollar = market.Dollar
	for text, want := range map[string]market.Report{
		"35=9|11=2|39=4|14=30|151=0":            {Kind: market.CancelRejected, ID: "2", Status: market.StatusCanceled, Cumulative: 30, HasCumulative: true, HasLeaves: true},
		"35=8|11=1|20=3|150=2|39=2|14=100|32=9": {Kind: market.Stated, ID: "1", Status: market.StatusFilled, Cumulative: 100, HasCumulative: true},
		"35=8|11=1|150=E|39=E|151=40":           {Kind: market.Stated, ID: "1", Status: market.StatusOpen, Leaves: 40, HasLeaves: true},
		"35=8|11=1|150=8|39=8|58=y: Replaying":  {Kind: market.Rejected, ID: "1", Status: market.StatusRejected, Reason: market.ReasonReplaying, Text: "y: Replaying"},
		"35=8|11=1|150=4|14=x|151=-1|38=|44=?":  {Kind: market.Canceled, ID: "1"},
		"35=8|11=1|17=E|150=2|151=0|55=A?|65=B|32=5|31=94.0033335": {
			Kind: market.Filled, ID: "1", ExecID: "E", HasLeaves: true, VenueSymbol: "A? B", LastShares: 5, LastPrice: 94_003_334,
		},
		// 00:30 UTC on the 10th is the evening of the 9th in New York.
		"35=UCC|17=F|19=E|55=A|54=2|32=5|31=94|9620=0.00|42=20260310-00:30:00.000": {
			Kind: market.Busted, ExecID: "F", RefExecID: "E", Symbol: "A", Side: market.Sell, LastShares: 5, LastPrice: 94 * dollar, TradeDate: desktest.Date - 1,
		},
		"35=UCC|17=F|19=E|32=5|31=94|9620=93|75=20260309": {
			Kind: market.Corrected, ExecID: "F", RefExecID: "E", LastShares: 5, LastPrice: 93 * dollar, TradeDate: desktest.Date - 1,
		},
	} {
		var got market.Report
		kind, _, _ := strings.Cut(text[3:], "|")
		if !new(decoder).decodeReport(kind, frame(1, text), &got) || got != want {
			t.Errorf("%s:\ngot  %+v\nwant %+v", text, got, want)
		}
	}
}

func TestReportsOnTheWire(t *testing.T) {
	for text, want := range reportsOnTheWire {
		var r market.Report
		kind, _, _ := strings.Cut(text[3:], "|")
		new(decoder).decodeReport(kind, frame(1, text), &r)
		if got := fmt.Sprintf("%s %s %s price %s leaves %d last %d at %s %s", r.Kind, r.ID, r.Symbol, r.Price, r.Leaves, r.LastShares, r.LastPrice, r.Reason); got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", text, got, want)
		}
	}
}

// collector implements feed.Sink.
type collector struct {
	events  []market.Event
	dropped int
}

func (c *collector) Event(e market.Event)  { c.events = append(c.events, e) }
func (c *collector) Dropped(error)         { c.dropped++ }
func (*collector) Heartbeat(time.Duration) {}
func (*collector) Down(error)              {}

func TestANonsensicalEntryIsDroppedAlone(t *testing.T) {
	var got collector
	new(decoder).decodeEvents(kindIncrement, frame(1, "35=X|268=4|279=0|269=0|55=A|270=-1|279=0|269=1|55=A|270=2|279=0|269=2|55=A|270=0|279=0|269=2|55=A|270=3"), &got)
	if got.dropped != 2 || len(got.events) != 1 || got.events[0].Price != 3*market.Dollar {
		t.Errorf("got %+v", got)
	}
}

func FuzzFields(f *testing.F) {
	for text := range reportsOnTheWire {
		f.Add(frame(1, text))
	}
	f.Add(frame(1, "35=X|268=2|279=0|269=0|55=A|270=1|279=0|269=1|55=A|270=2"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		var d decoder
		var r market.Report
		if d.decodeReport(kindExecutionReport, raw, &r) && r.Kind == market.Filled && (r.LastShares <= 0 || r.LastPrice <= 0 || r.Leaves < 0 || r.ExecID == "") {
			t.Errorf("a fill of %+v", r)
		}
		var got collector
		d.decodeEvents(kindIncrement, raw, &got)
		for _, e := range got.events {
			if e.Validate() != nil || e.Symbol == "" {
				t.Errorf("an event of %+v", e)
			}
		}
		session.Intact(raw)
	})
}
