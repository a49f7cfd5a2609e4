package fix

import (
	"errors"
	"strconv"
	"sync"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const (
	queueLength = 1024
	// maxWait is how long after its check an order may still leave.
	maxWait = 500 * time.Millisecond

	probeTick  = 50 * time.Millisecond
	probeEvery = time.Second
)

// PortConfig says how to reach one order port.
type PortConfig struct {
	Names
	Credentials
	// Addresses are tried in turn.
	Addresses []string
	TLS       TLS
	Dialect   Dialect
	// NextIn and NextOut are the sequence numbers to go on from.
	NextIn, NextOut int
	// Reserved is the first outbound number that may not be used yet.
	Reserved int
	Log      zerolog.Logger
}

// PortEvents hears of a port, from any goroutine. It must not call the port.
type PortEvents interface {
	// Up says that the port is logged on, and that every missed report has been given.
	Up()
	Down()
	Report(seq int, r *market.Report)
	// Unsent says that an order may not have left.
	Unsent(market.Order)
}

// Port is the desk's end of an order session. It reconnects until it is closed.
type Port struct {
	config PortConfig
	events PortEvents
	queue  chan queued
	quit   chan struct{}
	done   chan struct{}

	mu   sync.Mutex
	link *link
}

type queued struct {
	order risk.Approved
	at    time.Time
	link  *link
	logon int64
}

// link is one life of the library's initiator. One that stalls is abandoned whole.
type link struct {
	*session.Session
	port    *Port
	stop    func()
	decoder decoder
	report  market.Report
	probed  time.Time
	greet   chan struct{}

	// These are under the port's lock.
	up, abandoned bool
	heard         time.Time
}

// OpenPort starts connecting.
func OpenPort(config PortConfig, events PortEvents) (*Port, error) {
	p := &Port{config: config, events: events, queue: make(chan queued, queueLength), quit: make(chan struct{}), done: make(chan struct{})}
	if err := p.connect(config.NextOut, config.NextIn); err != nil {
		return nil, err
	}
	go p.run()
	return p, nil
}

func (p *Port) connect(nextOut, nextIn int) (err error) {
	l := &link{port: p, greet: make(chan struct{}, 1), stop: func() {}}
	l.Session = session.New(p.config.Names, session.NewStore(nextOut, nextIn), l, p.config.Log)
	l.Credentials = p.config.Dialect.credentials(p.config.Credentials)
	p.mu.Lock()
	l.Store.Reserve(p.config.Reserved)
	p.link = l
	p.mu.Unlock()
	stop, err := l.Dial(p.config.Addresses, p.config.TLS, session.Settings{})
	if err == nil {
		l.stop = stop
	}
	return err
}

// Send queues an order without waiting, and reports whether it could. The
// order leaves in the present logon or not at all.
func (p *Port) Send(order risk.Approved) bool {
	p.mu.Lock()
	l, up, logon := p.link, p.link.up, p.link.Logon.Load()
	p.mu.Unlock()
	if !up || logon == 0 || order.Order().Action == 0 {
		return false
	}
	select {
	case p.queue <- queued{order, time.Now(), l, logon}:
		return true
	default:
		return false
	}
}

// NextOut returns the next outbound sequence number.
func (p *Port) NextOut() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.link.Store.NextSenderMsgSeqNum()
}

// Reserve lets the port use sequence numbers below next.
func (p *Port) Reserve(next int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.config.Reserved = next
	p.link.Store.Reserve(next)
}

// Close logs out, within a bounded time. No event follows it.
func (p *Port) Close() {
	close(p.quit)
	<-p.done
}

// run is the only goroutine that sends, so the core never waits on a socket.
func (p *Port) run() {
	defer close(p.done)
	ticker := time.NewTicker(probeTick)
	defer ticker.Stop()
	var m session.Message
	for {
		var err error
		select {
		case <-p.quit:
			p.link.stop()
			p.link.abandon()
			return
		case next := <-p.queue:
			err = p.link.sendOrder(&m, &next)
		case <-p.link.greet:
			err = p.link.probe()
		case <-ticker.C:
			err = p.link.probe()
		}
		if errors.Is(err, session.ErrStalled) {
			p.reconnect()
		}
	}
}

func (p *Port) reconnect() {
	old := p.link
	old.Warn(session.ErrStalled.Error() + "; reconnecting")
	nextIn := old.abandon()
	old.stop()
	old.Store.Reserve(1) // in case it has outlived its stop
	if err := p.connect(old.Store.NextSenderMsgSeqNum(), nextIn); err != nil {
		p.config.Log.Error().Err(err).Msg("the order port cannot be reopened; restart the desk")
	}
}

// abandon stops listening to a link, and returns the first inbound number not passed on.
func (l *link) abandon() int {
	l.LoggedOut()
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	l.abandoned = true
	return l.Store.NextTargetMsgSeqNum()
}

func (l *link) sendOrder(m *session.Message, next *queued) error {
	order, now := next.order.Order(), time.Now()
	err := session.ErrLoggedOut
	if next.link == l && (order.Action == market.Cancel || now.Sub(next.at) <= maxWait) {
		l.port.config.Dialect.encodeOrder(m, &order, next.order.Lender(), market.TimeOf(now))
		l.OnlyIn.Store(next.logon)
		err = l.Send(m)
	}
	if err != nil {
		l.port.events.Unsent(order)
	}
	return err
}

// probe sends a test request. Its answer comes in sequence, so the first one
// shows that a resend is complete, and later ones that the venue is listening.
func (l *link) probe() error {
	l.port.mu.Lock()
	up, heard, logon := l.up, l.heard, l.Logon.Load()
	l.port.mu.Unlock()
	switch {
	case logon == 0 || heard.IsZero():
		return nil
	case time.Since(heard) > session.StallAfter:
		return session.ErrStalled
	case up && time.Since(l.probed) < probeEvery:
		return nil
	}
	l.probed = time.Now()
	m := session.Message{Kind: session.KindTestRequest}
	m.Number(tag.TestReqID, logon)
	return l.Send(&m)
}

func (l *link) LoggedOn() {
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	l.heard = time.Now()
	select {
	case l.greet <- struct{}{}:
	default:
	}
}

func (l *link) LoggedOut() {
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	if l.heard = (time.Time{}); l.up {
		l.up = false
		l.port.events.Down()
	}
}

func (l *link) Received(kind string, raw []byte) quickfix.MessageRejectError {
	isReport := kind == kindExecutionReport || kind == kindCancelReject || kind == kindTradeAmendment
	matters := isReport && l.decoder.decodeReport(kind, raw, &l.report)
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	switch {
	case l.abandoned:
	case matters:
		if !l.up {
			l.heard = time.Now() // a long resend is no stall
		}
		seq, _ := strconv.Atoi(string(session.Field(raw, tag.MsgSeqNum)))
		l.port.events.Report(seq, &l.report)
	case kind == session.KindHeartbeat && string(session.Field(raw, tag.TestReqID)) == strconv.FormatInt(l.Logon.Load(), 10):
		if l.heard = time.Now(); !l.up {
			l.up = true
			l.port.events.Up()
		}
	}
	return nil
}
