package dryrun

import (
	"cmp"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
	"github.com/quotekeeper/quotekeeper/market"
)

// change is a fault starting or ending.
type change struct {
	at   market.Time
	kind fault.Kind
	by   int
}

// meddler is the seam through which the fault simulation disturbs a run.
type meddler interface {
	latency() time.Duration
	// admit sees each order reach the venue, and says whether the exchange gets it.
	admit(*request) bool
	// distort sees each report leave the venue, and returns what goes in its place.
	distort(*market.Report) *market.Report
	// stepped follows each instant of the run.
	stepped() error
}

func (r *run) scheduleFaults(date market.Date) {
	r.changes, r.failing = r.changes[:0], [fault.Kinds]int{}
	for _, f := range r.Faults {
		from, until := f.Span(date)
		r.changes = append(r.changes, change{max(from, r.now.Market), f.Kind, 1}, change{max(until, r.now.Market), f.Kind, -1})
	}
	slices.SortStableFunc(r.changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
}

func (r *run) nextChange() market.Time {
	if len(r.changes) == 0 {
		return never
	}
	return r.changes[0].at
}

// apply starts or ends a fault. They may overlap.
func (r *run) apply(c change) error {
	r.failing[c.kind] += c.by
	starts, ends := c.by > 0 && r.failing[c.kind] == 1, r.failing[c.kind] == 0
	switch {
	case c.kind == fault.Crash && starts:
		r.engine, r.wakeAt = nil, never // with its buffer, and with no closing seal
		r.events.clear()
		r.disconnect()
		r.disconnectDrops()
	case c.kind == fault.Crash && ends:
		return r.startDesk()
	case r.engine == nil:
	case c.kind == fault.VenueDown && starts:
		r.disconnect()
	case c.kind == fault.VenueDown && ends:
		r.connectAll()
	case c.kind == fault.DropDown && starts:
		r.disconnectDrops()
	case c.kind == fault.DropDown && ends:
		r.connectDrops()
	case c.kind == fault.FeedSilent && ends:
		r.resubscribe()
	}
	return nil
}

func (r *run) connectAll() {
	for _, l := range r.lines {
		if r.failing[fault.VenueDown] == 0 {
			r.connect(l)
		}
	}
}

func (r *run) connectDrops() {
	for _, d := range r.drops {
		if r.failing[fault.DropDown] == 0 {
			r.connectDrop(d)
		}
	}
}

func (r *run) disconnectDrops() {
	for _, d := range r.drops {
		r.disconnectDrop(d)
	}
}
