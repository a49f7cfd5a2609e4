// Package fixtest is a FIX 4.2 acceptor that a test plays by hand, in literal
// messages with | for the delimiter. It is written from the standard, and shares
// no code with the desk's end or the simulator's.
package fixtest

import (
	"bufio"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

const patience = 20 * time.Second

// Message is one that the peer has read.
type Message struct {
	Text string
	At   time.Time
}

// Get returns a tag's first value, or nothing.
func (m Message) Get(tag int) string {
	_, rest, _ := strings.Cut(m.Text, "|"+strconv.Itoa(tag)+"=")
	value, _, _ := strings.Cut(rest, "|")
	return value
}

// Number is Get for a whole number, and gives 0 for anything else.
func (m Message) Number(tag int) int {
	n, _ := strconv.Atoi(m.Get(tag))
	return n
}

// Has reports whether a message has every field of a pattern such as "35=D|54=1".
func (m Message) Has(pattern string) bool {
	return !slices.ContainsFunc(strings.Split(pattern, "|"), func(field string) bool { return !strings.Contains(m.Text, "|"+field+"|") })
}

// Peer answers test requests and logouts by itself, and leaves the rest to its test.
type Peer struct {
	Address string

	t testing.TB
	// reading is held while the peer is paused.
	reading sync.Mutex

	mu     sync.Mutex
	conn   net.Conn
	closed bool
	logon  Message
	next   int
	unread []Message
}

// Listen starts a peer on loopback, for as long as the test lasts. It takes one connection at a time.
func Listen(t testing.TB) *Peer {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Peer{Address: listener.Addr().String(), t: t, next: 1}
	var serving sync.WaitGroup
	serving.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			p.serve(conn)
		}
	})
	t.Cleanup(func() {
		_ = listener.Close() // nothing else closes it
		p.locked(func() { p.closed = true })
		p.HangUp()
		serving.Wait()
	})
	return p
}

func (p *Peer) locked(do func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	do()
}

func (p *Peer) serve(conn net.Conn) {
	defer conn.Close()
	var closed bool
	p.locked(func() { p.conn, closed = conn, p.closed })
	for in, text := bufio.NewReader(conn), ""; !closed; {
		field, err := in.ReadString('\x01')
		if err != nil {
			return
		}
		if text += field; strings.HasPrefix(field, "10=") {
			p.take(text)
			text = ""
		}
	}
}

func (p *Peer) take(raw string) {
	p.reading.Lock()
	defer p.reading.Unlock()
	m := Message{strings.ReplaceAll(raw, "\x01", "|"), time.Now()}
	if _, body, _ := strings.Cut(m.Text[:len(m.Text)-len("10=000|")], "|35="); frame("35="+body) != raw {
		p.t.Errorf("a wrong version, length or checksum: %s", m.Text)
	}
	switch m.Get(35) {
	case "1":
		p.Send("35=0|112=%s", m.Get(112))
		return
	case "5":
		p.Send("35=5")
	case "A":
		p.locked(func() { p.logon = m })
	}
	p.locked(func() { p.unread = append(p.unread, m) })
}

// frame adds the version, the length and the checksum.
func frame(body string) string {
	raw := strings.ReplaceAll(fmt.Sprintf("8=FIX.4.2|9=%d|%s", len(body), body), "|", "\x01")
	sum := 0
	for _, c := range []byte(raw) {
		sum += int(c)
	}
	return fmt.Sprintf("%s10=%03d\x01", raw, sum%256)
}

func (p *Peer) encode(seq int, text string) string {
	kind, rest, _ := strings.Cut(text+"|", "|")
	return frame(fmt.Sprintf("%s|49=%s|56=%s|34=%d|52=%s|%s", kind, p.logon.Get(56), p.logon.Get(49), seq, time.Now().UTC().Format("20060102-15:04:05.000"), rest))
}

func (p *Peer) write(raw string) {
	_, _ = p.conn.Write([]byte(raw)) // a test sees a lost connection by what follows
}

// Send sends a message that starts with its type, under the next number.
func (p *Peer) Send(format string, args ...any) {
	p.locked(func() {
		p.write(p.encode(p.next, fmt.Sprintf(format, args...)))
		p.next++
	})
}

// SendAs sends a message under any number, and uses none up.
func (p *Peer) SendAs(seq int, format string, args ...any) {
	p.locked(func() { p.write(p.encode(seq, fmt.Sprintf(format, args...))) })
}

// Garble is SendAs with a wrong checksum.
func (p *Peer) Garble(seq int, text string) {
	p.locked(func() { p.write(strings.Replace(p.encode(seq, text), "52=2", "52=3", 1)) })
}

// Skip passes over some numbers, as if their messages were lost, and announces it with a sequence reset.
func (p *Peer) Skip(count int) {
	p.locked(func() {
		p.next += count
		p.write(p.encode(p.next, fmt.Sprintf("35=4|123=N|36=%d", p.next)))
	})
}

// FillGap answers the next resend request with a gap fill, as a peer with only session messages to resend does.
func (p *Peer) FillGap() {
	p.t.Helper()
	p.FillFrom(p.Expect("35=2").Number(7))
}

// FillFrom ends a resend with a gap fill of all that has been sent from that number on.
func (p *Peer) FillFrom(from int) {
	p.locked(func() { p.write(p.encode(from, fmt.Sprintf("35=4|43=Y|123=Y|36=%d", p.next))) })
}

// Renumber sets the next number.
func (p *Peer) Renumber(next int) { p.locked(func() { p.next = next }) }

// Pause reads and answers nothing for a while.
func (p *Peer) Pause(length time.Duration) {
	p.reading.Lock()
	defer p.reading.Unlock()
	time.Sleep(length)
}

// HangUp closes the connection without a word.
func (p *Peer) HangUp() {
	p.locked(func() {
		if p.conn != nil {
			_ = p.conn.Close() // it may be closed already
		}
	})
}

// Logon accepts the next logon, and returns it.
func (p *Peer) Logon() Message {
	p.t.Helper()
	m := p.Expect("35=A")
	p.Send("35=A|98=0|108=%s", m.Get(108))
	return m
}

// Within takes the oldest unread message that has a pattern, if there is one in time.
func (p *Peer) Within(wait time.Duration, pattern string) (m Message, found bool) {
	for deadline := time.Now().Add(wait); ; time.Sleep(time.Millisecond) {
		p.locked(func() {
			if i := slices.IndexFunc(p.unread, func(m Message) bool { return m.Has(pattern) }); i >= 0 {
				m, found = p.unread[i], true
				p.unread = slices.Delete(p.unread, i, i+1)
			}
		})
		if found || time.Now().After(deadline) {
			return m, found
		}
	}
}

// Expect is Within for a message that must come.
func (p *Peer) Expect(pattern string) Message {
	p.t.Helper()
	m, found := p.Within(patience, pattern)
	if !found {
		p.locked(func() { p.t.Fatalf("no message with %s among %v", pattern, p.unread) })
	}
	return m
}

// Forbid fails the test if such a message is unread, or comes within a while.
func (p *Peer) Forbid(wait time.Duration, pattern string) {
	p.t.Helper()
	if m, found := p.Within(wait, pattern); found {
		p.t.Fatalf("got %s", m.Text)
	}
}
