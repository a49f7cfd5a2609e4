package fix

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

	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// maxBacklog is how many messages a member may fall behind before it is cut off.
const maxBacklog = 100_000

// Guest is the simulator's end of one session. Its functions are called from
// the library's goroutines. An order session sets Request; a feed, Subscribe.
type Guest struct {
	Names
	// Password, if set, must be in the logon.
	Password  string
	Connected func(up bool)
	Request   func(sim.Request)
	Subscribe func(map[market.Symbol]bool)

	session *session
	decoder decoder
	ready   chan struct{}

	mu      sync.Mutex
	backlog []Message
	unsent  int
	// latest is the newest connection that claims to be this guest, and current the one logged on.
	latest, current net.Conn
}

// Send queues messages without waiting. An order session keeps them for a resend.
func (g *Guest) Send(messages ...Message) {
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
			err := g.session.send(&messages[i])
			g.mu.Lock()
			if g.unsent--; errors.Is(err, errStalled) {
				g.hangUp()
			}
			g.mu.Unlock()
		}
	}
}

func (g *Guest) loggedOn() {
	g.mu.Lock()
	g.current = g.latest
	g.mu.Unlock()
	g.Connected(true)
}

func (g *Guest) loggedOut() { g.Connected(false) }

func (g *Guest) received(kind string, raw []byte) quickfix.MessageRejectError {
	action := actions.value([]byte(kind))
	switch {
	case kind == kindLogon && g.Password != "" && subtle.ConstantTimeCompare(field(raw, tag.Password), []byte(g.Password)) != 1:
		return quickfix.RejectLogon{Text: "the password is wrong"}
	case kind == kindLogon || kind == kindBusinessReject || len(kind) == 1 && kind <= kindLogout:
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
	guests   []*Guest
	sessions sessions
	acceptor *quickfix.Acceptor
	quit     chan struct{}
	senders  sync.WaitGroup
}

// Listen starts accepting. The address must name its host.
func Listen(address string, guests []*Guest, log zerolog.Logger) (*Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" {
		return nil, fmt.Errorf("cannot listen on %q: give a host and a port, such as 127.0.0.1:9880", address)
	}
	l := &Listener{guests: guests, sessions: sessions{}, quit: make(chan struct{})}
	for _, g := range guests {
		mirrored := Names{g.TargetCompID, g.TargetSubID, g.SenderCompID, g.SenderSubID}
		g.session, g.ready = newSession(mirrored, newStore(1, 1), g, log), make(chan struct{}, 1)
		l.sessions[g.session.id] = g.session
	}
	chosen, err := l.sessions.settings(settings{config.SocketAcceptHost: host, config.SocketAcceptPort: port}, func(s *session) settings {
		if s.handler.(*Guest).Request == nil {
			return settings{config.ResetOnLogon: "Y", config.PersistMessages: "N"}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if l.acceptor, err = quickfix.NewAcceptor(l.sessions, l.sessions, chosen, logs{l.sessions, &session{log: log}}); err != nil {
		return nil, err
	}
	l.acceptor.SetConnectionValidator(l)
	if err := l.acceptor.Start(); err != nil {
		for id := range l.sessions {
			_ = quickfix.UnregisterSession(id) // it was registered just above
		}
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
		if g.Names == (Names{id.TargetCompID, id.TargetSubID, id.SenderCompID, id.SenderSubID}) {
			g.mu.Lock()
			g.latest = conn
			g.mu.Unlock()
		}
	}
	return nil
}

// Close sends what is queued and logs everyone out, within a bounded time.
func (l *Listener) Close() {
	deadline := time.Now().Add(stallAfter)
	for _, g := range l.guests {
		for g.Backlog() > 0 && time.Now().Before(deadline) {
			time.Sleep(time.Millisecond)
		}
	}
	l.sessions.stopWithin(l.acceptor.Stop)
	close(l.quit)
	l.senders.Wait()
}

// FreeAddress returns a loopback address that nothing is listening on. The
// library cannot be given a listener, or say which port it chose.
func FreeAddress() (string, error) {
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return probe.Addr().String(), probe.Close()
}
