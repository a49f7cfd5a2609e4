package fix

import (
	"bytes"
	"crypto/tls"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/desktest"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const aFill = "35=8|37=O1|11=1|17=E1|20=0|150=1|39=1|55=ACME|54=1|151=70|14=30|6=94|31=94|32=30"

func corrupted(message []byte) []byte {
	return bytes.Replace(message, []byte("32=30"), []byte("32=90"), 1)
}

func TestTheLibrarySendsAStaleOrderOnTheNextLogon(t *testing.T) {
	p := newPeer(t)
	b := p.bare()
	order := quickfix.NewMessage()
	order.Header.SetString(tag.MsgType, "D")
	order.Body.SetString(tag.ClOrdID, "stale")
	if err := quickfix.SendToTarget(order, b.id); err != nil {
		t.Fatal("the trap is gone:", err)
	}
	p.accept()
	p.send("35=2|7=1|16=0")
	if got := field(p.expect("D"), tag.ClOrdID); string(got) != "stale" {
		t.Errorf("got %s", got)
	}
}

func TestAnOrderIsNeverResent(t *testing.T) {
	p := newPeer(t)
	port, events := p.port(PortConfig{})
	if port.Send(desktest.Approved(t, 1)) {
		t.Error("an order was taken while logged out")
	}
	p.accept()
	p.answerProbe()
	events.expect(t, "up")
	if port.Send(risk.Approved{}) || !port.Send(desktest.Approved(t, 2)) {
		t.Error("only an approved order may be taken")
	}
	p.expect("D")
	p.hangUp()
	events.expect(t, "down")
	p.accept()
	p.send("35=2|7=1|16=0")
	if fill := p.expect(kindSequenceReset); string(field(fill, tag.GapFillFlag)) != "Y" {
		t.Errorf("got %q", fill)
	}
	p.answerProbe()
	events.expect(t, "up")
}

func TestTheLibraryDeliversAMessageWithAWrongChecksum(t *testing.T) {
	p := newPeer(t)
	b := p.bare()
	p.accept()
	p.write(corrupted(frame(2, aFill)))
	if got := field(<-b.delivered, tag.LastShares); string(got) != "90" {
		t.Errorf("got %s", got)
	}
}

func TestAMessageWithAWrongChecksumIsAskedForAgain(t *testing.T) {
	p := newPeer(t)
	_, events := p.port(PortConfig{})
	p.accept()
	p.answerProbe()
	p.write(corrupted(frame(3, aFill)))
	p.write(frame(4, "35=0"))
	if from := field(p.expect("2"), tag.BeginSeqNo); string(from) != "3" {
		t.Fatalf("asked again from %s", from)
	}
	p.resend(3, aFill)
	events.expect(t, "up", "3 filled 30")
}

// The numbers come from the journal, so a fill that had only been queued at a
// crash is asked for again. New messages may be mixed into the resend.
func TestThePortIsUpOnlyAfterTheResend(t *testing.T) {
	p := newPeer(t)
	p.seq = 9
	_, events := p.port(PortConfig{NextIn: 7, NextOut: 100_001})
	if seq := field(p.accept(), tag.MsgSeqNum); string(seq) != "100001" {
		t.Errorf("logged on as %s", seq)
	}
	p.expect("2")
	p.answerProbe()
	p.resend(7, aFill)
	p.resend(8, strings.Replace(aFill, "32=30", "32=40", 1))
	p.resend(9, "35=4|123=Y|36=11")
	p.answerProbe()
	events.expect(t, "7 filled 30", "8 filled 40", "up")
}

func TestAPeerThatStopsReadingIsLeftAndNeverBlocksTheCore(t *testing.T) {
	p := newPeer(t)
	port, events := p.port(PortConfig{})
	p.accept()
	p.answerProbe()
	events.expect(t, "up")
	order, began := desktest.Approved(t, 1), time.Now()
	for range 256 {
		port.Send(order)
	}
	if time.Since(began) > time.Second {
		t.Error("sending waited")
	}
	for event := range events {
		if event == "down" {
			break
		}
	}
	deaf := p.conn
	defer deaf.Close()
	p.accept()
	p.answerProbe()
	events.expect(t, "up")
}

func TestNoNumberIsSentThatTheJournalHasNotReserved(t *testing.T) {
	p := newPeer(t)
	port, events := p.port(PortConfig{})
	p.accept()
	p.answerProbe()
	events.expect(t, "up")
	port.Reserve(port.NextOut())
	port.Send(desktest.Approved(t, 1))
	events.expect(t, "unsent 1")
}

func TestTLSCredentialsAndTheBackupAddress(t *testing.T) {
	p := newPeer(t)
	issuer := httptest.NewTLSServer(nil) // for its loopback certificate
	issuer.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: issuer.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	p.listener = tls.NewListener(p.listener, &tls.Config{Certificates: issuer.TLS.Certificates})
	_, events := openPort(t, PortConfig{TLS: TLS{Enabled: true, Authority: authority}, Credentials: Credentials{"desk", "sesame"}},
		issuer.Listener.Addr().String(), p.listener.Addr().String())
	if logon := p.accept(); string(field(logon, tag.Username)) != "desk" || string(field(logon, tag.Password)) != "sesame" {
		t.Errorf("got %q", logon)
	}
	p.answerProbe()
	events.expect(t, "up")
}

func TestAPasswordIsNeverLogged(t *testing.T) {
	var log strings.Builder
	s := session{log: zerolog.New(&log)}
	logon := frame(1, "35=A|554=sesame|98=0")
	s.OnEventf("Session not found for incoming message: %s", logon)
	s.OnEventf("Msg Parse Error: %q", logon)
	if strings.Contains(log.String(), "sesame") || strings.Count(log.String(), "554=***") != 2 {
		t.Errorf("got %s", &log)
	}
}

// echo is the simulator's end, acknowledging every order.
func echo(t testing.TB, password string) (guest *Guest, address string) {
	t.Helper()
	guest = &Guest{Names: names, Password: password, Connected: func(bool) {}}
	guest.Request = func(r sim.Request) {
		guest.Send(EncodeReport(&sim.Report{Report: market.Report{Kind: market.Accepted, ID: r.ID, ExecID: "E", Symbol: r.Symbol, Side: r.Side}}))
	}
	address, _ = FreeAddress()
	listener, err := Listen(address, []*Guest{guest}, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(listener.Close)
	return guest, address
}

func TestTheSimulatorResendsWhatAMemberMissed(t *testing.T) {
	t.Parallel()
	guest, address := echo(t, "sesame")
	guest.Send(EncodeReport(&sim.Report{Report: market.Report{Cumulative: 30,
		Kind: market.Filled, ID: "1", ExecID: "E1", Symbol: "ACME", Side: market.Buy, LastShares: 30, LastPrice: market.Dollar,
	}}))
	_, events := openPort(t, PortConfig{Credentials: Credentials{Password: "sesame"}}, address)
	events.expect(t, "1 filled 30", "up")
}

func TestAListenerMustNameItsHost(t *testing.T) {
	if _, err := Listen(":9880", nil, zerolog.Nop()); err == nil {
		t.Error("it would listen everywhere")
	}
}

// BenchmarkBurst guards against the library's collapse under a backlog, in
// which it moves under a hundred messages a second.
func BenchmarkBurst(b *testing.B) {
	const burst = 1000
	_, address := echo(b, "")
	port, events := openPort(b, PortConfig{}, address)
	events.expect(b, "up")
	order := desktest.Approved(b, 1)
	for b.Loop() {
		for range burst {
			port.Send(order)
		}
		for range burst {
			if event := <-events; !strings.Contains(event, "accepted") {
				b.Fatal(event)
			}
		}
	}
	b.ReportMetric(float64(b.N*burst)/b.Elapsed().Seconds(), "orders/s")
}
