package risk

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// Stop says why the desk or a symbol may send nothing but cancels. The zero value is
// no stop. A person lifts one, unless it is for missing fills and they come.
type Stop struct {
	// Killed is the reason that an operator gave.
	Killed string `json:"killed,omitempty"`
	// SelfHalt has each reason that the gate found, parted by semicolons.
	SelfHalt string `json:"self_halt,omitempty"`
}

// stops holds the causes that bear on the desk or on one security. Stop has them in words.
type stops struct {
	Stop
	causes   []stopCause
	activity *activity // nil until something is counted
}

// stopCause belongs to the security that had its ticker on its day.
type stopCause struct {
	security.Name
	Cause cause.Set `json:"cause"`
	Text  string    `json:"text"`
}

// mostCauses bounds those of one kind that are listed.
const mostCauses = 8

func (s *stops) has(why cause.Set) bool {
	return slices.ContainsFunc(s.causes, func(c stopCause) bool { return c.Cause.Has(why) })
}

func (s *stops) set(causes []stopCause) {
	s.Stop, s.causes = Stop{}, causes
	var found []string
	for _, c := range causes {
		if c.Cause == cause.Killed {
			s.Killed = c.Text
		} else {
			found = append(found, c.Text)
		}
	}
	s.SelfHalt = strings.Join(found, "; ")
}

// add reports whether a cause is news. Missing fills are news each time, since each is another matter to settle.
func (s *stops) add(next stopCause) bool {
	same := slices.DeleteFunc(slices.Clone(s.causes), func(c stopCause) bool { return c.Cause != next.Cause })
	told := slices.ContainsFunc(s.causes, func(c stopCause) bool { return c.Text == next.Text })
	if told || len(same) > 0 && !next.Cause.Has(cause.Unreported|cause.Other) {
		return false
	}
	if len(same) < mostCauses {
		s.set(append(s.causes, next))
	}
	return true
}

// remove returns the causes that it ends.
func (s *stops) remove(ends func(stopCause) bool) (ended []stopCause) {
	var kept []stopCause
	for _, c := range s.causes {
		if ends(c) {
			ended = append(ended, c)
		} else {
			kept = append(kept, c)
		}
	}
	s.set(kept)
	return ended
}

// StopOn returns the stop on one symbol alone, or with no symbol, on the desk.
func (g *Gate) StopOn(symbol market.Symbol) Stop {
	if symbol != "" && g.Book(symbol) == nil {
		return Stop{}
	}
	return g.stopsOn(symbol).Stop
}

// Stopped returns the stop that bears on this symbol, the desk's or its own.
func (b *Book) Stopped() Stop {
	if len(b.gate.stops.causes) > 0 {
		return b.gate.stops.Stop
	}
	return b.stops.Stop
}

// Causes returns an alert for each cause that now stops one symbol alone, or with no symbol the
// desk, and one for the symbol's own doubt. A kill is among them, with the reason given.
func (g *Gate) Causes(symbol market.Symbol) (alerts []Alert) {
	b := g.Book(symbol)
	if symbol != "" && b == nil {
		return nil
	}
	for _, c := range g.stopsOn(symbol).causes {
		alerts = append(alerts, Alert{Kind: SelfHalted, Symbol: symbol, Causes: c.Cause, Text: c.Text})
	}
	if b != nil && b.doubt.Causes != 0 {
		alerts = append(alerts, b.doubtAlert(0))
	}
	return alerts
}

// Kill stops a symbol, or with no symbol, the desk.
func (g *Gate) Kill(symbol market.Symbol, reason string) {
	s := g.stopsOn(symbol)
	// An earlier day's kill stays, since a late rename may show it to be another security's.
	s.remove(func(c stopCause) bool { return c.Cause == cause.Killed && c.Day == g.day.Date })
	s.set(append(s.causes, g.stopCause(symbol, cause.Killed, cmp.Or(reason, "no reason was given"))))
}

// Resume lifts the kill and every self-halt on a symbol, or with no symbol, on the desk.
func (g *Gate) Resume(symbol market.Symbol) {
	s := g.stopsOn(symbol)
	if b := g.Book(symbol); b != nil {
		if s.has(cause.OpeningGap) {
			b.value.BelieveGap()
			b.recount()
		}
		b.excuseUnreported(g.day.Date)
	}
	*s = stops{}
}

func (g *Gate) stopsOn(symbol market.Symbol) *stops {
	if symbol == "" {
		return &g.stops
	}
	return &g.open(symbol).stops
}

func (g *Gate) stopCause(symbol market.Symbol, why cause.Set, text string) stopCause {
	return stopCause{security.Name{Ticker: symbol, Day: g.day.Date}, why, text}
}

func (g *Gate) selfHalt(symbol market.Symbol, why cause.Set, text string) {
	if g.stopsOn(symbol).add(g.stopCause(symbol, why, text)) {
		g.alert(Alert{Kind: SelfHalted, Symbol: symbol, Causes: why, Text: text})
	}
}

func (b *Book) halt(why cause.Set, format string, args ...any) {
	b.gate.selfHalt(b.Symbol(), why, fmt.Sprintf(format, args...))
}

// replayHalt prefers the words on record to those that a replay has found for the same cause.
func (g *Gate) replayHalt(a Alert) {
	s, why := g.stopsOn(a.Symbol), cmp.Or(a.Causes, causeInWords(a.Text))
	if !why.Has(cause.Unreported | cause.Other) {
		s.remove(func(c stopCause) bool { return c.Cause == why })
	}
	s.add(g.stopCause(a.Symbol, why, a.Text))
}

// endStops ends some causes without a person, and says why.
func (g *Gate) endStops(symbol market.Symbol, ends func(stopCause) bool, why string) {
	for _, c := range g.stopsOn(symbol).remove(ends) {
		g.alert(Alert{Kind: SelfHaltEnded, Symbol: symbol, Causes: c.Cause, Text: fmt.Sprintf("%s, which ends this: %s", why, c.Text)})
	}
}

// placeStop puts a cause on the security that it belongs to, under today's ticker.
func (g *Gate) placeStop(c stopCause) {
	s := g.stopsOn(g.positions.Actions.TickerOn(c.Name, g.day.Date))
	s.set(append(s.causes, c))
}

// moveStops follows a change of ticker.
func (g *Gate) moveStops(from *Book) {
	now := func(c stopCause) market.Symbol { return g.positions.Actions.TickerOn(c.Name, g.day.Date) }
	for _, c := range from.stops.remove(func(c stopCause) bool { return now(c) != from.Symbol() }) {
		g.placeStop(c)
		g.open(now(c)).disagree("it stays stopped, as it was under the ticker %s: %s", from.Symbol(), c.Text)
	}
}
