package daemon_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/fixtest"
	"github.com/quotekeeper/quotekeeper/market"
)

// redial is longer than a new connection takes.
const redial = 2500 * time.Millisecond

func (w *wire) awaitDispute(words string) {
	w.t.Helper()
	w.await("the dispute", func(s agent.Status) bool { return s.State == "disconnected" && strings.Contains(s.Reason, words) })
	if w.Forbid(redial, "35=A"); w.status().PortsDisputed != 1 || !w.log.has(words) {
		w.t.Fatal("no alarm was raised")
	}
}

func (w *wire) agree(nextIn, nextOut int) {
	w.t.Helper()
	w.Renumber(nextIn)
	_, err := w.act(journal.Control{Action: journal.SetSequence, Numbers: &journal.Numbers{NextIn: nextIn, NextOut: nextOut}})
	must(w.t, err)
	if logon := w.Logon(); logon.Get(34) != fmt.Sprint(nextOut) {
		w.t.Fatalf("got %s", logon.Text)
	}
	w.await("the port", func(s agent.Status) bool { return s.PortsUp == 1 && s.Reason == "" })
}

func TestNumbersThatDisagreeWaitForAPersonAndThenEveryOrderIsSettled(t *testing.T) {
	t.Parallel()
	again := func(seq int, answer string) func(*wire) {
		return func(w *wire) {
			w.HangUp()
			w.Expect("35=A")
			w.SendAs(seq, "%s", answer)
		}
	}
	for words, venue := range map[string]func(*wire){
		"MsgSeqNum too low, expecting 900": again(1, "35=5|58=MsgSeqNum too low, expecting 900"),
		"the venue sent 1":                 again(1, "35=A|98=0|108=5"),
		"restarted its numbers":            again(1, "35=A|98=0|108=5|141=Y"),
		"the venue sent 2":                 func(w *wire) { w.SendAs(2, "35=0") },
		"reset its numbers to 1":           func(w *wire) { w.SendAs(1, "35=4|36=1") },
		"asked for message 5000":           func(w *wire) { w.Send("35=2|7=5000|16=0") },
	} {
		t.Run(words, func(t *testing.T) {
			w := newWire(t, setup{})
			bid := w.quote(1)["ACME"]
			venue(w)
			w.awaitDispute(words)
			w.agree(1, 900)
			cancel := w.Expect("35=F|41=" + bid.Get(11))
			w.Expect("35=F|54=5")
			w.Send("35=9|37=O%s|11=%s|41=%[1]s|39=2|102=0|434=1", bid.Get(11), cancel.Get(11))
			w.awaitPositions(100)
		})
	}
}

func TestARestartDoesNotLeapOverADispute(t *testing.T) {
	w := newWire(t, setup{})
	w.Expect("35=A|34=1")
	w.SendAs(7000, "35=5|58=MsgSeqNum too low, expecting 5000 but received 1")
	w.awaitDispute("expecting 5000")
	w.stop()
	w.start()
	w.awaitDispute("before the restart")
	w.agree(7001, 5000)
	if _, err := w.act(journal.Control{Action: journal.SetSequence, Numbers: &journal.Numbers{NextIn: 1, NextOut: 1}}); err == nil {
		t.Error("a live session was renumbered")
	}
}

func TestANewSimulatorIsNoDispute(t *testing.T) {
	t.Parallel()
	orders, clock, folder := fixtest.Listen(t), fixtest.Listen(t), t.TempDir()
	must(t, desk.Init(folder))
	d, err := desk.Load(desk.Source{File: filepath.Join(folder, desk.FileName)})
	must(t, err)
	d.Venue.Ports["0001"], d.Feed.Address = desk.Port{Address: orders.Address}, clock.Address
	r := start(t, daemon.Options{Desk: d})
	play := func(run string) {
		clock.Send("35=h|336=%s|340=2|325=N|9001=%d|9003=0", run, desktest.Date.At(market.Clock(8, 0)))
	}
	clock.Logon()
	play("first")
	orders.Logon()
	r.await("the port", func(s agent.Status) bool { return s.PortsUp == 1 })
	orders.HangUp()
	orders.Renumber(1)
	met := orders.Logon()
	r.await("the dispute", func(s agent.Status) bool { return strings.Contains(s.Reason, "too low") })
	play("second")
	if logon := orders.Expect("35=A"); !logon.Has("34=100001") {
		t.Errorf("after %s came %s", met.Text, logon.Text)
	}
}

func TestYesterdaysFillsAreNotTakenForTodays(t *testing.T) {
	w := newWire(t, setup{})
	w.Renumber(3)
	w.Logon()
	w.Expect("35=2|7=1")
	w.SendAs(1, "35=8|43=Y|122=20260309-15:00:00|37=O1|11=260309-1-1|17=E1|20=0|150=2|39=2|55=ACME|54=1|38=100|32=100|31=94|14=100|151=0|6=94")
	w.awaitDispute("still in an earlier session")
	w.awaitPositions(0)
}

func TestAResetAtTheDaysFirstLogonLosesNothing(t *testing.T) {
	w := newWire(t, setup{})
	w.Expect("35=A|34=1")
	w.Send("35=A|98=0|108=5|141=Y")
	if order := w.Expect("35=D"); order.Has("34=1") || order.Has("34=2") {
		t.Errorf("the logon and a test request had those numbers: %s", order.Text)
	}
}

