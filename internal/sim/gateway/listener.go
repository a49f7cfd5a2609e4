// Package gateway is the simulator's end of FIX 4.2. It is written from the
// standard and the venue's texts, and shares no dialect with the member's end.
package gateway

import (
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/quickfix/config"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
)

// Listener accepts guests on one address.
type Listener struct {
	guests  []*Guest
	stop    func()
	closing chan struct{}
	quit    chan struct{}
	senders sync.WaitGroup
}

// Listen starts accepting. The address must name its host.
func Listen(address string, guests []*Guest, log zerolog.Logger) (*Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" {
		return nil, fmt.Errorf("cannot listen on %q: give a host and a port, such as 127.0.0.1:9880", address)
	}
	l := &Listener{guests: guests, closing: make(chan struct{}), quit: make(chan struct{})}
	each := map[*session.Session]session.Settings{}
	for _, g := range guests {
		mirrored := fixsetup.Names{SenderCompID: g.TargetCompID, SenderSubID: g.TargetSubID, TargetCompID: g.SenderCompID, TargetSubID: g.SenderSubID}
		numbers := session.NewStore(max(g.Faults.FirstSequenceOut, 1), max(g.Faults.FirstSequenceIn, 1))
		g.session, g.ready, g.closing = session.New(mirrored, numbers, g, log), make(chan struct{}, 1), l.closing
		switch {
		case g.Request == nil && g.Subscribe != nil:
			each[g.session] = session.Settings{config.ResetOnLogon: "Y", config.PersistMessages: "N"}
		case g.Faults.RestartSequence:
			each[g.session] = session.Settings{config.ResetOnLogon: "Y"}
		default:
			each[g.session] = nil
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
		if g.Names == (fixsetup.Names{SenderCompID: id.TargetCompID, SenderSubID: id.TargetSubID, TargetCompID: id.SenderCompID, TargetSubID: id.SenderSubID}) {
			g.mu.Lock()
			g.latest = conn
			g.mu.Unlock()
		}
	}
	return nil
}

// Close sends what is queued and logs everyone out, within a bounded time.
func (l *Listener) Close() {
	close(l.closing)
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
