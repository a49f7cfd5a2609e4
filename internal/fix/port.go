package fix

import (
	"errors"
	"slices"
	"sync"
	"time"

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
	// NotBefore, if set, is a time before which nothing in this session can have been sent.
	NotBefore market.Time
	// Refused, if set, hears of each refusal, on the terms of [PortEvents].
	Refused func(Refusal)
	Log     zerolog.Logger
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
	config PortConfig
	events PortEvents
	queue  chan queued
	quit   chan struct{}
	done   chan struct{}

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
	return open(config, nil, events)
}

func open(config PortConfig, drop *dropReader, events PortEvents) (*Port, error) {
	p := &Port{config: config, drop: drop, events: events, queue: make(chan queued, queueLength), quit: make(chan struct{}), done: make(chan struct{})}
	p.fresh = config.NextIn == 1 && config.NextOut == 1
	if err := p.connect(config.NextOut, config.NextIn); err != nil {
		return nil, err
	}
	go p.run()
	return p, nil
}

func (p *Port) connect(nextOut, nextIn int) (err error) {
	l := &link{port: p, greet: make(chan struct{}, 1), refused: make(chan time.Duration, 1), stop: func() {}}
	l.Session = session.New(p.config.Names, session.NewStore(nextOut, nextIn), l, p.config.Log)
	l.Store.Pin()
	l.Watcher, l.Credentials = l, p.config.Dialect.credentials(p.config.Credentials)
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
	p.mu.Lock()
	p.closing = true
	p.mu.Unlock()
	close(p.quit)
	<-p.done
}

// run is the only goroutine that sends, so the core never waits on a socket.
func (p *Port) run() {
	defer close(p.done)
	ticker := time.NewTicker(probeTick)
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
			err = p.link.probe()
		case <-ticker.C:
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
