package certify

import (
	"context"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	logonWithin  = 8 * time.Second
	answerWithin = 4 * time.Second
	pollEvery    = 2 * time.Millisecond
	// reserveAhead is more outbound numbers than one logon can use.
	reserveAhead = 10_000
	// pastTheDesk is more numbers than a desk reserves. A desk that follows is then
	// told that its own are too low, and is not sent this run's reports as if they were its own.
	pastTheDesk = 200_000
)

type numbered struct {
	seq int
	market.Report
}

// inbox implements [fix.PortEvents]. It hands each event to the run's goroutine, and never blocks the port.
type inbox struct {
	run  *run
	mu   sync.Mutex
	acts []func()
}

func (in *inbox) put(act func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.acts = append(in.acts, act)
}

func (in *inbox) drain() {
	in.mu.Lock()
	acts := in.acts
	in.acts = nil
	in.mu.Unlock()
	in.run.engine.SetClock(in.run.now())
	for _, act := range acts {
		act()
	}
}

func (in *inbox) Up()   { in.put(func() { in.run.setUp(true) }) }
func (in *inbox) Down() { in.put(func() { in.run.setUp(false) }) }

// Unsent needs nothing done: the order goes unanswered, and is cancelled like any other.
func (*inbox) Unsent(market.Order) {}

func (in *inbox) Report(seq int, report *market.Report) {
	heard := numbered{seq, *report}
	in.put(func() { in.run.take(heard) })
}

func (in *inbox) refused(refusal fix.Refusal) { in.put(func() { in.run.refusal = &refusal }) }

func (r *run) setUp(up bool) {
	r.up, r.replaying = up, r.replaying && !up
	r.engine.SetPort(0, up)
}

// take journals a report, unless it is about an order of the desk's or of a finished run.
func (r *run) take(heard numbered) {
	r.heardAt, r.NextIn = time.Now(), max(r.NextIn, heard.seq+1)
	if !r.ids[heard.ID] && !r.ids[heard.OrigID] && (r.replaying || heard.ID != "") {
		return
	}
	for _, earlier := range r.reports {
		if earlier.seq == heard.seq && earlier.ID == heard.ID && earlier.Kind == heard.Kind {
			r.resent[heard.seq] = true
			return
		}
	}
	r.reports = append(r.reports, heard)
	r.engine.Report(0, heard.seq, &heard.Report)
	if heard.Kind == market.Unreadable {
		r.refute(stated, "a report could not be read: "+heard.Text, noSetting)
	}
}

// await takes events until something holds, and reports whether it did in time.
func (r *run) await(within time.Duration, holds func() bool) bool {
	for deadline := time.Now().Add(within); ; time.Sleep(pollEvery) {
		if r.inbox.drain(); holds() {
			return true
		} else if time.Now().After(deadline) {
			return false
		}
	}
}

// logOn returns once the port is up, has been refused, or has been silent too long.
func (r *run) logOn(ctx context.Context, nextIn, nextOut int) (err error) {
	const longestReplay = 5 * time.Minute
	config := r.portConfig
	config.NextIn, config.NextOut, config.Reserved = nextIn, nextOut, nextOut+reserveAhead
	if r.engine.Reserve(0, config.Reserved); r.engine.Failure() != nil {
		return r.engine.Failure()
	}
	r.inbox, r.refusal, r.heardAt = &inbox{run: r}, nil, time.Now()
	config.Log, config.Refused = r.Log, r.inbox.refused
	if r.port, err = fix.OpenPort(config, r.inbox); err != nil {
		return err
	}
	r.await(longestReplay, func() bool {
		return r.up || r.refusal != nil || ctx.Err() != nil || time.Since(r.heardAt) > logonWithin
	})
	if !r.up {
		r.hangUp()
	}
	return nil
}

func (r *run) hangUp() {
	if r.port != nil {
		r.port.Close()
		r.NextOut, r.port = r.port.NextOut(), nil
		r.inbox.drain()
	}
}

var expecting = regexp.MustCompile(`(?i)expect\D{0,20}(\d{1,9})`)

// firstLogon asks for the whole day again, which is right whether or not the
// venue has restarted its numbers since the last run.
func (r *run) firstLogon(ctx context.Context) (up bool, err error) {
	r.replaying = true
	err = r.logOn(ctx, 1, max(r.engine.Sequence(0).Reserved, 1))
	if err == nil && !r.up && r.refusal != nil && r.refusal.Sequence {
		// The desk has used this session today.
		next := r.engine.Sequence(0).Reserved
		if found := expecting.FindStringSubmatch(r.refusal.Text); found != nil {
			next, _ = strconv.Atoi(found[1]) // it is nine digits at most
		}
		err = r.logOn(ctx, 1, max(next+pastTheDesk, r.engine.Sequence(0).Reserved))
	}
	switch {
	case err != nil:
		return false, err
	case r.up:
		r.confirmLogon()
		return true, nil
	case ctx.Err() != nil:
		return false, errInterrupted
	case r.refusal != nil:
		r.refute(logon, "the logon was refused: "+r.refusal.Text, r.logonAdvice(r.refusal))
	default:
		if err := r.reach(ctx); err != nil {
			return false, err
		}
		r.refute(logon, "the venue took the connection, and did not complete a logon", r.logonAdvice(&fix.Refusal{}))
	}
	r.skipRest("there was no logon")
	return false, nil
}

func (r *run) confirmLogon() {
	n := r.portConfig.Names
	r.confirm(logon, fmt.Sprintf("49=%s 50=%s 56=%s 57=%s", n.SenderCompID, n.SenderSubID, n.TargetCompID, n.TargetSubID))
	if r.portConfig.Password == "" || r.drops(554) {
		r.skip(credentials, "the desk sends no password")
	} else {
		r.confirm(credentials, "")
	}
}

// reach tells a venue that ignores a logon from one that is not there.
func (r *run) reach(ctx context.Context) (err error) {
	dialer := net.Dialer{Timeout: answerWithin}
	for _, address := range r.portConfig.Addresses {
		var conn net.Conn
		if conn, err = dialer.DialContext(ctx, "tcp", address); err == nil {
			return conn.Close()
		}
	}
	return fmt.Errorf("%s: venue.ports.%s: %w; check the address, or start `quotekeeper sim`", r.Desk.Source.File, r.Port, err)
}
