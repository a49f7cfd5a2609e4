package gateway_test

import (
	"strings"
	"testing"
	"time"
)

func TestRefusedTags(t *testing.T) {
	s := loggedOn(t, "refuse_tags = [21, 9479]")
	s.ask(bid("1")+"|21=1", "35=3|45=2|372=D|371=21|373=2")
	s.ask(bid("2")+"|9479=R", "35=3|45=3|371=9479|373=2")
	s.ask(bid("3"), "35=8|150=0")
}

func TestARefusedTagInALogon(t *testing.T) {
	t.Parallel()
	serve(t, ten, "refuse_tags = [108]").logOn("35=5|58=tag 108 is not taken on this port")
}

func TestNewOrdersAnsweredWithARejectOfEitherKind(t *testing.T) {
	s := loggedOn(t, "session_reject_every = 2\nbusiness_reject_every = 3")
	s.ask(bid("1"), "35=8|150=0")
	s.ask(bid("2"), "35=3|45=3|372=D|371=38|373=5")
	s.ask("35=F|11=c|41=2|60=20260310-14:00:00", "35=9|102=1")
	s.ask(bid("3"), "35=j|45=5|372=D|379=3|380=4")
	s.ask(bid("4"), "35=3|45=6")
	s.ask(bid("5"), "35=8|150=0")
}

func TestAResetOverAFill(t *testing.T) {
	s := loggedOn(t, "reset_over_fill_every = 2")
	s.ask(sweep("1"), "34=2|150=0", "34=3|150=2")
	s.ask(sweep("2"), "34=4|150=0", "35=4|34=5|123=N|36=6|!43")
	s.ask("35=F|11=3|41=2|60=20260310-14:00:00", "35=9|34=6|102=0|39=2")
	s.ask("35=2|7=5|16=5", "35=4|34=5|123=Y|36=6")
}

func TestLongPrices(t *testing.T) {
	loggedOn(t, "long_prices = true").ask(sweep("1"), "150=0|44=100.10", "150=2|31=100.1000003")
}

func TestRespelledSymbols(t *testing.T) {
	s := loggedOn(t, "respell_symbols = true")
	s.ask(sweep("1"), "150=0|55=ACME.K", "150=2|55=ACME.K")
	s.ask(strings.Replace(bid("2"), "55=ACME", "55=BRK|65=B", 1), "150=8|55=BRKB.K|!65")
}

func TestAVenueStillInYesterdaysSession(t *testing.T) {
	t.Parallel()
	s := serve(t, ten, "first_sequence_in = 500\nfirst_sequence_out = 900")
	s.logOn("35=5|34=900|58=MsgSeqNum too low, expecting 500 but received 1")
	s.drop()
	s.seq = 500
	s.logOn("35=A|34=901")
	s.ask(bid("1"), "34=902|150=0")
}

func TestAVenueThatRestartsItsNumbers(t *testing.T) {
	s := loggedOn(t, "restart_sequence = true")
	s.ask("35=1|112=a", "35=0|34=2")
	s.drop()
	s.logOn("35=A|34=1|!141")
	got, _ := s.read()
	holds(t, got, "35=2|34=2|7=1")
}

func TestARefusedLogon(t *testing.T) {
	t.Parallel()
	s := serve(t, ten, `refuse_logon = "Port is disabled"`)
	for range 2 {
		s.logOn("35=5|58=Port is disabled")
		s.drop()
	}
}

func TestAPauseHoldsBackEveryAnswer(t *testing.T) {
	s := loggedOn(t, "pause = \"700ms\"\npause_every = 2")
	s.ask(bid("1"), "150=0")
	began := time.Now()
	s.ask(bid("2"))
	s.ask("35=1|112=probe")
	first, _ := s.read()
	if waited := time.Since(began); waited < 700*time.Millisecond {
		t.Errorf("answered after %s", waited)
	}
	second, _ := s.read()
	holds(t, first+second, "11=2|150=0|112=probe")
}

func TestAGarbledHeartbeat(t *testing.T) {
	s := loggedOn(t, "garble_every = 2")
	s.ask(bid("1"), "34=2|150=0")
	s.ask(bid("2"))
	got, intact := s.read()
	if holds(t, got, "35=0|34=3|49=EDGX|50=TEST|56=DESK|57=0001"); intact {
		t.Errorf("the checksum is right: %s", got)
	}
	got, _ = s.read()
	holds(t, got, "34=4|11=2|150=0")
	s.ask("35=2|7=3|16=0", "35=4|34=3|123=Y|36=4", "34=4|43=Y|11=2|150=0")
}

func TestABustOfAnEarlierDay(t *testing.T) {
	t.Parallel()
	s := serve(t, ten, "bust_earlier_every = 1")
	s.logOn("35=A")
	s.ask(sweep("1"), "150=0", "150=2", "35=UCC|20=1|55=ACME|54=1|32=100|31=100.10|42=20260309-16:00:00.000")
}

func TestOrdersAreRejectedDuringTheReplayAfterEachLogon(t *testing.T) {
	t.Parallel()
	s := serve(t, ten, `replay_for = "1s"`)
	for _, id := range []string{"1", "2"} {
		s.logOn("35=A")
		s.ask(bid(id), "150=8|39=8|58=y: orders are not taken during the replay")
		time.Sleep(time.Second)
		s.ask(sweep(id+"a"), "150=0", "150=2")
		s.drop()
	}
}

func TestFaultsThatMakeNoSenseAreRefused(t *testing.T) {
	for options, key := range map[string]string{
		"refuse_tags = [0]": "refuse_tags", "garble_every = -1": "garble_every", `pause = "1s"`: "pause", "pause_every = 2": "pause",
		"restart_sequence = true\nfirst_sequence_in = 2": "restart_sequence", `refuse_logon = "a\u0001b"`: "refuse_logon",
	} {
		if _, err := load(t, options); err == nil || !strings.Contains(err.Error(), "simulator."+key) {
			t.Errorf("%s: got %v", options, err)
		}
	}
}
