package daemon

import (
	"context"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Status is the desk and its daemon at one moment. Until a simulator has said
// what day it is, the state is "waiting".
type Status struct {
	agent.Status
	// Role is nil unless the desk has a cluster.
	*Role
	Venue string `json:"venue"`
	// Journal is why it cannot be written, if it cannot.
	Journal string `json:"journal_failure,omitempty"`
	// PortsDisputed counts the ports and drop copies that wait for `ctl sequence`.
	PortsDisputed int `json:"ports_disputed"`
	// Drops has each drop copy, by name.
	Drops []DropStatus `json:"drop_copies,omitempty"`
	// NewerFiles are on disk, and not in force until a reload.
	NewerFiles []string `json:"newer_files,omitempty"`
	// ListAlarms say which lists cannot be read or look cut short, and what the desk goes by instead.
	ListAlarms []string `json:"list_alarms,omitempty"`
	// FeedAgeMS is the time since the last heartbeat, or since the start.
	FeedAgeMS   int64 `json:"feed_age_ms"`
	FeedDropped int   `json:"feed_dropped"`
	// The queues: the last batch of market data, sides waiting for a port, and unanswered requests.
	FeedQueue int `json:"feed_queue"`
	Waiting   int `json:"sides_waiting"`
	InFlight  int `json:"requests_in_flight"`

	Limits     []LimitUse          `json:"limits"`
	Amendments []journal.Amendment `json:"amendments,omitempty"`
}

// LimitUse is one firm-wide limit.
type LimitUse struct {
	Code  string       `json:"code"`
	Value market.Money `json:"value"`
	Limit market.Money `json:"limit"`
}

// Status asks the core.
func (d *Daemon) Status(ctx context.Context) (*Status, error) {
	s := &Status{}
	if err := d.Do(ctx, func(e *engine.Engine) { d.fill(s, e) }); err != nil {
		return nil, err
	}
	return s, nil
}

func (d *Daemon) fill(s *Status, e *engine.Engine) {
	s.Venue, s.FeedAgeMS = d.Desk.Venue.Kind.String(), time.Since(d.heardAt).Milliseconds()
	s.FeedDropped, s.FeedQueue, s.Limits = d.feed.taken.drops, len(d.feed.taken.items), []LimitUse{}
	s.Drops, s.NewerFiles, s.ListAlarms = d.dropStatuses(), d.newer, d.inForce.Load().listAlarms()
	if err := e.Failure(); err != nil {
		s.Journal = err.Error()
	}
	if d.role != solo {
		s.Role = d.place()
	}
	if d.role == standby {
		d.fillStandby(s)
		return
	}
	if e.Agent == nil {
		s.Status = agent.Status{State: "waiting", Reason: "for the feed to say what day it is", Ports: len(d.Desk.Venue.Ports)}
		holdings, positions := e.Recovered(), map[market.Symbol]market.Shares{}
		if e.Now() == 0 {
			holdings = d.inForce.Load().Lists.Positions
		}
		for _, h := range holdings {
			positions[h.Symbol] = h.Position
		}
		for _, security := range d.Desk.Config.Policy.Securities {
			s.Symbols = append(s.Symbols, agent.SymbolStatus{Symbol: security.Symbol, State: s.State, Position: positions[security.Symbol]})
		}
		return
	}
	s.Status, s.Waiting, s.Amendments = e.Agent.Status(), e.Agent.Waiting(), slices.Clone(e.Amendments())
	d.explainPorts(s)
	s.InFlight = d.inFlight()
	policy := &e.Config().Policy
	s.Limits = []LimitUse{
		{risk.GrossNotional.String(), s.Usage.Gross, policy.Limits.MaxGrossNotional},
		{risk.NetNotional.String(), s.Usage.Net, policy.Limits.MaxNetNotional},
		{risk.DailyLoss.String(), max(-s.Usage.Profit, 0), policy.Limits.MaxDailyLoss},
		{risk.Capital.String(), policy.Limits.Haircut.Of(s.Usage.Gross), policy.Firm.NetCapital + min(s.Usage.Profit, 0) - policy.Firm.MinNetCapital},
	}
}

// inFlight counts the requests that await an answer.
func (d *Daemon) inFlight() (requests int) {
	for port := 0; port < d.Desk.Config.Policy.Ports && d.engine.Agent != nil; port++ {
		_, n := d.engine.Agent.Gate().Traffic(port)
		requests += n
	}
	return requests
}

// DropStatus is the state of one drop copy.
type DropStatus struct {
	Name string `json:"name"`
	// Up says that it is logged on and has caught up.
	Up bool `json:"up"`
	// Reason is why it has no session, if the other end has said. Treat it as untrusted.
	Reason string `json:"reason,omitempty"`
}
