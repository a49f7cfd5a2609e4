package gateway_test

import (
	"context"
	"io"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

// ups implements [fix.PortEvents].
type ups chan time.Time

func (u ups) Up()                      { u <- time.Now() }
func (ups) Down()                      {}
func (ups) Unsent(market.Order)        {}
func (ups) Report(int, *market.Report) {}

func (u ups) next(t *testing.T) (at time.Time) {
	t.Helper()
	select {
	case at = <-u:
	case <-time.After(10 * time.Second):
		t.Fatal("the port never came up")
	}
	return at
}

func TestASuccessorLogsOnAsSoonAsTheLeaderHasGone(t *testing.T) {
	t.Parallel()
	config, err := dial.Port(serve(t, ten, "").desk, "0001")
	must(t, err)
	config.NextIn, config.NextOut, config.Leased = 1, 1, func() bool { return true }
	successor, err := fix.Prepare(config)
	must(t, err)
	defer successor.Close()
	events := make(ups, 2)
	leader, err := fix.OpenPort(config, events)
	must(t, err)
	events.next(t)

	began := time.Now()
	leader.Close()
	closed := time.Now()
	config.NextOut = 100_001
	successor.Start(config, events)
	up := events.next(t)
	t.Logf("the logout took %s, and the logon %s", closed.Sub(began), up.Sub(closed))
	if up.Sub(began) > 500*time.Millisecond {
		t.Error("that is too long for a handover")
	}
}

func TestASilentMemberIsDropped(t *testing.T) {
	t.Parallel()
	s := serve(t, ten, "")
	s.dial()
	s.ask("35=A|98=0|108=1", "35=A")
	must(t, s.conn.SetReadDeadline(time.Now().Add(10*time.Second)))
	frozen := s.conn.(*net.TCPConn)
	defer frozen.Close()
	_, err := io.Copy(io.Discard, frozen)
	must(t, err)
	s.logOn("35=A")
}

// beats implements [feed.Sink].
type beats chan struct{}

func (beats) Event(market.Event) {}
func (beats) Dropped(error)      {}
func (beats) Down(error)         {}

func (b beats) Heartbeat(time.Duration) {
	select {
	case b <- struct{}{}:
	default:
	}
}

func TestTwoNodesTakeTheFeedAtOnce(t *testing.T) {
	t.Parallel()
	d := serve(t, ten, "").desk
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	nodes := []beats{make(beats, 5), make(beats, 5)}
	for _, node := range nodes {
		source := fix.Source{Names: d.Names(desk.FeedSubID), SpareSubIDs: desk.SpareFeedSubIDs(), Address: d.Feed.Address, Clock: func(fix.Clock) {}}
		running.Go(func() { _ = source.Run(ctx, []market.Symbol{"ACME"}, node) })
	}
	desktest.Eventually(t, "heartbeats at both", func() bool { return len(nodes[0]) == 5 && len(nodes[1]) == 5 })
}
