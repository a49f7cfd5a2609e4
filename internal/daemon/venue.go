package daemon

import (
	"sync"

	"github.com/quotekeeper/quotekeeper/internal/fix"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// reserveAhead is how many outbound sequence numbers one journal record reserves.
const reserveAhead = 100_000

type port struct {
	orderPort
	up bool
}

// orderPort is a [fix.Port], or a paper one.
type orderPort interface {
	Send(risk.Approved) bool
	NextOut() int
	Reserve(next int)
	Close()
}

// venueItem is one thing heard from a port.
type venueItem struct {
	port   int
	kind   venueKind
	seq    int
	report market.Report
	unsent market.Order
}

type venueKind uint8

const (
	reported venueKind = iota
	portUp
	portDown
	unsent
)

// venueInbox loses nothing and never blocks a port. What it holds is bounded by
// the requests in flight and the orders that can fill.
type venueInbox struct {
	mu           sync.Mutex
	items, taken []venueItem
	nudge        func()
}

func newVenueInbox(nudge func()) *venueInbox { return &venueInbox{nudge: nudge} }

func (in *venueInbox) put(item venueItem) {
	in.mu.Lock()
	in.items = append(in.items, item)
	in.mu.Unlock()
	in.nudge()
}

func (in *venueInbox) take() []venueItem {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.items, in.taken = in.taken[:0], in.items
	return in.taken
}

// portEvents implements [fix.PortEvents].
type portEvents struct {
	*venueInbox
	port int
}

func (p portEvents) Up()   { p.put(venueItem{port: p.port, kind: portUp}) }
func (p portEvents) Down() { p.put(venueItem{port: p.port, kind: portDown}) }

func (p portEvents) Report(seq int, r *market.Report) {
	p.put(venueItem{port: p.port, seq: seq, report: *r})
}

func (p portEvents) Unsent(order market.Order) {
	p.put(venueItem{port: p.port, kind: unsent, unsent: order})
}

func (d *Daemon) takeVenue() {
	items := d.venue.take()
	for i := range items {
		switch item := &items[i]; item.kind {
		case reported:
			d.engine.Report(item.port, item.seq, &item.report)
		case unsent:
			d.engine.Agent.Unsent(item.unsent)
		case portUp, portDown:
			d.ports[item.port].up = item.kind == portUp
			d.engine.SetPort(item.port, item.kind == portUp)
		}
	}
}

// openPorts goes on from the journal's numbers: inbound from the last report
// in it, and outbound from above anything that can have been sent.
func (d *Daemon) openPorts() error {
	if d.Desk.IsPaper() {
		return d.openPaper()
	}
	venue := &d.Desk.Venue
	for number, id := range venue.PortIDs() {
		sequence := d.engine.Sequence(number)
		nextOut := max(sequence.Reserved, 1)
		if d.engine.Reserve(number, nextOut+reserveAhead); d.engine.Failure() != nil {
			return d.engine.Failure()
		}
		config := d.portConfigs[number]
		config.NextIn, config.NextOut, config.Reserved = sequence.Received+1, nextOut, nextOut+reserveAhead
		config.Log = d.Log.With().Str("port", id).Logger()
		opened, err := fix.OpenPort(config, portEvents{d.venue, number})
		if err != nil {
			return err
		}
		d.ports = append(d.ports, &port{orderPort: opened})
	}
	return nil
}

func (d *Daemon) keepReserved() {
	for number, p := range d.ports {
		if next := p.NextOut(); next != 0 && next > d.engine.Sequence(number).Reserved-reserveAhead/2 {
			if d.engine.Reserve(number, next+reserveAhead); d.engine.Failure() == nil {
				p.Reserve(next + reserveAhead)
			}
		}
	}
}

func (d *Daemon) closePorts() {
	var closing sync.WaitGroup
	for _, p := range d.ports {
		closing.Go(p.Close)
	}
	closing.Wait()
	if d.engine.Agent != nil {
		d.takeVenue()
	}
	if d.ports = nil; d.paper != nil {
		d.complain("the paper venue's log", d.paper.log.Close())
		d.paper = nil
	}
}
