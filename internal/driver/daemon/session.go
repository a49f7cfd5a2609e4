package daemon

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// idlePort stands in for a port that may not dial.
type idlePort struct{}

func (idlePort) Send(risk.Approved) bool { return false }
func (idlePort) NextOut() int            { return 0 }
func (idlePort) Reserve(int)             {}
func (idlePort) Close()                  {}

// refused takes word that a port has no session. A dispute is journaled, since
// a restart would leap ahead and might match by chance.
func (d *Daemon) refused(p *port, r fix.Refusal) {
	if at := d.sequence(p); r.Sequence {
		d.complain("the journal", d.engine.Control(journal.Control{
			Action: journal.DisputeSequence, Operator: self, Reason: "dialling has stopped, since sequence numbers disagree: " + r.Text,
			Numbers: &journal.Numbers{Port: p.number, Drop: p.drop, NextIn: at.Received + 1, NextOut: at.Reserved},
		}))
	}
	d.raise(p, r)
}

// raise tells people of a refusal, once however often it is repeated.
func (d *Daemon) raise(p *port, r fix.Refusal) {
	if !r.Silent && p.drop == "" {
		d.reachedVenue = time.Now()
	}
	event, text := "logon_refused", fmt.Sprintf("%s: the logon was refused: %s", p, r.Text)
	if r.Sequence {
		event = "sequence_disputed"
		text = fmt.Sprintf("%s: sequence numbers disagree: %s; agree them with the venue, and give them with `ctl sequence %s`", p, r.Text, p.name())
	}
	if text != p.trouble {
		p.trouble = text
		d.alarm(p, event, text)
	}
}

func (d *Daemon) alarm(p *port, event, text string) {
	key := "port"
	if p.drop != "" {
		key = "drop_copy"
	}
	if d.Log.Error().Str(key, p.name()).Msg(plaintext.Line(text)); d.Refused != nil {
		d.Refused(d.engine.Now(), event, text)
	}
}

// setSequence has a session go on from the numbers that a person has agreed with the venue.
func (d *Daemon) setSequence(c journal.Control) error {
	var p *port
	if name := c.Numbers.Drop; name != "" {
		if _, known := d.dropConfigs[name]; !known {
			return fmt.Errorf("%q is not among the desk's drop copies; nothing was changed", name)
		}
		p = d.dropNamed(name)
	} else if d.ports != nil {
		p = d.ports[c.Numbers.Port]
	}
	if p == nil { // they are used when the session starts
		return d.engine.Control(c)
	}
	if p.up {
		return fmt.Errorf("%s is logged on, so its numbers agree with the venue's; nothing was changed", p)
	}
	d.closeSessions([]*port{p}) // the old session's last words come before the new numbers
	p.orderPort, p.trouble = idlePort{}, ""
	if err := d.engine.Control(c); err != nil {
		return err
	}
	return d.dial(p)
}

// afterSession reports whether the day's session is over. Paper has none.
func (d *Daemon) afterSession() bool {
	return !d.Desk.IsPaper() && d.clock.now(0).Market >= d.engine.Day().Date.At(d.Desk.Venue.SessionEnd)
}

// explainPorts adds to a status what the core does not know of the sessions.
func (d *Daemon) explainPorts(s *Status) {
	var reasons []string
	if s.Reason != "" {
		reasons = append(reasons, s.Reason)
	}
	for _, p := range slices.Concat(d.ports, d.drops) {
		if p.trouble != "" {
			reasons = append(reasons, p.trouble)
		}
		if d.sequence(p).Disputed {
			s.PortsDisputed++
		}
	}
	if open, reachable := d.openOrders(""); s.State == "killed" && open > reachable {
		reasons = append(reasons, unreachable(open-reachable))
	}
	s.Reason = strings.Join(reasons, "; ")
	closed := func(state *string) {
		if d.ended && *state == "stopping" {
			*state = "closed"
		}
	}
	closed(&s.State)
	for i := range s.Symbols {
		closed(&s.Symbols[i].State)
	}
}

func unreachable(orders int) string {
	return "the venue cannot be reached, and " + word.Count(orders, "order") + " may still rest there"
}

// awaitKill gives the venue a moment to confirm a kill's cancels, and warns of those that it has not.
func (d *Daemon) awaitKill(ctx context.Context, symbol market.Symbol) (warnings []string) {
	const patience, poll = time.Second, 5 * time.Millisecond
	var open, reachable int
	for deadline := time.Now().Add(patience); ; time.Sleep(poll) {
		if d.Do(context.WithoutCancel(ctx), func(*engine.Engine) { open, reachable = d.openOrders(symbol) }) != nil {
			return []string{"the desk stopped before the venue had confirmed the cancels"}
		}
		if reachable == 0 || time.Now().After(deadline) {
			break
		}
	}
	if open > reachable {
		warnings = append(warnings, unreachable(open-reachable)+"; ask the exchange to cancel, or the desk will at its next logon")
	}
	if reachable > 0 {
		warnings = append(warnings, "the venue has not yet confirmed the cancels, and "+word.Count(reachable, "order")+" may still rest there; watch `ctl status`")
	}
	for _, warning := range warnings {
		d.Log.Warn().Msg(warning)
	}
	return warnings
}
