package stream_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/stream"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	header = "time,symbol,event,bid,bid_size,ask,ask_size,price,size,exchange,condition\n"
	ten    = "2026-03-10T10:00:00-04:00"
	beat   = ten + ",,heartbeat,,,,,,,,\n"
	acme   = ten + ",ACME,quote,10.00,100,10.01,200,,,,\n"
	bolt   = ten + ",BOLT,quote,20.00,100,20.01,200,,,,\n"
)

// peer is the firm's side of a stream for ACME and BOLT, and the sink that it reaches, by a wall stopped at ten.
type peer struct {
	t        *testing.T
	listener net.Listener
	conn     net.Conn
	heard    chan string
}

func (p *peer) Heartbeat(lag time.Duration) {
	p.heard <- "lag " + lag.Round(100*time.Millisecond).String()
}
func (p *peer) Down(cause error)    { p.heard <- "down: " + cause.Error() }
func (p *peer) Dropped(cause error) { p.heard <- "dropped: " + cause.Error() }
func (p *peer) Event(e market.Event) {
	p.heard <- fmt.Sprintf("%s %s %s%s x%d at %s", e.Symbol, e.Kind, max(e.Bid, e.Price), e.BidExchange, e.Size, e.Time)
}

func wall() time.Time { return time.Date(2026, 3, 10, 14, 0, 0, 0, time.UTC) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func listen(t *testing.T, network, address string) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), network, address)
	must(t, err)
	return listener
}

func start(t *testing.T, listener net.Listener, source stream.Source) *peer {
	p := &peer{t: t, listener: listener, heard: make(chan string, 100)}
	source.Network, source.Address = listener.Addr().Network(), listener.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- source.Run(ctx, []market.Symbol{"ACME", "BOLT"}, p) }()
	t.Cleanup(func() {
		cancel()
		must(t, <-done)
		_ = listener.Close()
	})
	return p
}

func connect(t *testing.T, wall func() time.Time) *peer {
	t.Parallel()
	return start(t, listen(t, "tcp", "127.0.0.1:0"), stream.Source{Wall: wall}).accept()
}

func (p *peer) accept() *peer {
	p.t.Helper()
	conn, err := p.listener.Accept()
	must(p.t, err)
	p.conn = conn
	p.t.Cleanup(func() { _ = conn.Close() })
	if line, err := bufio.NewReader(conn).ReadString('\n'); line != "ACME,BOLT\n" {
		p.t.Fatalf("it asked for %q: %v", line, err)
	}
	return p
}

// send expects exactly that to be heard next, each by a part of its text.
func (p *peer) send(text string, want ...string) {
	p.t.Helper()
	_, err := io.WriteString(p.conn, text)
	must(p.t, err)
	p.expect(want...)
}

func (p *peer) expect(want ...string) {
	p.t.Helper()
	for _, want := range want {
		select {
		case got := <-p.heard:
			if !strings.Contains(got, want) {
				p.t.Fatalf("got %q, want %q", got, want)
			}
		case <-time.After(20 * time.Second):
			p.t.Fatalf("got nothing, want %q", want)
		}
	}
}

func (p *peer) snapshot() {
	p.t.Helper()
	p.send(header+acme+bolt+beat, "ACME quote 10.00", "BOLT quote 20.00", "lag 0s")
}

func TestAUnixSocket(t *testing.T) {
	folder, err := os.MkdirTemp("", "qk") //nolint:usetesting // a socket's path must be short
	must(t, err)
	defer os.RemoveAll(folder)
	start(t, listen(t, "unix", filepath.Join(folder, "feed")), stream.Source{}).accept().snapshot()
}

func TestTLSTrustsOnlyItsAuthority(t *testing.T) {
	issuer := httptest.NewTLSServer(nil)
	issuer.Close()
	serve := func(roots *x509.CertPool) *peer {
		listener := tls.NewListener(listen(t, "tcp", "127.0.0.1:0"), &tls.Config{Certificates: issuer.TLS.Certificates})
		return start(t, listener, stream.Source{TLS: &tls.Config{RootCAs: roots}})
	}
	roots := x509.NewCertPool()
	roots.AddCert(issuer.Certificate())
	serve(roots).accept().snapshot()

	stranger := serve(x509.NewCertPool())
	conn, err := stranger.listener.Accept()
	must(t, err)
	defer conn.Close()
	_, _ = conn.Read(make([]byte, 1))
	stranger.expect("unknown authority")
}

