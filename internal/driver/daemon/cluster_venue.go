package daemon

import (
	"context"
	"errors"
	"net"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// A leader that cannot reach the venue hands over to a standby that can.

const (
	// cutOffAfter is longer than a session takes to come back from a hang-up.
	cutOffAfter = 1500 * time.Millisecond
	// probeFor is how long a connection must stay open, and it takes two such. A leader dials sooner, if the venue was down for both.
	probeFor = 500 * time.Millisecond
	// A connection can be taken where no logon is answered, so a node that was cut off waits before it says that it is not.
	firstBackOff, longestBackOff = time.Minute, 15 * time.Minute
)

// venueProbe keeps the lead from going back and forth.
type venueProbe struct {
	backOff time.Duration
	// doubtedUntil is when this node's probes count again, unless one has failed meanwhile.
	doubtedUntil atomic.Pointer[time.Time]
}

// watchVenue is a leader's part. A venue that refuses a logon has been reached.
func (d *Daemon) watchVenue() {
	hasSession := slices.ContainsFunc(d.ports, func(p *port) bool { return p.up })
	if hasSession {
		d.backOff = 0
		d.doubtedUntil.Store(nil)
	}
	if hasSession || len(d.ports) == 0 || slices.ContainsFunc(d.ports, func(p *port) bool { return d.sequence(p).Disputed }) {
		d.reachedVenue = time.Now()
	}
	cutOff := time.Since(d.reachedVenue) > cutOffAfter
	d.node.Say(func(p *cluster.Peer) { p.CutOff = cutOff })
	if !cutOff || d.leaving != nil {
		return
	}
	others := d.node.State().Others
	if i := slices.IndexFunc(others, func(p cluster.Peer) bool { return p.Ready && p.ReachesVenue }); i >= 0 {
		d.backOff = min(max(2*d.backOff, firstBackOff), longestBackOff)
		d.doubtedUntil.Store(new(time.Now().Add(d.backOff)))
		c := journal.Control{Action: journal.Handover, Operator: self, Reason: "this node cannot reach the venue, and " + others[i].Node + " can"}
		d.complain("the journal", d.leave(&request{control: c}, errHandover))
	}
}

// probeVenue is a standby's part. It sends the venue nothing, and connects only while the leader is cut off.
func (d *Daemon) probeVenue(ctx context.Context) {
	for inARow := 0; sleep.For(ctx, concernsEvery); {
		s := d.node.State()
		switch asked := slices.ContainsFunc(s.Others, func(p cluster.Peer) bool { return p.CutOff && p.Node == s.Leader }); {
		case !asked:
			inARow = 0
		case slices.ContainsFunc(d.portConfigs, func(c fix.PortConfig) bool { return connects(ctx, c.Addresses) }):
			inARow++
		default:
			inARow = 0
			d.doubtedUntil.Store(nil)
		}
		until := d.doubtedUntil.Load()
		d.node.Say(func(p *cluster.Peer) { p.ReachesVenue = inARow >= 2 && (until == nil || time.Now().After(*until)) })
	}
}

// connects is false of a proxy that takes a connection and then drops it.
func connects(ctx context.Context, addresses []string) bool {
	return slices.ContainsFunc(addresses, func(address string) bool {
		conn, err := (&net.Dialer{Timeout: probeFor}).DialContext(ctx, "tcp", address)
		if err != nil {
			return false
		}
		defer conn.Close()
		if err = conn.SetReadDeadline(time.Now().Add(probeFor)); err == nil {
			_, err = conn.Read(make([]byte, 1))
		}
		return err == nil || errors.Is(err, os.ErrDeadlineExceeded)
	})
}
