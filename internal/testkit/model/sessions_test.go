package model

import (
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// session is the order port, which has no name, or a drop copy. Its numbers and its ids start afresh each day.
type session struct {
	name string
	// copiesOwn says that it carries the desk's own fills, and renumbers that it gives executions ids of its own.
	copiesOwn, renumbers bool
	lagging              bool
	sent                 []message
	// overnight is what it will send at the next logon.
	overnight []message
}

type message struct {
	market.Report
	about *company
}

func (s *session) String() string {
	if s.name == "" {
		return "the port"
	}
	return "drop " + s.name
}

func (s *session) send(about *company, r market.Report) {
	if s.renumbers && r.ExecID != "" {
		r.ExecID = market.ExecID(s.name) + r.ExecID
	}
	if s.renumbers && r.RefExecID != "" {
		r.RefExecID = market.ExecID(s.name) + r.RefExecID
	}
	s.sent = append(s.sent, message{r, about})
}

// carriers returns the sessions that tell of an order's trades.
func (w *world) carriers(o *order) []*session {
	return slices.DeleteFunc(slices.Clone(w.sessions), func(s *session) bool {
		if s.name == "" {
			return !o.own
		}
		return o.own && !s.copiesOwn
	})
}

// unheard returns what a session has sent that the journal does not have.
func (w *world) unheard(s *session) []message {
	if s.name == "" {
		return s.sent[w.engine.Sequence(0).Received:]
	}
	return s.sent[w.engine.DropSequence(s.name).Received:]
}

// deliver gives the desk all that is not lagging, in any order of sessions.
func (w *world) deliver() {
	for _, i := range w.dice.Perm(len(w.sessions)) {
		s := w.sessions[i]
		if s.lagging {
			continue
		}
		unheard := w.unheard(s)
		for n, m := range unheard {
			if seq := len(s.sent) - len(unheard) + n + 1; s.name == "" {
				w.engine.Report(0, seq, &m.Report)
			} else {
				w.engine.DropReport(s.name, seq, &m.Report)
			}
		}
	}
}

// told reports whether all that is known of a company has reached the desk.
func (w *world) told(c *company) bool {
	for _, s := range w.sessions {
		if slices.ContainsFunc(w.unheard(s), func(m message) bool { return m.about == c || m.about == nil }) {
			return false
		}
	}
	return c.untold == 0
}

func (w *world) lag() {
	s := pick(w, w.sessions...)
	s.lagging = true
	w.sayf("%s lags", s)
}

func (w *world) catchUp() {
	for _, s := range w.sessions {
		if s.lagging {
			s.lagging = false
			w.sayf("%s catches up", s)
		}
	}
}

func (w *world) repeat() {
	if s := pick(w, w.sessions...); len(s.sent) > 0 {
		m := pick(w, s.sent...)
		s.sent = append(s.sent, m)
		w.sayf("%s repeats: %s", s, describe(&m.Report))
	}
}

// loseReports has every drop copy pass over a hedge for good, and say so.
func (w *world) loseReports() {
	c := pick(w, w.companies...)
	shares := pick[market.Shares](w, -450, 60)
	c.held += shares
	c.needsPerson = true
	w.sayf("a hedge of %+d %s is lost, and the drops skip it", shares, c.ticker)
	for _, s := range w.sessions[1:] {
		s.send(nil, market.Report{Kind: market.Skipped})
	}
}

func describe(r *market.Report) string {
	text := fmt.Sprintf("%s %s %d %s at %s 11=%s 37=%s 17=%s", r.Kind, r.Side, r.LastShares, r.Symbol, r.LastPrice, r.ID, r.OrderID, r.ExecID)
	if r.RefExecID != "" {
		text += fmt.Sprint(" 19=", r.RefExecID)
	}
	if r.HasCumulative {
		text += fmt.Sprintf(" 14=%d 151=%d", r.Cumulative, r.Leaves)
	}
	return text
}
