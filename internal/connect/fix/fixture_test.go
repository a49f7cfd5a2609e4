package fix

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"
	"go.uber.org/goleak"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, desktest.LibraryLeaks()...) }

var names = Names{SenderCompID: "DESK", SenderSubID: "0001", TargetCompID: "EDGX", TargetSubID: "TEST"}

// peer is a venue that a test plays by hand, byte for byte.
type peer struct {
	t        *testing.T
	listener net.Listener
	conn     net.Conn
	in       *bufio.Reader
	seq      int
}

func newPeer(t *testing.T) *peer {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &peer{t: t, listener: listener, seq: 1}
	t.Cleanup(func() {
		_ = listener.Close()
		p.hangUp()
	})
	return p
}

func (p *peer) hangUp() {
	if p.conn != nil {
		_ = p.conn.Close()
	}
}

// accept answers a logon, and returns it.
func (p *peer) accept() []byte {
	p.t.Helper()
	var err error
	if p.conn, err = p.listener.Accept(); err != nil {
		p.t.Fatal(err)
	}
	p.in = bufio.NewReader(p.conn)
	logon := p.expect(session.KindLogon)
	p.send("35=A|98=0|108=5")
	return logon
}

// answerProbe lets the port come up.
func (p *peer) answerProbe() {
	p.t.Helper()
	p.send("35=0|112=" + string(session.Field(p.expect(session.KindTestRequest), tag.TestReqID)))
}

// expect reads the next message, passing over probes unless it wants one.
func (p *peer) expect(kind string) []byte {
	p.t.Helper()
	_ = p.conn.SetReadDeadline(time.Now().Add(10 * time.Second))
	var message []byte
	for {
		next, err := p.in.ReadBytes(session.SOH)
		if err != nil {
			p.t.Fatalf("waiting for %s: %v", kind, err)
		}
		if message = append(message, next...); !bytes.HasPrefix(next, []byte("10=")) {
			continue
		}
		switch got := string(session.Field(message, tag.MsgType)); {
		case !session.Intact(message):
			p.t.Fatalf("a wrong checksum: %q", message)
		case got == kind:
			return message
		case got != session.KindTestRequest:
			p.t.Fatalf("waiting for %s, got %q", kind, message)
		}
		message = nil
	}
}

func (p *peer) send(text string) {
	p.write(frame(p.seq, text))
	p.seq++
}

func (p *peer) resend(seq int, text string) {
	kind, body, _ := strings.Cut(text, "|")
	p.write(frame(seq, kind+"|43=Y|122=20260310-14:00:00|"+body))
}

func (p *peer) write(message []byte) {
	if _, err := p.conn.Write(message); err != nil {
		p.t.Fatal(err)
	}
}

func frame(seq int, text string) []byte {
	kind, rest, _ := strings.Cut(text+"|", "|")
	body := fmt.Sprintf("%s|34=%d|49=EDGX|50=TEST|52=20260310-14:00:00.000|56=DESK|57=0001|%s", kind, seq, rest)
	message := []byte(strings.ReplaceAll(fmt.Sprintf("8=FIX.4.2|9=%d|%s", len(body), body), "|", "\x01"))
	var sum byte
	for _, c := range message {
		sum += c
	}
	return fmt.Appendf(message, "10=%03d\x01", sum)
}

// heard implements [PortEvents].
type heard chan string

func (h heard) Up()                   { h <- "up" }
func (h heard) Down()                 { h <- "down" }
func (h heard) Unsent(o market.Order) { h <- "unsent " + string(o.ID) }

func (h heard) Report(seq int, r *market.Report) {
	h <- fmt.Sprintf("%d %s %d", seq, r.Kind, r.LastShares)
}

func (h heard) expect(t testing.TB, want ...string) {
	t.Helper()
	for _, next := range want {
		select {
		case got := <-h:
			if got != next {
				t.Fatalf("heard %q, want %q", got, next)
			}
		case <-time.After(10 * time.Second):
			t.Fatalf("never heard %q", next)
		}
	}
}

func openPort(t testing.TB, config PortConfig, addresses ...string) (*Port, heard) {
	t.Helper()
	config.Names, config.Addresses, config.NextIn, config.NextOut = names, addresses, max(config.NextIn, 1), max(config.NextOut, 1)
	events := make(heard, 100_000)
	port, err := OpenPort(config, events)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(port.Close)
	return port, events
}

func (p *peer) port(config PortConfig) (*Port, heard) {
	return openPort(p.t, config, p.listener.Addr().String())
}

// bare is the library with none of this package's defences, to show each trap.
type bare struct {
	id        quickfix.SessionID
	delivered chan []byte
}

func (*bare) OnCreate(quickfix.SessionID)                       {}
func (*bare) ToAdmin(*quickfix.Message, quickfix.SessionID)     {}
func (*bare) OnLogon(quickfix.SessionID)                        {}
func (*bare) OnLogout(quickfix.SessionID)                       {}
func (*bare) ToApp(*quickfix.Message, quickfix.SessionID) error { return nil }

func (*bare) FromAdmin(*quickfix.Message, quickfix.SessionID) quickfix.MessageRejectError { return nil }

func (b *bare) FromApp(m *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	b.delivered <- m.Bytes()
	return nil
}

func (p *peer) bare() *bare {
	b := &bare{delivered: make(chan []byte, 10)}
	host, port, _ := net.SplitHostPort(p.listener.Addr().String())
	chosen, one := quickfix.NewSettings(), quickfix.NewSessionSettings()
	for key, value := range map[string]string{
		"BeginString": "FIX.4.2", "SenderCompID": "DESK", "SenderSubID": "0001", "TargetCompID": "EDGX", "TargetSubID": "TEST", "SessionQualifier": "bare" + port,
		"SocketConnectHost": host, "SocketConnectPort": port, "HeartBtInt": "30", "LogoutTimeout": "1", "CheckLatency": "N",
	} {
		one.Set(key, value)
	}
	b.id, _ = chosen.AddSession(one)
	initiator, err := quickfix.NewInitiator(b, quickfix.NewMemoryStoreFactory(), chosen, quickfix.NewNullLogFactory())
	if err != nil || initiator.Start() != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(initiator.Stop)
	return b
}
