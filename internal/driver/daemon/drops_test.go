package daemon_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/fixtest"
	"github.com/quotekeeper/quotekeeper/market"
)

// hedged is a desk that is long 500 ACME, and hears one account's trades elsewhere.
func hedged() setup {
	return setup{positions: "ACME,500\n", drop: `accounts = ["HEDGE"]`, edits: []string{`answer_within = "2s"`, `answer_within = "30s"`}}
}

// trade is a whole order filled elsewhere. The fields given take the place of the usual ones.
func trade(id string, shares any, fields ...string) string {
	text := fmt.Sprintf("35=8|37=B%s|11=H%[1]s|17=%[1]s|38=%v|32=%[2]v|14=%[2]v", id, shares)
	for _, field := range append(fields, "20=0", "150=2", "39=2", "1=HEDGE", "55=ACME", "54=2", "31=100.5", "6=100.5", "151=0") {
		if tag, value, _ := strings.Cut(field, "="); !strings.Contains(text+"|", "|"+tag+"=") {
			text += "|" + tag + "=" + value
		}
	}
	return strings.Replace(text, "|1=|", "|", 1)
}

func (w *wire) awaitDrop() {
	w.t.Helper()
	desktest.Eventually(w.t, "the drop copy to catch up", func() bool { return w.status().Drops[0].Up })
}

// quoteLong brings the drop copy up and then the port, so that the first offer is long.
func (w *wire) quoteLong() (bid, offer fixtest.Message) {
	w.t.Helper()
	w.drop.Logon()
	w.awaitDrop()
	w.Logon()
	bid, offer = w.accept(w.Peer, "35=D|54=1"), w.accept(w.Peer, "35=D|54=2")
	w.await("quotes", func(s agent.Status) bool { return s.State == "quoting" && s.Breaches == 0 })
	return bid, offer
}

// markedShort takes the replace that marks an offer short, and confirms it.
func (w *wire) markedShort(offer fixtest.Message) fixtest.Message {
	w.t.Helper()
	replace := w.Expect("35=G|54=5|41=" + offer.Get(11))
	w.Send("35=8|37=O%s|11=%s|41=%[1]s|17=R%[2]s|20=0|150=5|39=5|55=ACME|54=5|38=100|40=2|44=%[3]s|14=0|151=100|6=0", offer.Get(11), replace.Get(11), replace.Get(44))
	return replace
}

// positionOnceHeard holds the position to a figure once all that the drop copy has sent is in.
func (w *wire) positionOnceHeard(want market.Shares) {
	w.t.Helper()
	w.execs++
	price := fmt.Sprint("7.", w.execs, "1")
	w.drop.Send("%s", trade(fmt.Sprint("LAST", w.execs), 1, "55=LAST", "54=1", "31="+price))
	w.awaitRecord(price)
	if got := w.status().Symbols[0].Position; got != want {
		w.t.Fatalf("the position is %d, want %d", got, want)
	}
}

func TestASaleElsewhereHasTheOfferMarkedShortAtOnce(t *testing.T) {
	w := newWire(t, hedged())
	_, offer := w.quoteLong()
	w.drop.Send("%s", trade("1", 400))
	w.positionOnceHeard(100)
	w.Forbid(100*time.Millisecond, "35=G") // 100 shares still cover it
	w.drop.Send("%s", trade("2", 50))
	// The venue says nothing meanwhile, so this one request is the whole round trip.
	if replace := w.markedShort(offer); !replace.Has("114=N") {
		t.Errorf("got %s", replace.Text)
	}
	w.await("50 shares, and no breach", func(s agent.Status) bool { return s.Symbols[0].Position == 50 && s.Breaches == 0 })
	w.Forbid(0, "35=F")
}

func TestWithNoBorrowASaleElsewhereCancelsTheOffer(t *testing.T) {
	s := hedged()
	s.files = map[string]string{"etb.csv": "symbol,date\nBOLT,2026-03-10\n"}
	w := newWire(t, s)
	_, offer := w.quoteLong()
	w.drop.Send("%s", trade("1", 450))
	cancel := w.Expect("35=F|41=" + offer.Get(11))
	w.Send("35=8|37=O%s|11=%s|41=%[1]s|17=C|20=0|150=4|39=4|55=ACME|54=2|38=100|14=0|151=0|6=0", offer.Get(11), cancel.Get(11))
	w.await("a breach for want of a locate", func(s agent.Status) bool {
		return s.Orders == 1 && s.Breaches == 1 && strings.Contains(s.Symbols[0].Offer.Cause, "locate")
	})
	w.Forbid(200*time.Millisecond, "35=D")
	w.Forbid(0, "35=G")
}

