package fix

import (
	"errors"
	"strconv"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

var errNoLease = errors.New("the node does not hold the lease")

// link is one life of the library's initiator. One that stalls or is refused is abandoned whole.
type link struct {
	*session.Session
	port    *Port
	stop    func()
	decoder decoder
	report  market.Report
	sending market.Order
	probed  time.Time
	greet   chan struct{}
	// refused gives, once, how long to wait before the next link, or zero for ever.
	refused chan time.Duration

	// These are under the port's lock.
	up, abandoned bool
	// asked is when the oldest probe still unanswered was sent.
	asked time.Time
	// nextIn is the first inbound number that an abandoned link did not pass on.
	nextIn int
}

// abandon stops listening to a link. It needs the port's lock.
func (l *link) abandon() {
	if l.down(); !l.abandoned {
		l.abandoned, l.nextIn = true, l.Store.NextTargetMsgSeqNum()
	}
}

func (l *link) down() {
	if l.asked = (time.Time{}); l.up {
		l.up = false
		l.port.events.Down()
	}
}

func (l *link) sendOrder(m *session.Message, next *queued) error {
	order, now := next.order.Order(), time.Now()
	err := session.ErrLoggedOut
	if next.link == l && len(l.refused) == 0 && (order.Action == market.Cancel || now.Sub(next.at) <= maxWait) {
		dialect{l.port.config.Dialect}.encodeOrder(m, &order, next.order.Lender(), market.TimeOf(now))
		l.OnlyIn.Store(next.logon)
		l.sending = order
		err = l.Send(m)
	}
	if err != nil {
		l.port.events.Unsent(order)
	}
	return err
}

// Numbered implements [session.Watcher].
func (l *link) Numbered(seq int) error {
	if l.sending.Action != market.Cancel && !l.port.mayAct() {
		return errNoLease
	}
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	l.port.sent.add(seq, &l.sending)
	return nil
}

// probe sends a test request. Its answer comes in sequence, so the first one
// shows that a resend is complete, and later ones that the venue is listening.
func (l *link) probe() error {
	l.port.mu.Lock()
	logon, asked := l.Logon.Load(), l.asked
	due := logon != 0 && !l.abandoned && (!l.up || time.Since(l.probed) >= probeEvery)
	if due && asked.IsZero() {
		l.asked = time.Now()
	}
	l.port.mu.Unlock()
	switch {
	case !asked.IsZero() && time.Since(asked) > session.StallAfter:
		return session.ErrStalled
	case !due:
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
	l.port.fresh = false
	select {
	case l.greet <- struct{}{}:
	default:
	}
}

func (l *link) LoggedOut() {
	l.port.mu.Lock()
	defer l.port.mu.Unlock()
	l.down()
}

func (l *link) Received(kind string, raw []byte) quickfix.MessageRejectError {
	p, seq := l.port, number(raw, tag.MsgSeqNum)
	matters := p.drop == nil && isReport(kind) && l.decoder.decodeReport(kind, raw, &l.report)
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case l.abandoned:
		return nil
	case p.drop != nil && isReport(kind):
		matters = p.drop.read(kind, raw, &l.report)
	case kind == session.KindReject || kind == session.KindBusinessReject:
		matters = p.decodeReject(kind, raw, &l.report)
	case isReset(kind, raw):
		first, last := l.Store.NextTargetMsgSeqNum(), number(raw, tag.NewSeqNo)-1
		l.report = market.Report{Kind: market.Skipped, Text: "a sequence reset passed over messages " + strconv.Itoa(first) + " to " + strconv.Itoa(last)}
		seq, matters = last, last >= first
	case kind == session.KindHeartbeat && string(session.Field(raw, tag.TestReqID)) == strconv.FormatInt(l.Logon.Load(), 10):
		if l.asked = (time.Time{}); !l.up {
			l.up, p.pause, p.hangUps = true, 0, 0
			p.events.Up()
		}
	}
	if (matters || isReport(kind)) && (!l.up || isSet(raw, tag.PossDupFlag)) {
		l.asked = time.Time{} // a long resend is no stall
	}
	if matters {
		p.events.Report(seq, &l.report)
	}
	return nil
}
