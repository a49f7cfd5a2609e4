package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// ErrForbidden means that the operator's role does not allow the action.
var ErrForbidden = errors.New("only a risk officer may resume after a self-halt")

var errNoSuchSymbol = errors.New("is not among the desk's symbols")

// Outcome is what an action changed, and anything that its operator should know.
type Outcome struct {
	Changes  []string `json:"changes"`
	Warnings []string `json:"warnings"`
}

// Act carries out an operator's action, ahead of all queued work.
func (d *Daemon) Act(ctx context.Context, by desk.Operator, c journal.Control) (outcome Outcome, err error) {
	c.Operator = by.Name
	r := &request{control: c, by: by, Outcome: Outcome{Changes: []string{}, Warnings: []string{}}}
	switch {
	case c.Action == journal.Reload: // read off the core's goroutine
		read := (*desk.Desk).Reload
		if c.AcceptLists {
			read = (*desk.Desk).Accept
		}
		if r.reloaded, err = d.inForce.Load().reread(read); err != nil {
			return outcome, fmt.Errorf("nothing was changed:\n%w", err)
		}
	case c.Action == journal.Kill && d.Desk.IsClustered():
		return d.killInCluster(ctx, r)
	case c.Action == journal.Handover && d.Desk.IsClustered():
		d.awaitWarmStandby()
	case (c.Action == journal.AloneOff || c.Action == journal.Lead) && d.Desk.IsClustered():
		d.node.AwaitOthers(ctx)
	}
	var term *cluster.Term
	var refusal error
	// An action goes through even if its caller has gone.
	if err := d.Do(context.WithoutCancel(ctx), func(*engine.Engine) { term, refusal = d.term, d.act(r) }); err != nil {
		return outcome, err
	}
	if refusal != nil {
		return r.Outcome, refusal
	}
	if err := awaitQuorum(term); err != nil {
		return r.Outcome, fmt.Errorf("it may not have reached the cluster's journal, so ask the next leader: %w", err)
	}
	if c.Action == journal.Kill {
		r.Warnings = append(r.Warnings, d.awaitKill(ctx, c.Symbol)...)
	}
	return r.Outcome, nil
}

func (d *Daemon) actOnDesk(r *request) (err error) {
	c, reloaded, outcome := r.control, r.reloaded, &r.Outcome
	if d.engine.Agent == nil {
		if err := d.startEarly(); err != nil {
			return err
		}
	}
	gate := d.engine.Agent.Gate()
	switch {
	case c.Symbol != "" && gate.Book(c.Symbol) == nil && c.Action != journal.SetPosition: // the firm may hold what the desk does not quote
		return fmt.Errorf("%s %w", c.Symbol, errNoSuchSymbol)
	case c.Action == journal.Resume && gate.StopOn(c.Symbol).SelfHalt != "" && r.by.Role < desk.RiskOfficer:
		return ErrForbidden
	case c.AcceptPositions && reloaded.Lists.Positions == nil:
		return engine.ErrNoPositions
	case c.Action == journal.Reload:
		outcome.Warnings = append(outcome.Warnings, slices.Concat(reloaded.listAlarms(), reloaded.Warnings())...)
		return d.reload(c, reloaded, outcome)
	case c.Action == journal.SetSequence:
		return d.setSequence(c)
	case c.Amendment != nil:
		return d.amend(c, outcome)
	case c.Action == journal.Lift:
		if err := liftable(gate.Book(c.Symbol)); err != nil {
			return err
		}
	}
	outcome.Warnings = append(outcome.Warnings, positionWarnings(gate, &c)...)
	if c.Position != nil {
		outcome.Changes = append(outcome.Changes, positionChange(gate, &c))
	}
	if c.Action == journal.Resume {
		outcome.Changes = append(outcome.Changes, engine.Resumable(gate, c.Symbol)...)
	}
	if err = d.engine.Control(c); c.Action == journal.Resume {
		outcome.Warnings = append(outcome.Warnings, stillStopped(gate, c.Symbol)...)
	}
	if c.Action == journal.Lift && gate.Book(c.Symbol).Snapshot().ShortSaleRestricted {
		outcome.Warnings = append(outcome.Warnings, fmt.Sprintf("%s is still restricted, as every symbol is while the circuit-breaker list is stale; load today's", c.Symbol))
	}
	if err != nil {
		return fmt.Errorf("it is in force, but the journal cannot be written, so it will not outlive a restart: %w", err)
	}
	return nil
}

// liftable leaves the listing market's restrictions for it to end.
func liftable(book *risk.Book) error {
	switch m := book.Snapshot(); {
	case !m.ShortSaleRestricted:
		return fmt.Errorf("%s is not restricted under Rule 201, so there is nothing to lift", book.Symbol())
	case !m.Inferred:
		return fmt.Errorf("%s is restricted on the listing market's word, by the feed or the circuit-breaker list; only an inferred restriction can be lifted", book.Symbol())
	}
	return nil
}