func TestARefusedLogonBacksOff(t *testing.T) {
	w := newWire(t, setup{})
	last := w.Expect("35=A")
	for _, pause := range []time.Duration{time.Second, 2 * time.Second, 4 * time.Second} {
		w.SendAs(1, "35=5|58=Invalid password")
		w.await("the venue's words", func(s agent.Status) bool { return strings.Contains(s.Reason, "Invalid password") })
		next := w.Expect("35=A")
		if gap := next.At.Sub(last.At); gap < pause {
			t.Errorf("tried again after %s, want %s", gap, pause)
		}
		last = next
	}
	w.Send("35=A|98=0|108=5")
	w.await("the port", func(s agent.Status) bool { return s.PortsUp == 1 && s.Reason == "" })
}

func TestALogonThatIsHungUpOnBacksOff(t *testing.T) {
	w := newWire(t, setup{})
	for range 3 {
		w.Expect("35=A")
		w.HangUp()
	}
	w.Forbid(900*time.Millisecond, "35=A")
	w.await("the reason", func(s agent.Status) bool { return strings.Contains(s.Reason, "did not answer") })
	w.quote(1)
}

func TestAfterALogonAFewOrdersGoAheadOfTheRest(t *testing.T) {
	var symbols []string
	for c := 'A'; c <= 'Z'; c++ {
		symbols = append(symbols, "SY"+string(c))
	}
	w := newWire(t, setup{symbols: symbols})
	w.Logon()
	order, rejects := w.Expect("35=D"), 0
	for began, found := time.Now(), true; time.Since(began) < time.Second; order, found = w.Within(10*time.Millisecond, "35=D") {
		if found {
			w.tell(order, "150=8|39=8|14=0|151=0|58=y: Order received during replay")
			rejects++
		}
	}
	if rejects >= 2*len(symbols) {
		t.Errorf("%d rejects in a second", rejects)
	}
	if order.Text != "" {
		w.tell(order, "150=0|39=0|14=0|151=100")
	} else {
		w.accept(w.Peer, "35=D")
	}
	for range 2*len(symbols) - 1 {
		w.accept(w.Peer, "35=D")
	}
	w.await("quotes", func(s agent.Status) bool { return s.State == "quoting" && s.Breaches == 0 })
}

func TestTheDeskLogsOutAtTheSessionsEnd(t *testing.T) {
	w := newWire(t, setup{})
	w.setClock(market.Clock(19, 44))
	w.Logon()
	w.await("the port", func(s agent.Status) bool { return s.PortsUp == 1 })
	w.Forbid(200*time.Millisecond, "35=5")
	w.setClock(market.Clock(19, 45))
	w.Expect("35=5")
	w.Forbid(redial, "35=A")
	if s := w.status(); s.State != "closed" || s.PortsUp != 0 {
		t.Errorf("got %+v", s.Status)
	}
	w.setClock(market.Clock(10, 0)) // the clock had been wrong
	w.Logon()
	w.FillGap()
	w.Expect("35=D")
}

func TestAPeerThatPausesKeepsItsSession(t *testing.T) {
	w := newWire(t, setup{})
	w.quote(1)
	// Probes are a second apart, so this pause starts long after the last answer.
	time.Sleep(800 * time.Millisecond)
	w.Pause(2500 * time.Millisecond)
	if w.Forbid(time.Second, "35=5"); w.log.has("order port down") {
		t.Error("the session was dropped")
	}
}

func TestAGarbledSessionMessageIsIgnored(t *testing.T) {
	w := newWire(t, setup{})
	bid := w.quote(1)["ACME"]
	w.Garble(1, "35=0")
	w.Garble(500, "35=5")
	w.Garble(500, "35=4|36=900")
	w.tell(bid, "150=2|39=2|32=100|31=94|14=100|151=0")
	w.awaitPositions(100)
	w.Forbid(200*time.Millisecond, "35=3")
	w.Forbid(0, "35=5")
	w.Forbid(0, "35=2")
}

func TestAKillThatCannotReachTheVenueSaysSo(t *testing.T) {
	w := newWire(t, setup{symbols: []string{"ACME", "BOLT"}})
	w.quote(2)
	outcome, err := w.act(journal.Control{Action: journal.Kill, Symbol: "BOLT"})
	if err != nil || !strings.Contains(fmt.Sprint(outcome.Warnings), "not yet confirmed the cancels, and 2 orders may still rest") {
		t.Errorf("got %v, %v", outcome, err)
	}
	w.HangUp()
	w.await("the port to drop", func(s agent.Status) bool { return s.PortsUp == 0 })
	const want = "cannot be reached, and 4 orders may still rest"
	outcome, err = w.act(journal.Control{Action: journal.Kill})
	if err != nil || !strings.Contains(fmt.Sprint(outcome.Warnings), want) || !strings.Contains(w.status().Reason, want) {
		t.Errorf("got %v, %v", outcome, err)
	}
}

func TestTheDeskFilesDialectIsOnTheWire(t *testing.T) {
	w := newWire(t, setup{edits: []string{"# drop_tags", "drop_tags", "# add_tags", "add_tags", `# target_comp_id = "EDGX"`, `target_comp_id = "BATS"`, `# target_sub_id = "TEST"`, `target_sub_id = "CERT"`}})
	w.Logon()
	if order := w.Expect("35=D|56=BATS|57=CERT|9732=Y|9303=P"); order.Get(21) != "" {
		t.Errorf("got %s", order.Text)
	}
}