func TestTheFirmsOpenSaleElsewhereCountsForMarking(t *testing.T) {
	w := newWire(t, hedged())
	_, offer := w.quoteLong()
	const sale = "35=8|37=B1|11=H1|20=0|1=HEDGE|55=ACME|54=2|38=450|14=0|6=0|"
	w.drop.Send(sale + "17=1|150=0|39=0|151=450")
	offer = w.markedShort(offer)
	w.positionOnceHeard(500)
	w.drop.Send(sale + "17=2|150=4|39=4|151=0")
	w.positionOnceHeard(500)
	w.tell(offer, "150=4|39=4|14=0|151=0")
	w.Expect("35=D|54=2")
}

func TestTheDesksOwnFillCountsOnceWhicheverSessionIsFirst(t *testing.T) {
	for name, dropFirst := range map[string]bool{"the drop copy": true, "the port": false} {
		t.Run(name, func(t *testing.T) {
			w := newWire(t, hedged())
			bid, _ := w.quoteLong()
			fill := w.report(bid, "1=HEDGE|150=2|39=2|32=100|31=94|14=100|151=0")
			first, second := w.Peer, w.drop
			if dropFirst {
				first, second = second, first
			}
			first.Send("%s", fill)
			w.awaitPositions(600)
			second.Send("%s", fill)
			w.accept(w.Peer, "35=D|54=1")
			w.positionOnceHeard(600)
			time.Sleep(5500 * time.Millisecond) // past the wait for a port's report
			if s := w.status().Symbols[0]; s.State != "quoting" || s.Position != 600 || w.log.has("discrepancy") {
				t.Errorf("got %+v", s)
			}
		})
	}
}

func TestAnOwnFillThatThePortNeverReportsCountsAndIsAnAlarm(t *testing.T) {
	w := newWire(t, hedged())
	bid, _ := w.quoteLong()
	w.drop.Send("%s", w.report(bid, "1=HEDGE|150=2|39=2|32=100|31=94|14=100|151=0"))
	desktest.Eventually(t, "the alarm", func() bool { return w.log.has("that the order port has not reported") })
	w.positionOnceHeard(600)
}

func TestOnlyEquityTradesOfTheNamedAccountsCount(t *testing.T) {
	w := newWire(t, hedged())
	w.quoteLong()
	for _, step := range []struct {
		report string
		want   market.Shares
	}{
		{trade("1", 10, "1=CLIENT"), 500},
		{trade("2", 10, "1=hedge"), 490},
		{trade("3", 10, "167=OPT", "201=1"), 490},
		{trade("4", 10, "167=CS", "54=1"), 500},
		{trade("4", 10, "167=CS", "54=1", "97=Y"), 500},
		{trade("5", "10.25"), 489},
		{trade("6", "10.75", "54=1"), 499},
		{trade("7", "0.5", "54=1"), 499},
		{trade("8", 9, "1="), 490},
		{trade("9", 10, "20=1", "19=1", "1="), 490},       // a bust of the client's
		{trade("10", 10, "20=1", "19=2"), 500},            // and of the firm's
		{trade("11", 30, "20=2", "19=4", "54=1"), 520},    // 10 bought were 30
		{trade("12", 9, "20=2", "19=8", "1=CLIENT"), 529}, // moved to the client
	} {
		t.Log(step.report)
		w.drop.Send("%s", step.report)
		w.positionOnceHeard(step.want)
	}
	if s := w.status(); s.InDoubt != 0 || s.Symbols[0].State != "quoting" || !w.log.has("fill 8 names no account") {
		t.Errorf("got %+v", s.Status)
	}
}

