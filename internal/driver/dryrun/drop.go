package dryrun

import (
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
	"github.com/quotekeeper/quotekeeper/market"
)

// ownDrop names the drop copy of a run that needs one, if the desk has none.
const ownDrop = "fills"

// drop is one drop-copy session.
type drop struct {
	name, account string
	up            bool
	kept          []market.Report
	// wire carries places in kept, from 1, or word of the session.
	wire fifo[int]
}

const dropIsUp, dropIsDown = 0, -1

// setDrops gives the run a desk whose policy names the drops that it will hear.
func (r *run) setDrops() {
	names, needed := r.Desk.DropNames(), !r.Hedges.Empty()
	for _, f := range r.Faults {
		needed = needed || f.Kind == fault.DropDown
	}
	if len(names) == 0 && needed {
		names = []string{ownDrop}
	}
	own, config := *r.Desk, *r.Desk.Config
	config.Policy.DropCopies, own.Config, r.Desk = names, &config, &own
}

func newDrops(d *desk.Desk) (drops []*drop) {
	for _, name := range d.Config.Policy.DropCopies {
		next := &drop{name: name}
		if accounts := d.DropCopies[name].Accounts; len(accounts) > 0 {
			next.account = accounts[0]
		}
		drops = append(drops, next)
	}
	return drops
}

// copyOwn repeats the desk's own executions on every drop.
func (r *run) copyOwn(report *market.Report) {
	if report.Kind == market.Filled || report.Kind == market.Busted || report.Kind == market.Corrected {
		for _, d := range r.drops {
			r.tell(d, *report)
		}
	}
}

// playHedge uses one drop only, since a trade that two reported would be two trades.
func (r *run) playHedge() {
	report := r.Hedges.Take().Report(r.session)
	if r.tell(r.drops[0], report); r.Elsewhere != nil {
		r.Elsewhere(&report)
	}
}

func (r *run) tell(d *drop, report market.Report) {
	report.Source, report.Account = d.name, d.account
	if d.kept = append(d.kept, report); d.up {
		*d.wire.push(r.arrival()) = len(d.kept)
	}
}

// connectDrop logs on, and resends what the journal does not have.
func (r *run) connectDrop(d *drop) {
	d.up = true
	for seq := r.engine.DropSequence(d.name).Received + 1; seq <= len(d.kept); seq++ {
		*d.wire.push(r.arrival()) = seq
	}
	*d.wire.push(r.arrival()) = dropIsUp
}

// disconnectDrop loses all that is in flight.
func (r *run) disconnectDrop(d *drop) {
	d.up = false
	if d.wire.clear(); r.engine != nil {
		*d.wire.push(r.arrival()) = dropIsDown
	}
}

func (r *run) dropsDue() market.Time {
	due := never
	for _, d := range r.drops {
		due = min(due, d.wire.due())
	}
	return due
}

func (r *run) deliverDrops() {
	for _, d := range r.drops {
		for d.wire.due() <= r.now.Market {
			if seq := *d.wire.pop(); seq == dropIsUp || seq == dropIsDown {
				r.engine.SetDrop(d.name, seq == dropIsUp)
			} else {
				report := d.kept[seq-1]
				r.engine.DropReport(d.name, seq, &report)
			}
		}
	}
}
