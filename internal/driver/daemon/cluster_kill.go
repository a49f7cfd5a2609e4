package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// killConfirmedWithin is how long a node waits for its own core to take a kill, and then for any leader to journal it.
const killConfirmedWithin = time.Second

// killInCluster keeps a kill for whichever node leads, unless this one has committed it.
func (d *Daemon) killInCluster(ctx context.Context, r *request) (Outcome, error) {
	type answer struct {
		term    *cluster.Term
		refusal error
	}
	c, answered := r.control, make(chan answer, 1)
	soon, cancel := context.WithTimeout(context.WithoutCancel(ctx), killConfirmedWithin)
	defer cancel()
	failure := d.Do(soon, func(*engine.Engine) { answered <- answer{d.term, d.act(r)} })
	if failure == nil {
		if a := <-answered; a.refusal != nil {
			failure = a.refusal
		} else {
			failure = awaitQuorum(a.term)
		}
	}
	isNamed := func(s market.Security) bool { return s.Symbol == c.Symbol }
	switch {
	case failure == nil:
		r.Warnings = append(r.Warnings, d.awaitKill(ctx, c.Symbol)...)
		return r.Outcome, nil
	case errors.Is(failure, ErrNotTrading), errors.Is(failure, errNoSuchSymbol):
		return Outcome{}, failure
	case c.Symbol != "" && !slices.ContainsFunc(d.inForce.Load().Config.Policy.Securities, isNamed):
		return Outcome{}, fmt.Errorf("%s %w", c.Symbol, errNoSuchSymbol)
	}
	return Outcome{Changes: []string{}, Warnings: d.passKillOn(ctx, c)}, nil
}

// passKillOn waits a moment for a leader to journal the kill, and says how far it has come.
func (d *Daemon) passKillOn(ctx context.Context, c journal.Control) []string {
	control, _ := json.Marshal(c) // it holds only strings
	id, stored := d.node.Kill(control)
	for deadline := time.Now().Add(killConfirmedWithin); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		if d.node.Kills()[id] == nil {
			return []string{"this node does not lead, so it passed the kill on, and the leader has journaled it"}
		}
	}
	err := errors.New("it has not answered")
	select {
	case err = <-stored:
	default:
	}
	if err != nil {
		return []string{fmt.Sprintf("no leader has confirmed the kill, and this node's disk did not take it (%v), so it may not outlive this process; send it to the other node too", err)}
	}
	return []string{"no leader has confirmed the kill; it is kept, and whichever node leads will apply it; if the other node may be trading, send it there too"}
}

// takeOwed journals what was asked of a standby, before any order is decided.
func (d *Daemon) takeOwed() {
	if d.role == solo {
		return
	}
	if d.owed != nil {
		d.complain("the journal", d.engine.Control(*d.owed))
		d.owed = nil
	}
	kills := d.node.Kills()
	if len(kills) == 0 {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(kills)) {
		if !d.kills[id] {
			d.kills[id] = true
			d.takeKill(id, kills[id], d.term)
		}
	}
}

func (d *Daemon) takeKill(id string, control []byte, term *cluster.Term) {
	var asked journal.Control
	if err := json.Unmarshal(control, &asked); err != nil {
		asked = journal.Control{Operator: self, Reason: "a kill was passed on, but its words cannot be read"}
	}
	if d.engine.Control(journal.Control{Action: journal.Kill, Operator: asked.Operator, Reason: asked.Reason, Symbol: asked.Symbol, Passed: id}) != nil {
		return
	}
	go func() {
		if awaitQuorum(term) == nil {
			d.node.Killed(id)
		}
	}()
}
