package daemon

import (
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/market"
)

// keepDrops has the drop copies open while the order ports are. Paper has no
// session hours, but its drop copies are real, and keep them.
func (d *Daemon) keepDrops() error {
	if len(d.dropConfigs) == 0 || d.ports == nil {
		return nil
	}
	venue, date, now := &d.Desk.Venue, d.engine.Day().Date, d.clock.now(0).Market
	if d.Desk.IsPaper() && (now < date.At(venue.SessionStart) || now >= date.At(venue.SessionEnd)) {
		if d.drops != nil {
			d.closeSessions(d.drops)
			d.drops = nil
		}
		return nil
	}
	if d.drops != nil {
		return nil
	}
	for _, name := range d.Desk.DropNames() {
		p := &port{orderPort: idlePort{}, drop: name, config: d.dropConfigs[name]}
		d.drops = append(d.drops, p)
		if err := d.dial(p); err != nil {
			return err
		}
	}
	return nil
}

// dropNamed returns nil outside the session's hours.
func (d *Daemon) dropNamed(name string) *port {
	if i := slices.IndexFunc(d.drops, func(p *port) bool { return p.drop == name }); i >= 0 {
		return d.drops[i]
	}
	return nil
}

// dropReport tells people, once a session, if the account filter has nothing to go by.
func (d *Daemon) dropReport(p *port, seq int, r *market.Report) {
	if r.Kind == market.Filled && r.Account == "" && len(d.Desk.DropCopies[p.drop].Accounts) > 0 && !p.unlabelled {
		p.unlabelled = true
		d.alarm(p, "account_missing", fmt.Sprintf(
			"%s: fill %s names no account (tag 1), so it counts, as will others like it; have the sender add the tag, and mend a wrong position with `ctl position`",
			p, plaintext.Line(string(r.ExecID))))
	}
	r.Source = p.drop
	d.engine.DropReport(p.drop, seq, r)
}

func (d *Daemon) dropStatuses() (all []DropStatus) {
	for _, name := range d.Desk.DropNames() {
		s := DropStatus{Name: name}
		if p := d.dropNamed(name); p != nil {
			s.Up, s.Reason = p.up, p.trouble
		}
		all = append(all, s)
	}
	return all
}
