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

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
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
	if got := session.Field(p.expect("D"), tag.ClOrdID); string(got) != "stale" {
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
	if fill := p.expect(session.KindSequenceReset); string(session.Field(fill, tag.GapFillFlag)) != "Y" {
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
	if got := session.Field(<-b.delivered, tag.LastShares); string(got) != "90" {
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
	if from := session.Field(p.expect("2"), tag.BeginSeqNo); string(from) != "3" {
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
	if seq := session.Field(p.accept(), tag.MsgSeqNum); string(seq) != "100001" {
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
	_, events := openPort(t, PortConfig{TLS: TLS{Enabled: true, Authority: authority}, Credentials: Credentials{Username: "desk", Password: "sesame"}},
		issuer.Listener.Addr().String(), p.listener.Addr().String())
	if logon := p.accept(); string(session.Field(logon, tag.Username)) != "desk" || string(session.Field(logon, tag.Password)) != "sesame" {
		t.Errorf("got %q", logon)
	}
	p.answerProbe()
	events.expect(t, "up")
}
