package console

import (
	"errors"
	"net/http"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

func handover(_ *Request, c *journal.Control) error {
	if c.Action = journal.Handover; c.Symbol != "" {
		return errors.New("a handover is of the whole desk")
	}
	return nil
}

func lead(_ *Request, c *journal.Control) error {
	if c.Action = journal.Lead; c.Symbol != "" {
		return errors.New("a node leads the whole desk")
	}
	return nil
}

func alone(r *Request, c *journal.Control) error {
	if r.On == nil || c.Symbol != "" {
		return errors.New(`alone is for the whole desk, and needs "on": true or false`)
	}
	if c.Action = journal.AloneOff; *r.On {
		c.Action = journal.AloneOn
	}
	return nil
}

// roleAfter waits a while for an action to change this node's role, so that the answer
// says how it ended. The role is nil with no cluster, or if the core does not say.
func (s *Server) roleAfter(r *http.Request, action journal.Action) (role *daemon.Role, settled bool) {
	const poll = 20 * time.Millisecond
	ctx, cancel := briefly(r)
	defer cancel()
	defer s.cached.forget()
	for ; ; time.Sleep(poll) {
		now, err := s.Role(ctx)
		if err != nil {
			return role, role == nil
		}
		if role = now; role == nil || hasTakenEffect(action, role) {
			return role, true
		}
	}
}

func hasTakenEffect(action journal.Action, r *daemon.Role) bool {
	switch action {
	case journal.Handover:
		return r.Leader != "" && r.Leader != r.Node
	case journal.Lead:
		return !standsBy(r)
	case journal.AloneOn, journal.AloneOff:
		return !standsBy(r) && r.Alone == (action == journal.AloneOn)
	}
	return true
}

func standsBy(r *daemon.Role) bool { return r != nil && r.Role == "standby" }

// DescribeRole says which node this is, what it does, and who leads.
func DescribeRole(r *daemon.Role) string {
	switch {
	case !standsBy(r) && r.Alone:
		return r.Node + ", the leader, running ALONE"
	case !standsBy(r) && r.StandbyReady:
		return r.Node + ", the leader; a standby is ready"
	case !standsBy(r):
		return r.Node + ", the leader; NO standby is ready"
	}
	text := r.Node + ", a standby, NOT ready; "
	if r.StandbyReady {
		text = r.Node + ", a standby, ready; "
	}
	switch {
	case r.Leader != "":
		return text + r.Leader + " leads"
	case r.Quorum:
		return text + "NO node leads"
	}
	return text + "etcd cannot say who leads"
}

// gaugeRole gives the metrics that only a cluster has.
func gaugeRole(r *daemon.Role, gauge func(name, help string, value float64, label ...string)) {
	one, differs := map[bool]float64{true: 1}, false
	for _, concern := range r.Concerns {
		differs = differs || concern.Event == "desk_differs"
	}
	for _, role := range []string{"leader", "standby"} {
		gauge("role", "One for this node's role.", one[r.Role == role], "role", role)
	}
	gauge("quorum", "Whether etcd answers.", one[r.Quorum])
	gauge("standby_ready", "Whether a standby could take over: this node, or on the leader, another.", one[r.StandbyReady])
	gauge("alone", "Whether a risk officer has set a node to run alone.", one[r.Alone])
	gauge("desk_differs", "Whether the standby's desk files differ from the leader's.", one[differs])
}