func TestNoSaleIsLongWhileADropCopyIsDownOrCatchingUp(t *testing.T) {
	w := newWire(t, hedged())
	_, offer := w.quoteLong()
	w.drop.HangUp()
	w.markedShort(offer)
	w.drop.Renumber(51)
	w.drop.Logon()
	first := w.drop.Expect("35=2").Number(7)
	if s := w.status(); s.Drops[0].Up || !s.Symbols[0].Doubt.Blind || s.State != "quoting" {
		t.Fatalf("got %+v", s)
	}
	w.drop.SendAs(first, "35=4|43=Y|123=Y|36=50")
	w.drop.SendAs(50, "%s", resent(trade("1", 70)))
	w.drop.FillFrom(51) // the logon, and any heartbeat since
	w.await("the doubt to end", func(s agent.Status) bool { return s.InDoubt == 0 && s.Symbols[0].Position == 430 })
	if !w.log.has("drop copy down") || w.log.has("order port down") {
		t.Error("the log names the wrong session")
	}
}

// resent marks a report as a possible duplicate, first sent this morning.
func resent(report string) string {
	return strings.Replace(report, "35=8", "35=8|43=Y|122=20260310-13:45:00", 1)
}

func TestARestartCountsNoTradeElsewhereTwice(t *testing.T) {
	w := newWire(t, hedged())
	w.drop.Logon()
	w.awaitDrop()
	w.drop.Send("%s", trade("1", 450))
	w.awaitPositions(50)
	w.stop()
	w.start()
	if logon := w.drop.Logon(); logon.Has("34=1") {
		t.Errorf("the session started again: %s", logon.Text)
	}
	w.drop.FillGap()
	w.awaitDrop()
	w.drop.Send("%s", trade("1", 450, "97=Y"))
	w.positionOnceHeard(50)
	w.drop.Send("%s", trade("2", 450, "20=1", "19=1"))
	w.positionOnceHeard(500)
}

func TestADropCopysDisputeWaitsForAPersonWhileTheDeskQuotes(t *testing.T) {
	w := newWire(t, hedged())
	w.drop.Expect("35=A|49=FIRM|56=BROKER")
	w.drop.SendAs(1, "35=5|58=MsgSeqNum too low, expecting 900")
	w.Logon()
	w.accept(w.Peer, "35=D|54=5")
	w.drop.Forbid(redial, "35=A")
	if s := w.status(); s.PortsDisputed != 1 || !strings.Contains(s.Drops[0].Reason, "ctl sequence hedges") {
		t.Fatalf("got %+v", s)
	}
	_, err := w.act(journal.Control{Action: journal.SetSequence, Numbers: &journal.Numbers{Drop: "hedges", NextIn: 1, NextOut: 900}})
	must(t, err)
	if logon := w.drop.Logon(); !logon.Has("34=900") {
		t.Errorf("got %s", logon.Text)
	}
	if w.awaitDrop(); !w.status().Symbols[0].Doubt.Blind {
		t.Fatal("new numbers may have passed over a sale, and yet the position is trusted")
	}
	_, err = w.act(journal.Control{Action: journal.SetPosition, Symbol: "ACME", Position: &journal.StatedPosition{Shares: 300}})
	must(t, err)
	w.holds(300, 0)
}

func TestAPaperDeskHearsItsDropCopy(t *testing.T) {
	s := hedged()
	s.paper = true
	w := newWire(t, s)
	w.drop.Logon()
	w.drop.Send("%s", trade("1", 450))
	w.positionOnceHeard(50)
}

func TestADropCopyThatSkipsMessagesLeavesNoSaleLong(t *testing.T) {
	w := newWire(t, hedged())
	_, offer := w.quoteLong()
	w.drop.Skip(1)
	w.markedShort(offer)
	if w.awaitDrop(); !w.status().Symbols[0].Doubt.Blind {
		t.Error("the position is trusted")
	}
}

func TestAGapInALiveDropCopyIsADoubtUntilItIsFilled(t *testing.T) {
	w := newWire(t, hedged())
	_, offer := w.quoteLong()
	w.drop.Renumber(50)
	w.drop.Send("%s", trade("1", 70))
	w.markedShort(offer)
	w.drop.SendAs(w.drop.Expect("35=2").Number(7), "35=4|43=Y|123=Y|36=49")
	w.drop.SendAs(49, "%s", resent(trade("2", 30)))
	w.await("the doubt to end", func(s agent.Status) bool { return s.InDoubt == 0 && s.Symbols[0].Position == 400 })
}

