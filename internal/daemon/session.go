package daemon

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/fix"
	"github.com/quotekeeper/quotekeeper/internal/journal"
	"github.com/quotekeeper/quotekeeper/internal/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/word"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// idlePort stands in for a port that may not dial.
type idlePort struct{}

func (idlePort) Send(risk.Approved) bool { return false }
func (idlePort) NextOut() int            { return 0 }
func (idlePort) Reserve(int)             {}
func (idlePort) Close()                  {}

// disputed reports whether a port waits for its numbers. That is journaled,
// since a restart would leap ahead and might match by chance.
func (d *Daemon) disputed(number int) bool { return d.engine.Sequence(number).Disputed }

// refused takes word that a port has no session.
func (d *Daemon) refused(number int, r fix.Refusal) {
	if at := d.engine.Sequence(number); r.Sequence {
		d.complain("the journal", d.engine.Control(journal.Control{
			Action: journal.DisputeSequence, Operator: self, Reason: "dialling has stopped, since sequence numbers disagree: " + r.Text,
			Numbers: &journal.Numbers{Port: number, NextIn: at.Received + 1, NextOut: at.Reserved},
		}))
	}
	d.raise(number, r)
}

// raise tells people of a refusal, once however often it is repeated.
func (d *Daemon) raise(number int, r fix.Refusal) {
	id := d.Desk.Venue.PortIDs()[number]
	event, text := "logon_refused", fmt.Sprintf("port %s: the logon was refused: %s", id, r.Text)
	if r.Sequence {
		event = "sequence_disputed"
		text = fmt.Sprintf("port %s: sequence numbers disagree: %s; agree them with the venue, and give them with `ctl sequence %[1]s`", id, r.Text)
	}
	if text == d.ports[number].trouble {
		return
	}
	d.ports[number].trouble = text
	if d.Log.Error().Str("port", id).Msg(plaintext.Line(text)); d.Refused != nil {
		d.Refused(d.engine.Now(), event, text)
	}
}

// setSequence has a port go on from the numbers that a person has agreed with the venue.
func (d *Daemon) setSequence(c journal.Control) error {
	number := c.Numbers.Port
	if d.ports == nil { // they are used when the session starts
		return d.engine.Control(c)
	}
	if d.ports[number].up {
		return fmt.Errorf("port %s is logged on, so its numbers agree with the venue's; nothing was changed", d.Desk.Venue.PortIDs()[number])
	}
	d.ports[number].Close()
	d.takeVenue() // the old session's last words come before the new numbers
	d.ports[number] = &port{orderPort: idlePort{}}
	if err := d.engine.Control(c); err != nil {
		return err
	}
	return d.openPort(number)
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
	for number, p := range d.ports {
		if p.trouble != "" {
			reasons = append(reasons, p.trouble)
		}
		if d.disputed(number) {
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
