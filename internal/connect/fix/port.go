package fix

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const (
	queueLength = 1024
	// maxWait is how long after its check an order may still leave.
	maxWait = 500 * time.Millisecond

	// A gap fill can pass over the probe that follows a logon, so the next few come sooner.
	firstProbeTick = time.Millisecond
	probeTick      = 50 * time.Millisecond
	probeEvery     = time.Second
)

// PortConfig says how to reach one order port.
type PortConfig struct {
	Names
	Credentials
	// Addresses are tried in turn.
	Addresses []string
	TLS       TLS
	Dialect   fixsetup.Dialect
	// NextIn and NextOut are the sequence numbers to go on from.
	NextIn, NextOut int
	// Reserved is the first outbound number that may not be used yet.
	Reserved int
	// NotBefore, if set, is a time before which nothing in this session can have been sent.
	NotBefore market.Time
	// Refused, if set, hears of each refusal, on the terms of [PortEvents].
	Refused func(Refusal)
	// Leased, if set, is asked from any goroutine. While it says no, the port does
	// not dial or log on, and of orders sends only cancels.
	Leased func() bool
	// Forsaken, if set, says that the desk can neither use the session nor close it. The port then hangs up, for another node's sake.
	Forsaken func() bool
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

// Port is the desk's end of an order session. It reconnects until it is
// closed, or its sequence numbers and the venue's disagree.
type Port struct {
	config  PortConfig
	events  PortEvents
	queue   chan queued
	quit    chan struct{}
	done    chan struct{}
	started atomic.Bool

	mu   sync.Mutex
	link *link
	// drop is nil on an order port.
	drop *dropReader
	sent sentRequests
	// fresh says that both directions start from 1, so that a reset loses nothing.
	fresh, closing bool
	// These two are of the logons that have failed since the port was last up.
	pause   time.Duration
	hangUps int
}

type queued struct {
	order risk.Approved
	at    time.Time
	link  *link
	logon int64
}

// OpenPort starts connecting.
func OpenPort(config PortConfig, events PortEvents) (*Port, error) {
	p, err := Prepare(config)
	if err == nil {
		p.Start(config, events)
	}
	return p, err
}

// Prepare returns a port that dials nothing until it is started. Meanwhile the
// library's wait for a whole second passes. It can be closed unstarted.
func Prepare(config PortConfig) (*Port, error) {
	p := &Port{config: config, queue: make(chan queued, queueLength), quit: make(chan struct{}), done: make(chan struct{})}
	if err := p.connect(1, 1); err != nil {
		return nil, err
	}
	return p, nil
}

// Start has a prepared port connect. Config must reach the venue as the one that prepared it did.
func (p *Port) Start(config PortConfig, events PortEvents) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.config, p.events, p.fresh = config, events, config.NextIn == 1 && config.NextOut == 1
	p.link.Store.Start(config.NextOut, config.NextIn, config.Reserved)
	p.started.Store(true)
	p.link.Hold.Wake()
	go p.run()
}

func (p *Port) mayAct() bool {
	return p.started.Load() && (p.config.Leased == nil || p.config.Leased())
}

func (p *Port) connect(nextOut, nextIn int) (err error) {
	l := &link{port: p, greet: make(chan struct{}, 1), refused: make(chan time.Duration, 1), stop: func() {}}
	l.Session = session.New(p.config.Names, session.NewStore(nextOut, nextIn), l, p.config.Log)
	l.Store.Pin()
	l.Hold = session.NewHold(p.mayAct)
	l.Watcher, l.Credentials = l, dialect{p.config.Dialect}.credentials(p.config.Credentials)
	p.mu.Lock()
	l.Store.Reserve(p.config.Reserved)
	p.link = l
	p.mu.Unlock()
	stop, err := l.Dial(p.config.Addresses, p.config.TLS, session.Settings{})
	if err == nil {
		l.stop = sync.OnceFunc(stop)
	}
	return err
}

// Send queues an order without waiting, and reports whether it could. The
// order leaves in the present logon or not at all.
func (p *Port) Send(order risk.Approved) bool {
	p.mu.Lock()
	l, up, logon := p.link, p.link.up, p.link.Logon.Load()
	p.mu.Unlock()
	if !up || p.drop != nil || logon == 0 || order.Order().Action == 0 {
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
	if !p.link.abandoned {
		p.link.Store.Reserve(next)
	}
}

// Close logs out, within a bounded time. No event follows it.
func (p *Port) Close() {
	if !p.started.Load() {
		p.link.stop()
		return
	}
	p.mu.Lock()
	p.closing = true
	p.mu.Unlock()
	close(p.quit)
	<-p.done
}

// run is the only goroutine that sends, so the core never waits on a socket.
func (p *Port) run() {
	defer close(p.done)
	tick := probeTick
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var m session.Message
	var redial <-chan time.Time
	for {
		var err error
		select {
		case <-p.quit:
			p.link.stop()
			p.hangUp()
			return
		case next := <-p.queue:
			err = p.link.sendOrder(&m, &next)
		case <-p.link.greet:
			tick = firstProbeTick
			ticker.Reset(tick)
			err = p.link.probe()
		case <-ticker.C:
			tick = min(2*tick, probeTick)
			if ticker.Reset(tick); p.config.Forsaken != nil && p.config.Forsaken() {
				p.hangUp()
			}
			err = p.link.probe()
		case pause := <-p.link.refused:
			if p.hangUp(); pause > 0 {
				redial = time.After(pause)
			}
		case <-redial:
			p.config.Addresses = slices.Concat(p.config.Addresses[1:], p.config.Addresses[:1])
			p.reconnect()
		}
		if errors.Is(err, session.ErrStalled) {
			p.link.Warn(err.Error() + "; reconnecting")
			if p.hangUp(); len(p.link.refused) == 0 {
				p.reconnect()
			}
		}
	}
}

func (p *Port) hangUp() {
	p.mu.Lock()
	p.link.abandon()
	p.mu.Unlock()
	p.link.stop()
	p.link.Store.Reserve(1) // in case it has outlived its stop
}

func (p *Port) reconnect() {
	if err := p.connect(p.link.Store.NextSenderMsgSeqNum(), p.link.nextIn); err != nil {
		p.config.Log.Error().Err(err).Msg("the session cannot be reopened; restart the desk")
	}
}