func TestColumnsMayComeInAnyOrder(t *testing.T) {
	connect(t, wall).send("\ufeffEvent,Time,venue,bid_exchange,symbol,ask,ask_size,bid,bid_size,price,size,exchange,condition\r\n"+
		"quote,"+ten+",x,K,ACME,10.01,200,10.00,100,,,,\r\nhalt,"+ten+",,,\"BOLT\",,,,,,,,\r\n\r\nHEARTBEAT,"+ten+"\r\n",
		"ACME quote 10.00K", "BOLT halt", "lag 0s")
}

func TestBadRowsAreDroppedOneByOne(t *testing.T) {
	p := connect(t, wall)
	p.snapshot()
	for row, want := range map[string]string{
		ten + ",ACME,quote,ten,100,,,,,,":  `"ten"`,
		ten + ",ACME,quote,10.00":          "4 columns",
		ten + ",ACME,trade,,,,,,100,N,":    "needs a price",
		ten + `,"ACME,quote,,,,,,,,`:       "quotation marks",
		"noon,,heartbeat":                  "noon",
		"2026-03-10T14:00:02Z,,heartbeat":  "2s ahead of this machine's clock",
		strings.Repeat("x", 5000):          "longer than 4 KB",
		strings.Repeat(" ", 3<<20) + ",,,": "longer than 4 KB",
	} {
		p.send(row+"\n"+acme, want, "ACME quote")
	}
	p.send(ten + ",ACME,trade,,,,,10.00,100,N,") // its condition is cut off
	must(t, p.conn.Close())
	p.expect("down: the stream hung up")
	p.accept().send(strings.Repeat(acme, 20), "down: the stream did not start with a header")
}

func TestTheFeedIsNotLiveUntilItsSnapshotIsIn(t *testing.T) {
	p := connect(t, wall)
	p.send(header+"2026-03-09T16:00:00-04:00,ACME,trade,,,,,9.00,500,N,\n"+beat+acme+beat+bolt+beat,
		"ACME trade 9.00 x0 at "+ten, "ACME quote", "BOLT quote", "lag 0s")
	p.send("2026-03-10T10:00:01-04:00,ACME,trade,,,,,9.00,500,N,\n", "x500 at 2026-03-10T10:00:01")
	p.send("2062-03-10T10:00:01-04:00,ACME,trade,,,,,9.00,500,N,\n", "x500 at "+ten)
}

func TestWhatANewSnapshotDoesNotRepeatIsTakenBack(t *testing.T) {
	const halt = ten + ",ACME,halt,,,,,,,,\n"
	p := connect(t, wall)
	p.snapshot()
	p.send(halt, "ACME halt")
	must(t, p.conn.Close())
	p.accept().send(header+acme+halt+bolt+beat, "down", "ACME quote", "ACME halt", "BOLT quote", "lag")
	must(t, p.conn.Close())
	p.accept().send(header+acme+beat, "down", "ACME resume", "ACME quote")
	time.Sleep(1100 * time.Millisecond)
	p.send(beat, "BOLT quote 0.00", "lag")
}

func TestLagIsJudgedByTheHeartbeats(t *testing.T) {
	for name, c := range map[string]struct {
		wall        func() time.Time
		times, lags string
	}{
		"a late peer":                    {wall, "13:59:57 13:59:57 14:00:00", "3s 3s 0s"},
		"a fast clock hides nothing":     {wall, "14:00:00.9 14:00:00.9 14:00:00.3", "0s 0s 600ms"},
		"one wild time moves nothing":    {wall, "14:00:00 14:00:00.9 14:00:00 14:00:00", "0s 0s 0s 0s"},
		"on paper, any date is the same": {nil, "14:00:00 14:00:00 13:59:00 19:00:00 14:00:10", "0s 0s 1m0 0s 0s"},
	} {
		t.Run(name, func(t *testing.T) {
			p := connect(t, c.wall)
			p.send(header + acme + bolt)
			before := []string{"ACME", "BOLT"}
			for i, at := range strings.Fields(c.times) {
				p.send("2026-03-10T"+at+"Z,,heartbeat\n", append(before, "lag "+strings.Fields(c.lags)[i])...)
				before = nil
			}
		})
	}
}

func TestAPeerWithNoHeartbeatIsDialledAfresh(t *testing.T) {
	p := connect(t, wall)
	p.snapshot()
	p.expect("down: the stream gave no sound heartbeat for 10s")
	p.accept().snapshot()
}
