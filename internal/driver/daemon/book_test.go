package daemon_test

import (
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

func TestAFillThatWasNeverReportedCountsAndHaltsTheSymbol(t *testing.T) {
	w := newWire(t, setup{symbols: []string{"ACME", "BOLT"}})
	bid := w.quote(2)["ACME"]
	w.tell(bid, "150=2|39=2|32=40|31=94|14=100|151=0")
	w.awaitPositions(100, 0)
	w.await("ACME alone to halt", func(s agent.Status) bool {
		return s.Symbols[0].State == "self_halted" && s.Symbols[1].State == "quoting"
	})
	w.tell(bid, "150=1|39=1|32=60|31=93.99|14=60|151=40")
	w.awaitRecord(" 93.99")
	w.awaitPositions(100, 0)
}

func TestASequenceResetPutsEveryOrderInDoubt(t *testing.T) {
	w := newWire(t, setup{})
	bid := w.quote(1)["ACME"]
	w.Skip(1)
	cancel := w.Expect("35=F|41=" + bid.Get(11))
	w.Expect("35=F|54=5")
	if s := w.status(); s.Symbols[0].Bid.Shares != 0 || s.Breaches != 2 {
		t.Errorf("orders in doubt are shown as live: %+v", s.Symbols[0])
	}
	w.Send("35=9|37=O%s|11=%s|41=%[1]s|39=2|102=0|434=1", bid.Get(11), cancel.Get(11))
	w.awaitPositions(100)
}

func TestARestatementThatLowersLeavesHasTheRoundLotRestored(t *testing.T) {
	w := newWire(t, setup{})
	bid := w.quote(1)["ACME"]
	w.tell(bid, "150=D|39=0|378=5|14=0|151=40")
	w.await("the odd lot to show", func(s agent.Status) bool { return s.Symbols[0].Bid.Shares == 40 && s.Breaches == 1 })
	// The venue's 38 is still 100, and a replace adds the difference to the 40.
	if replace, found := w.Within(time.Second, "35=G|54=1"); found {
		if !replace.Has("38=160") {
			t.Fatalf("this leaves no round lot: %s", replace.Text)
		}
		w.Send("35=8|37=O%s|11=%s|41=%[1]s|17=R|20=0|150=5|39=5|55=ACME|54=1|38=160|40=2|44=94|14=0|151=100|6=0", bid.Get(11), replace.Get(11))
	} else {
		if cancel, found := w.Within(0, "35=F|54=1"); found {
			w.Send("35=8|37=O%s|11=%s|41=%[1]s|17=C|20=0|150=4|39=4|55=ACME|54=1|38=100|14=0|151=0|6=0", bid.Get(11), cancel.Get(11))
		}
		w.accept(w.Peer, "35=D|54=1|38=100")
	}
	w.await("a round lot", func(s agent.Status) bool { return s.Symbols[0].Bid.Shares == 100 && s.Breaches == 0 })
}

func TestAnOrderRejectedAfterItWasAcceptedIsGone(t *testing.T) {
	w := newWire(t, setup{})
	w.tell(w.quote(1)["ACME"], "150=8|39=8|14=0|151=0|58=Z: Refused by the book")
	w.accept(w.Peer, "35=D|54=1")
	w.await("a new bid, and no old one", func(s agent.Status) bool { return s.Orders == 2 && s.Breaches == 0 })
}

func TestACancelRejectThatSaysCancelledEndsTheOrder(t *testing.T) {
	w := newWire(t, setup{})
	w.quote(1)
	_, err := w.act(journal.Control{Action: journal.Kill})
	must(t, err)
	for range 2 {
		cancel := w.Expect("35=F")
		w.Send("35=9|37=O%s|11=%s|41=%[1]s|39=4|102=0|434=1", cancel.Get(41), cancel.Get(11))
	}
	w.await("no exposure", func(s agent.Status) bool { return s.Orders == 0 && s.Usage.Gross == 0 })
}

func TestASessionOrBusinessRejectIsARejectOfItsRequest(t *testing.T) {
	w := newWire(t, setup{edits: []string{`answer_within = "2s"`, `answer_within = "30s"`}})
	w.Logon()
	w.accept(w.Peer, "35=D|54=5")
	first := w.Expect("35=D|54=1")
	w.Send("35=3|45=%s|371=21|372=D|373=2|58=Tag not defined", first.Get(34))
	w.awaitRecord("rejected " + first.Get(11) + " 0.00: Tag not defined (session reject, tag 371=21, reason 373=2)")
	second := w.Expect("35=D|54=1")
	w.Send("35=j|372=D|379=%s|380=4|58=Not available", second.Get(11))
	w.awaitRecord("rejected " + second.Get(11) + " 0.00: Not available (business reject, reason 380=4)")
	w.accept(w.Peer, "35=D|54=1")
	w.await("quotes", func(s agent.Status) bool { return s.Orders == 2 && s.Breaches == 0 })

	_, err := w.act(journal.Control{Action: journal.Kill})
	must(t, err)
	cancel := w.Expect("35=F|54=1")
	w.Send("35=3|45=%s|58=No", cancel.Get(34))
	w.awaitRecord("cancel_rejected " + cancel.Get(11))
	if s := w.status(); s.Orders != 2 {
		t.Errorf("%d orders are open, though no cancel was taken", s.Orders)
	}
}

// cancelUnasked accepts and then cancels every bid for a while, and returns how many there were.
func (w *wire) cancelUnasked(length time.Duration) (bids int) {
	w.Logon()
	w.accept(w.Peer, "35=D|54=5")
	for began := time.Now(); time.Since(began) < length; {
		if bid, found := w.Within(50*time.Millisecond, "35=D|54=1"); found {
			w.tell(bid, "150=0|39=0|14=0|151=100")
			w.tell(bid, "150=4|39=4|14=0|151=0")
			bids++
		}
	}
	return bids
}

func TestUnaskedCancelsAreBackedOffFrom(t *testing.T) {
	w := newWire(t, setup{})
	if bids := w.cancelUnasked(5 * time.Second); bids < 2 || bids > 20 {
		t.Errorf("%d bids in five seconds", bids)
	}
}

func TestUnaskedCancelsCountTowardTheSelfHalt(t *testing.T) {
	w := newWire(t, setup{edits: []string{"max_rejects = 50,", "max_rejects = 2,"}})
	w.cancelUnasked(3 * time.Second)
	w.await("the halt", func(s agent.Status) bool { return s.Symbols[0].State == "self_halted" })
}

func TestABustOfYesterdaysTradeLeavesTodaysFillAlone(t *testing.T) {
	w := newWire(t, setup{symbols: []string{"ACME", "BOLT"}, positions: "ACME,300\n"})
	w.tell(w.quote(2)["BOLT"], "17=E1|150=2|39=2|32=100|31=94|14=100|151=0")
	w.awaitPositions(300, 100)
	w.Send("35=UCC|37=OLD|11=260309-1-7|17=B1|19=E1|20=1|55=ACME|54=1|32=70|31=95|42=20260309-15:00:00")
	w.awaitPositions(230, 100)
	w.Send("35=UCC|37=OLDER|11=260309-1-8|17=B2|19=E2|20=1|55=ACME|54=1|32=30|31=95")
	w.awaitPositions(200, 100)
}

func TestOneExecIDOnTwoPortsIsTwoFills(t *testing.T) {
	w := newWire(t, setup{symbols: []string{"ACME", "BOLT"}, ports: 2})
	for _, bid := range w.quote(1) {
		p := w.peers[strings.Index("12", bid.Get(50)[3:])]
		p.Send("%s", w.report(bid, "17=E1|150=2|39=2|32=100|31=94|14=100|151=0"))
	}
	w.awaitPositions(100, 100)
}

func TestAPriceOfSevenPlacesIsRounded(t *testing.T) {
	w := newWire(t, setup{})
	w.tell(w.quote(1)["ACME"], "150=2|39=2|32=100|31=94.0033333|14=100|151=0")
	w.awaitRecord(" 94.003333:")
	w.awaitPositions(100)
	w.Expect("35=D|54=1")
}

func TestTheOrdersIDDecidesItsSymbol(t *testing.T) {
	w := newWire(t, setup{symbols: []string{"BRK", "BRK.B"}})
	w.Logon()
	bid := w.accept(w.Peer, "35=D|55=BRK|65=B|54=1")
	w.tell(bid, "55=BRK|150=1|39=1|32=10|31=94|14=10|151=90")
	w.tell(bid, "55=BRK?B|150=1|39=1|32=20|31=94|14=30|151=70")
	w.awaitPositions(0, 30)
}
