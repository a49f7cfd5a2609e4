package daemon

import (
	"cmp"
	"context"
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/desk/ready"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Readiness is what `check` says, but of the files in force, the ledger and the
// feed's prices. Only the copying is done on the core's goroutine.
func (d *Daemon) Readiness(ctx context.Context) (*ready.Readiness, error) {
	var f *files
	var newer []string
	var outlook ready.Outlook
	arriving := d.Arriving()
	if err := d.Do(ctx, func(e *engine.Engine) { f, newer, outlook = d.inForce.Load(), d.newer, d.outlook(e) }); err != nil {
		return nil, err
	}
	prices, err := f.journalPrices()
	outlook.JournalPrices = prices
	r := ready.Assess(f.Desk, outlook)
	if r.Arriving = arriving; err != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the journal cannot be read for its prices: %v", err))
	}
	r.Warnings = append(r.Warnings, f.listAlarms()...)
	if len(newer) > 0 {
		r.Warnings = append(r.Warnings, DescribeNewer(newer))
	}
	return r, nil
}

func (d *Daemon) outlook(e *engine.Engine) ready.Outlook {
	if e.Agent == nil {
		now := market.TimeOf(d.Wall())
		o := ready.Outlook{Date: now.Date(), Now: now, Config: d.Desk.Config, Ledger: risk.State{Holdings: d.inForce.Load().Lists.Positions}}
		if d.role == standby {
			d.follower.look(func(ledger *risk.Gate) {
				if ledger != nil {
					o.Ledger = ledger.State()
				}
			})
		}
		return o
	}
	gate := e.Agent.Gate()
	o := ready.Outlook{Date: e.Day().Date, Now: e.Now(), Config: e.Config(), Ledger: gate.State(), Prices: map[market.Symbol]market.Price{}}
	for _, book := range gate.Books() {
		if m := book.Snapshot(); m.LastSale+m.PrevClose+m.Bid > 0 {
			o.Prices[book.Symbol()] = cmp.Or(m.LastSale, m.PrevClose, m.Bid)
		}
	}
	return o
}
