package fix

import (
	"bufio"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/quickfixgo/tag"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// pastTheWait is longer than the library sleeps before its first dial.
const pastTheWait = 1200 * time.Millisecond

func (p *peer) expectNoDial(within time.Duration) {
	p.t.Helper()
	listener := p.listener.(*net.TCPListener)
	_ = listener.SetDeadline(time.Now().Add(within))
	if conn, err := listener.Accept(); err == nil {
		_ = conn.Close()
		p.t.Fatal("the port dialled")
	}
	_ = listener.SetDeadline(time.Time{})
}

// answer takes a call, and leaves its first message unread.
func (p *peer) answer() {
	p.t.Helper()
	var err error
	if p.conn, err = p.listener.Accept(); err != nil {
		p.t.Fatal(err)
	}
	p.in = bufio.NewReader(p.conn)
}

func (p *peer) prepare() (*Port, PortConfig) {
	config := PortConfig{Names: names, Addresses: []string{p.listener.Addr().String()}}
	port, err := Prepare(config)
	if err != nil {
		p.t.Fatal(err)
	}
	return port, config
}

func TestAPreparedPortWaitsAndThenDialsAtOnce(t *testing.T) {
	p := newPeer(t)
	port, config := p.prepare()
	p.expectNoDial(pastTheWait)
	config.NextIn, config.NextOut, p.seq = 7, 500, 7
	events, began := make(heard, 10), time.Now()
	port.Start(config, events)
	defer port.Close()
	if got := number(p.accept(), tag.MsgSeqNum); got != 500 {
		t.Errorf("the logon is number %d, want 500", got)
	}
	p.answerProbe()
	events.expect(t, "up")
	if took := time.Since(began); took > 400*time.Millisecond {
		t.Errorf("it took %s", took)
	}
	p.hangUp()
}

func TestAPortThatIsNeverStartedNeverDials(t *testing.T) {
	p := newPeer(t)
	port, _ := p.prepare()
	p.expectNoDial(pastTheWait)
	port.Close()
	p.expectNoDial(2 * pastTheWait)
}

func approvedCancel(t *testing.T) risk.Approved {
	_, approved := risk.New(desktest.Policy(), desktest.Rules(t, "edgx-2012"), desktest.Date).Check(market.Order{
		ID: "3", Action: market.Cancel, OrigID: "1", Symbol: "ACME", Side: market.Buy, Type: market.Limit, Quantity: 100,
	})
	return approved
}

func TestWithoutTheLeaseOnlyCancelsLeave(t *testing.T) {
	p := newPeer(t)
	var leased atomic.Bool
	port, events := p.port(PortConfig{Leased: leased.Load})
	p.expectNoDial(pastTheWait)
	leased.Store(true)
	p.accept()
	p.answerProbe()
	events.expect(t, "up")
	port.Send(desktest.Approved(t, 1))
	p.expect("D")

	leased.Store(false)
	port.Send(desktest.Approved(t, 2))
	events.expect(t, "unsent 2")
	port.Send(approvedCancel(t))
	p.expect("F")
	p.hangUp()
	events.expect(t, "down")
	p.expectNoDial(pastTheWait)
}

func TestALeaseLostDuringTheDialStopsTheLogon(t *testing.T) {
	p := newPeer(t)
	var asked atomic.Int64
	p.port(PortConfig{Credentials: Credentials{Password: "secret"}, Leased: func() bool { return asked.Add(1) == 1 }})
	p.answer()
	if got := p.expect(session.KindLogout); session.Field(got, tag.Password) != nil {
		t.Errorf("got %q", got)
	}
}

func TestASuccessorOutwaitsTheOldSession(t *testing.T) {
	for name, refusal := range map[string]string{
		"a hang-up":            "",
		"a logout":             "35=5|58=Session is in use",
		"one quoting a number": "35=5|58=Logon with MsgSeqNum 500 refused: already logged on",
	} {
		t.Run(name, func(t *testing.T) {
			p := newPeer(t)
			var disputed atomic.Bool
			_, events := p.port(PortConfig{NextIn: 7, NextOut: 500, Leased: func() bool { return true }, Refused: func(r Refusal) {
				disputed.Store(disputed.Load() || r.Sequence)
			}})
			var last time.Time
			for try := range 5 { // without a lease, the last pause would be 2 s or more
				_ = p.listener.(*net.TCPListener).SetDeadline(time.Now().Add(5 * time.Second))
				p.answer()
				if gap := time.Since(last); try > 0 && gap > 1800*time.Millisecond {
					t.Errorf("try %d came after %s", try, gap)
				}
				last = time.Now()
				if p.expect(session.KindLogon); refusal != "" {
					p.write(frame(1, refusal))
				}
				p.hangUp()
			}
			p.seq = 7
			p.accept()
			p.answerProbe()
			if events.expect(t, "up"); disputed.Load() {
				t.Error("it was taken for a dispute")
			}
		})
	}
}
