package gateway_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim/server"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type tape []market.Event

func (t *tape) Next(e *market.Event) error {
	if len(*t) == 0 {
		return io.EOF
	}
	*e, *t = (*t)[0], (*t)[1:]
	return nil
}

// load returns the starter desk with more lines in its [simulator] table.
func load(t *testing.T, options string) (*desk.Desk, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), desk.FileName)
	must(t, desk.Init(filepath.Dir(file)))
	text, err := os.ReadFile(file)
	must(t, err)
	changes := strings.NewReplacer("\n[simulator]\n", "\n[simulator]\n"+options+"\n", "report_amendments = false", "report_amendments = true")
	must(t, os.WriteFile(file, []byte(changes.Replace(string(text))), 0o600))
	must(t, desk.Readdress(file, fix.FreeAddress))
	return desk.Load(desk.Source{File: file})
}

// socket is a member that a test plays by hand, byte for byte. It never opens
// the feed, so the market stands still, with ACME at 100.00 to 100.10.
type socket struct {
	t       *testing.T
	desk    *desk.Desk
	address string
	conn    net.Conn
	in      *bufio.Reader
	seq     int
}

var ten = market.Clock(10, 0)

// serve starts a simulator whose market stands at a time of day.
func serve(t *testing.T, from market.TimeOfDay, options string) *socket {
	t.Helper()
	d, err := load(t, options)
	must(t, err)
	quote := market.Event{
		Kind: market.Quote, Symbol: "ACME", Time: desktest.Date.At(market.Clock(9, 40)),
		NBBO: market.NBBO{Bid: 100 * market.Dollar, BidSize: 500, Ask: 10010 * market.Cent, AskSize: 500},
	}
	trade := market.Event{Kind: market.Trade, Symbol: "ACME", Time: quote.Time, Price: quote.Bid, Size: 100, Exchange: 'N'}
	exchange, err := server.Open(server.Options{
		Desk: d, Tape: &tape{trade, quote}, From: from, Speed: 1, Log: zerolog.Nop(),
		Venue: func(string, *market.Report) {}, Flush: func() error { return nil },
	})
	must(t, err)
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if _, err := exchange.Run(ctx, nil); err != nil {
			t.Error(err)
		}
	})
	s := &socket{t: t, desk: d, address: d.Venue.Ports["0001"].Address, seq: 1}
	t.Cleanup(func() {
		if s.conn != nil {
			_ = s.conn.Close()
		}
		stop()
		running.Wait()
	})
	return s
}

func loggedOn(t *testing.T, options string) *socket {
	t.Helper()
	t.Parallel()
	s := serve(t, ten, options)
	s.logOn("35=A|34=1")
	return s
}

// logOn connects, and checks the answer to a logon.
func (s *socket) logOn(want string) {
	s.t.Helper()
	s.dial()
	s.ask("35=A|98=0|108=30", want)
}

func (s *socket) dial() {
	s.t.Helper()
	var err error
	s.conn, err = net.Dial("tcp", s.address)
	must(s.t, err)
	s.in = bufio.NewReader(s.conn)
}

// drop ends the connection with no logout, and waits for the venue to close its half.
func (s *socket) drop() {
	s.t.Helper()
	_ = s.conn.(*net.TCPConn).CloseWrite() // the venue may have hung up first
	_, _ = io.Copy(io.Discard, s.in)
	must(s.t, s.conn.Close())
}

func checksum(text string) (sum byte) {
	for _, c := range []byte(text) {
		sum += c
	}
	return sum
}

// ask sends a message, and checks each answer.
func (s *socket) ask(text string, answers ...string) {
	s.t.Helper()
	kind, rest, _ := strings.Cut(text+"|", "|")
	body := fmt.Sprintf("%s|34=%d|49=DESK|50=0001|52=20260310-14:00:00|56=EDGX|57=TEST|%s", kind, s.seq, rest)
	message := strings.ReplaceAll(fmt.Sprintf("8=FIX.4.2|9=%d|%s", len(body), body), "|", "\x01")
	_, err := fmt.Fprintf(s.conn, "%s10=%03d\x01", message, checksum(message))
	must(s.t, err)
	s.seq++
	for _, want := range answers {
		got, intact := s.read()
		if holds(s.t, got, want); !intact {
			s.t.Fatalf("a wrong checksum: %s", got)
		}
	}
}

func (s *socket) read() (message string, intact bool) {
	s.t.Helper()
	must(s.t, s.conn.SetReadDeadline(time.Now().Add(10*time.Second)))
	for {
		field, err := s.in.ReadString('\x01')
		must(s.t, err)
		field = strings.TrimSuffix(field, "\x01")
		if stated, ok := strings.CutPrefix(field, "10="); ok {
			sum, _ := strconv.Atoi(stated)
			return strings.ReplaceAll(message, "\x01", "|"), sum == int(checksum(message))
		}
		message += field + "\x01"
	}
}

// holds checks that a message has each of some fields. !373 says that it has no such tag.
func holds(t *testing.T, message, fields string) {
	t.Helper()
	for field := range strings.SplitSeq(fields, "|") {
		ok := strings.Contains("|"+message, "|"+field+"|")
		if absent, is := strings.CutPrefix(field, "!"); is {
			ok = !strings.Contains("|"+message, "|"+absent+"=")
		}
		if !ok {
			t.Fatalf("want %s of %s\nin %s", field, fields, message)
		}
	}
}

// bid rests, and sweep is filled at once at the offer.
func bid(id string) string {
	return "35=D|11=" + id + "|55=ACME|54=1|38=100|40=2|44=94|47=P|60=20260310-14:00:00|9303=P"
}

func sweep(id string) string {
	return "35=D|11=" + id + "|55=ACME|54=1|38=100|40=2|44=100.10|47=P|60=20260310-14:00:00"
}
