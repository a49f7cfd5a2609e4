package gateway

import (
	"crypto/subtle"
	"errors"
	"net"
	"sync"
	"sync/atomic"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// maxBacklog is how many messages a member may fall behind before it is cut off.
const maxBacklog = 100_000

// Guest is the simulator's end of one session. Its functions are called from
// the library's goroutines. An order session sets Request; a feed, Subscribe;
// and a drop copy, neither.
type Guest struct {
	fixsetup.Names
	// Password, if set, must be in the logon.
	Password  string
	Faults    Faults
	Connected func(up bool)
	Request   func(sim.Request)
	Subscribe func(map[market.Symbol]bool)

	session *session.Session
	ready   chan struct{}
	closing <-chan struct{}
	present atomic.Bool
	// awake is held through a pause.
	awake sync.Mutex
	// The faults count orders on the library's goroutine, and fills on that of Report's caller.
	orders, fills int

	mu      sync.Mutex
	backlog []outgoing
	unsent  int
	// latest is the newest connection that claims to be this guest, and current the one logged on.
	latest, current net.Conn
}

type outgoing struct {
	session.Message
	// lost says that a sequence reset is to leave in its place.
	lost bool
}

// Report queues a report without waiting. Only one goroutine at a time may call it.
func (g *Guest) Report(r *sim.Report) {
	next := outgoing{Message: g.Faults.encode(r)}
	if r.Kind == market.Filled {
		g.fills++
		next.lost = due(g.fills, g.Faults.ResetOverFillEvery)
	}
	g.queue(next)
}

// Send queues messages without waiting. Any session but a feed keeps them for a resend.
func (g *Guest) Send(messages ...session.Message) {
	for _, m := range messages {
		g.queue(outgoing{Message: m})
	}
}

func (g *Guest) queue(next outgoing) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.backlog = append(g.backlog, next)
	if g.unsent++; g.unsent > maxBacklog {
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
			err := g.transmit(&messages[i])
			g.mu.Lock()
			if g.unsent--; errors.Is(err, session.ErrStalled) {
				g.hangUp()
			}
			g.mu.Unlock()
		}
	}
}

func (g *Guest) transmit(next *outgoing) error {
	g.awake.Lock()
	// A member that is away gets the fill, since a resend would turn the reset into a gap fill.
	if next.lost && g.present.Load() {
		next.Message = g.resetOverNext()
	}
	g.awake.Unlock()
	return g.session.Send(&next.Message)
}

// LoggedOn implements [session.Handler].
func (g *Guest) LoggedOn() {
	g.mu.Lock()
	g.current = g.latest
	g.mu.Unlock()
	g.present.Store(true)
	g.Connected(true)
}

// LoggedOut implements [session.Handler].
func (g *Guest) LoggedOut() {
	g.present.Store(false)
	g.Connected(false)
}

// Received implements [session.Handler].
func (g *Guest) Received(kind string, raw []byte) quickfix.MessageRejectError {
	switch kind {
	case session.KindLogon:
		return g.admit(raw)
	case session.KindReject, session.KindBusinessReject, session.KindLogout:
		return nil // rejecting these could go on for ever
	}
	if no := checkStructure(kind, raw, g.Faults.RefuseTags); no != nil {
		return no
	}
	switch layout, isRequest := layouts[kind]; {
	case kind == session.KindHeartbeat, kind == session.KindTestRequest, kind == kindResendRequest, kind == session.KindSequenceReset:
	case kind == kindSubscribe && g.Subscribe != nil:
		g.Subscribe(decodeSubscription(raw))
	case isRequest && g.Request != nil:
		return g.request(&layout, raw)
	default:
		return rejectKind(kind, raw)
	}
	return nil
}

func (g *Guest) admit(logon []byte) rejection {
	switch no := checkStructure(session.KindLogon, logon, g.Faults.RefuseTags); {
	case g.Faults.RefuseLogon != "":
		return quickfix.RejectLogon{Text: g.Faults.RefuseLogon}
	case no != nil:
		return quickfix.RejectLogon{Text: no.Error()}
	case g.Password != "" && subtle.ConstantTimeCompare(session.Field(logon, tag.Password), []byte(g.Password)) != 1:
		return quickfix.RejectLogon{Text: "the password is wrong"}
	}
	return nil
}

func (g *Guest) request(l *layout, raw []byte) rejection {
	r, no := l.decode(raw)
	if no == nil && r.Action == market.New {
		no = g.misbehave(raw)
	}
	if no == nil {
		g.Request(r)
	}
	return no
}