// positionChange lets an operator see the figure that theirs replaces.
func positionChange(gate *risk.Gate, c *journal.Control) string {
	var before market.Shares
	if book := gate.Book(c.Symbol); book != nil {
		before = book.Position()
	}
	return fmt.Sprintf("position.%s: %d -> %d (%s)", c.Symbol, before, c.Position.Shares, risk.OperatorSet)
}

func positionWarnings(gate *risk.Gate, c *journal.Control) []string {
	switch book := gate.Book(c.Symbol); {
	case c.Action != journal.SetPosition && c.Action != journal.Flatten:
	case book == nil || !book.Registered():
		return []string{fmt.Sprintf("the desk does not quote %s: it counts toward exposure, but has no market data and is never unwound", c.Symbol)}
	case c.Action == journal.Flatten && book.Position().Abs() < book.Security().RoundLot:
		return []string{fmt.Sprintf("%s is %d shares, which is less than a round lot, so nothing is unwound", c.Symbol, book.Position())}
	}
	return nil
}

// startEarly lets a desk that is still waiting for its simulator take an action, and record it.
func (d *Daemon) startEarly() error {
	day, at := d.engine.Day(), d.engine.Now()
	if at == 0 {
		at = market.TimeOf(d.Wall())
		day = journal.Day{Date: at.Date(), Session: "none"}
	}
	d.clock.held = at
	return d.startDay(day)
}

func stillStopped(gate *risk.Gate, resumed market.Symbol) (warnings []string) {
	const most = 20
	if resumed != "" && gate.StopOn("") != (risk.Stop{}) {
		return []string{"the desk as a whole is still stopped"}
	}
	for _, book := range gate.Books() {
		if stop := gate.StopOn(book.Symbol()); resumed == "" && stop != (risk.Stop{}) && len(warnings) < most {
			warnings = append(warnings, fmt.Sprintf("%s is still stopped (%s); resume it with --symbol", book.Symbol(), cmp.Or(stop.SelfHalt, stop.Killed)))
		}
	}
	return warnings
}

func (d *Daemon) reload(c journal.Control, next *files, outcome *Outcome) error {
	old := d.inForce.Load()
	if changes, _ := journal.Differences(old.Config.Rulebook, next.Config.Rulebook); len(changes) > 0 {
		return errors.New("a change to the rulebook takes a restart, or a new day")
	}
	if next.Source.Day != old.Source.Day { // the day has turned during the reading
		next = next.on(old.Source.Day)
	}
	d.Desk.Config, d.engine.Lists, c.Changes = next.Config, next.Lists.Record(), old.Operators.Changes(next.Operators)
	if err := d.reconfigure(c, d.engine.Amendments(), outcome); err != nil {
		d.Desk.Config, d.engine.Lists = old.Config, old.Lists.Record()
		return err
	}
	d.putInForce(next)
	d.tellOfLists()
	changes, doubts, err := d.engine.TakeFiles(&c, next.PositionsFile())
	outcome.Changes, outcome.Warnings = append(outcome.Changes, changes...), append(outcome.Warnings, doubts...)
	if c.AcceptPositions && len(next.Lists.Positions) == 0 {
		outcome.Warnings = append(outcome.Warnings, "the positions file has no rows, so it was not compared")
	}
	if d.paper != nil {
		d.paper.exchange.List(next.Config.Policy.Securities)
	}
	return err
}

func (d *Daemon) amend(c journal.Control, outcome *Outcome) error {
	if locate := c.Amendment.Locate; locate != nil {
		locate.Date = d.engine.Day().Date
		if warning := d.Desk.Venue.LenderWarning(locate.Source); warning != "" {
			outcome.Warnings = append(outcome.Warnings, warning)
		}
	}
	return d.reconfigure(c, append(slices.Clone(d.engine.Amendments()), *c.Amendment), outcome)
}

func (d *Daemon) reconfigure(c journal.Control, amendments []journal.Amendment, outcome *Outcome) error {
	config, err := desk.Amend(d.Desk.Config, amendments)
	if err != nil {
		return err
	}
	changes, err := d.engine.Reconfigure(c, config)
	outcome.Changes = append(outcome.Changes, changes...)
	return err
}

// expireLimits puts back each temporary limit whose time is up.
func (d *Daemon) expireLimits() {
	amendments := d.engine.Amendments()
	i := slices.IndexFunc(amendments, func(a journal.Amendment) bool { return a.Limit != nil && market.TimeOf(d.Wall()) >= a.Limit.Until })
	if i >= 0 {
		c := journal.Control{Action: journal.LimitExpired, Operator: self, Reason: "its time is up", Symbol: amendments[i].Limit.Symbol, Amendment: new(amendments[i])}
		d.complain("the journal", d.reconfigure(c, slices.Delete(slices.Clone(amendments), i, i+1), &Outcome{}))
	}
}

// self is the operator of what the daemon does by itself.
const self = "quotekeeper"

// Operators returns those in force.
func (d *Daemon) Operators() desk.Operators { return d.inForce.Load().Operators }