func TestADropCopyLogsOnWithItsOwnCredentials(t *testing.T) {
	w := newWire(t, setup{drop: "username = \"firm\"\npassword_file = \"password\"", files: map[string]string{"password": "sesame\n"}})
	w.drop.Expect("35=A|553=firm|554=sesame")
	if logon := w.Logon(); logon.Get(554) != "" {
		t.Errorf("the venue was sent %s", logon.Text)
	}
}

// quotesOn wants no symbol stopped or in doubt.
func (w *wire) quotesOn() {
	w.t.Helper()
	if s := w.status(); s.InDoubt != 0 || s.State != "quoting" || s.Symbols[0].State != "quoting" {
		w.t.Fatalf("got %+v", s.Status)
	}
}

func TestWhatADropCopyTellsThatIsNoTradeOfOursChangesNothing(t *testing.T) {
	for name, report := range map[string]string{
		"a pending modify":             "35=8|37=B1|11=H1|17=1|20=0|150=M|39=0|1=HEDGE|55=ACME|54=1|38=100|14=0|151=100|6=0",
		"a trade when issued":          trade("1", 450, "55=SPIN#"),
		"a trade in Toronto":           trade("1", 450, "207=TO", "15=CAD"),
		"a finished order's reckoning": "35=8|37=B1|11=H1|17=1|20=0|150=B|39=B|1=HEDGE|55=ACME|54=2|38=450|14=0|151=0|6=0",
	} {
		t.Run(name, func(t *testing.T) {
			w := newWire(t, hedged())
			w.quoteLong()
			w.drop.Send("%s", report)
			w.positionOnceHeard(500)
			w.quotesOn()
			w.Forbid(100*time.Millisecond, "35=G")
		})
	}
}

func TestAReportOfAnUnknownTypeOnAFinishedOrderChangesNothing(t *testing.T) {
	w := newWire(t, hedged())
	bid, _ := w.quoteLong()
	w.tell(bid, "150=2|39=2|32=100|31=94|14=100|151=0")
	next := w.accept(w.Peer, "35=D|54=1")
	w.tell(bid, "150=B|39=B|14=100|151=0")
	w.tell(next, "150=1|39=1|32=1|31=94|14=1|151=99") // to know that it has been heard
	w.awaitPositions(601)
	w.quotesOn()
}

func TestASaleElsewhereStaysOpenUntilItsOwnTotalsEndIt(t *testing.T) {
	const sale = "35=8|37=B1|11=1001|20=0|1=HEDGE|55=ACME|54=2|38=280|14=0|6=0|"
	const buy = "35=8|37=B2|11=1001|20=0|1=HEDGE|55=ACME|54=1|38=100|14=0|6=0|"
	for name, reports := range map[string][]string{
		"some shares would have self-traded": {sale + "17=2|150=C|39=0|32=30|151=250"},
		"another session uses its id":        {buy + "17=2|150=0|39=0|151=100", buy + "17=3|150=4|39=4|151=0"},
	} {
		t.Run(name, func(t *testing.T) {
			s := hedged()
			s.positions = "ACME,300\n"
			w := newWire(t, s)
			_, offer := w.quoteLong()
			w.drop.Send(sale + "17=1|150=0|39=0|151=280")
			offer = w.markedShort(offer)
			for _, report := range reports {
				w.drop.Send("%s", report)
			}
			w.positionOnceHeard(300)
			w.quotesOn()
			w.tell(offer, "150=4|39=4|14=0|151=0")
			offer = w.accept(w.Peer, "35=D|54=5")

			w.drop.Send(sale + "17=9|150=4|39=4|151=0")
			w.positionOnceHeard(300)
			w.tell(offer, "150=4|39=4|14=0|151=0")
			w.Expect("35=D|54=2")
		})
	}
}

func TestADropCopysTotalCountsTheFillsThatAGapFillPassedOver(t *testing.T) {
	const fill = "35=8|37=B1|11=H1|20=0|150=1|39=1|1=HEDGE|55=ACME|54=2|38=300|32=20|31=100.5|6=100.5|"
	w := newWire(t, hedged())
	w.quoteLong()
	w.drop.Send(fill + "17=1|14=20|151=280")
	w.awaitPositions(480)
	w.drop.Renumber(50)
	w.drop.Send(fill + "17=9|14=280|151=20")
	w.drop.SendAs(w.drop.Expect("35=2").Number(7), "35=4|43=Y|123=Y|36=50")
	w.positionOnceHeard(220)
}
