// Package gateway is the simulator's end of FIX 4.2. It is written from the
// standard and the venue's texts, and shares no dialect with the member's end.
package gateway

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/quickfix/config"
	"github.com/quickfixgo/tag"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// maxBacklog is how many messages a member may fall behind before it is cut off.
const maxBacklog = 100_000

// Guest is the simulator's end of one session. Its functions are called from
// the library's goroutines. An order session sets Request; a feed, Subscribe.
type Guest struct {
	session.Names
	// Password, if set, must be in the logon.
	Password  string
	Connected func(up bool)
	Request   func(sim.Request)
	Subscribe func(map[market.Symbol]bool)

	session *session.Session
	decoder decoder
	ready   chan struct{}

	mu      sync.Mutex
	backlog []session.Message
	unsent  int
	// latest is the newest connection that claims to be this guest, and current the one logged on.
	latest, current net.Conn
}

// Send queues messages without waiting. An order session keeps them for a resend.
func (g *Guest) Send(messages ...session.Message) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.backlog = append(g.backlog, messages...)
	if g.unsent += len(messages); g.unsent > maxBacklog {
		g.hangUp()
	}
	select {
	case g.ready <- struct{}{}:
	default:
	}
}

// Backlog returns how many messages have yet to leave.
func (g *Guest) Backlog() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.unsent
}

func (g *Guest) hangUp() {
	if g.current != nil {
		_ = g.current.Close() // it may be closed already
	}
}

func (g *Guest) run(quit <-chan struct{}) {
	for {
		select {
		case <-quit:
			return
		case <-g.ready:
		}
		g.mu.Lock()
		messages := g.backlog
		g.backlog = nil
		g.mu.Unlock()
		for i := range messages {
			err := g.session.Send(&messages[i])
			g.mu.Lock()
			if g.unsent--; errors.Is(err, session.ErrStalled) {
				g.hangUp()
			}
			g.mu.Unlock()
		}
	}
}

func (g *Guest) LoggedOn() {
	g.mu.Lock()
	g.current = g.latest
	g.mu.Unlock()
	g.Connected(true)
}

func (g *Guest) LoggedOut() { g.Connected(false) }

func (g *Guest) Received(kind string, raw []byte) quickfix.MessageRejectError {
	action := actions.value([]byte(kind))
	switch {
	case kind == session.KindLogon && g.Password != "" && subtle.ConstantTimeCompare(session.Field(raw, tag.Password), []byte(g.Password)) != 1:
		return quickfix.RejectLogon{Text: "the password is wrong"}
	case kind == session.KindLogon || kind == session.KindBusinessReject || len(kind) == 1 && kind <= session.KindLogout:
	case kind == kindSubscribe && g.Subscribe != nil:
		g.Subscribe(g.decoder.decodeSubscription(raw))
	case action != 0 && g.Request != nil:
		request, err := g.decoder.decodeRequest(action, raw)
		if err != nil {
			const incorrectValue = 5
			return quickfix.NewMessageRejectError(err.Error(), incorrectValue, nil)
		}
		g.Request(request)
	default:
		return quickfix.UnsupportedMessageType()
	}
	return nil
}

// Listener accepts guests on one address.
type Listener struct {
	guests  []*Guest
	stop    func()
	quit    chan struct{}
	senders sync.WaitGroup
}

// Listen starts accepting. The address must name its host.
func Listen(address string, guests []*Guest, log zerolog.Logger) (*Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" {
		return nil, fmt.Errorf("cannot listen on %q: give a host and a port, such as 127.0.0.1:9880", address)
	}
	l := &Listener{guests: guests, quit: make(chan struct{})}
	each := map[*session.Session]session.Settings{}
	for _, g := range guests {
		mirrored := session.Names{SenderCompID: g.TargetCompID, SenderSubID: g.TargetSubID, TargetCompID: g.SenderCompID, TargetSubID: g.SenderSubID}
		g.session, g.ready = session.New(mirrored, session.NewStore(1, 1), g, log), make(chan struct{}, 1)
		if each[g.session] = nil; g.Request == nil {
			each[g.session] = session.Settings{config.ResetOnLogon: "Y", config.PersistMessages: "N"}
		}
	}
	if l.stop, err = session.Accept(host, port, each, log, func(a *quickfix.Acceptor) { a.SetConnectionValidator(l) }); err != nil {
		return nil, fmt.Errorf("%w; stop what is listening there, or change the address in the desk file", err)
	}
	for _, g := range guests {
		l.senders.Go(func() { g.run(l.quit) })
	}
	return l, nil
}

// Validate implements [quickfix.ConnectionValidator], the only way to get at a socket.
func (l *Listener) Validate(conn net.Conn, id quickfix.SessionID) error {
	for _, g := range l.guests {
		if g.Names == (session.Names{SenderCompID: id.TargetCompID, SenderSubID: id.TargetSubID, TargetCompID: id.SenderCompID, TargetSubID: id.SenderSubID}) {
			g.mu.Lock()
			g.latest = conn
			g.mu.Unlock()
		}
	}
	return nil
}

// Close sends what is queued and logs everyone out, within a bounded time.
func (l *Listener) Close() {
	deadline := time.Now().Add(session.StallAfter)
	for _, g := range l.guests {
		for g.Backlog() > 0 && time.Now().Before(deadline) {
			time.Sleep(time.Millisecond)
		}
	}
	l.stop()
	close(l.quit)
	l.senders.Wait()
}
