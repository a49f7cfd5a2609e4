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
	// trouble is why the venue will not have a session, if it has said.
	trouble string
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
	port    int
	kind    venueKind
	seq     int
	report  market.Report
	unsent  market.Order
	refusal fix.Refusal
}

type venueKind uint8

const (
	reported venueKind = iota
	portUp
	portDown
	unsent
	refused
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

func (p portEvents) refused(r fix.Refusal) { p.put(venueItem{port: p.port, kind: refused, refusal: r}) }

func (d *Daemon) takeVenue() {
	items := d.venue.take()
	for i := range items {
		switch item := &items[i]; item.kind {
		case reported:
			d.engine.Report(item.port, item.seq, &item.report)
		case unsent:
			d.engine.Agent.Unsent(item.unsent)
		case refused:
			d.refused(item.port, item.refusal)
		case portUp, portDown:
			d.ports[item.port].up, d.ports[item.port].trouble = item.kind == portUp, ""
			d.engine.SetPort(item.port, item.kind == portUp)
		}
	}
}

func (d *Daemon) openPorts() error {
	if d.Desk.IsPaper() {
		return d.openPaper()
	}
	for number := range d.portConfigs {
		d.ports = append(d.ports, &port{orderPort: idlePort{}})
		if d.disputed(number) {
			d.raise(number, fix.Refusal{Text: "they did before the restart, and `audit list --kind controls` has the venue's words", Sequence: true})
		} else if err := d.openPort(number); err != nil {
			return err
		}
	}
	return nil
}

// openPort goes on from the journal's numbers: inbound from the last report
// in it, and outbound from above anything that can have been sent.
func (d *Daemon) openPort(number int) error {
	sequence, config, events := d.engine.Sequence(number), d.portConfigs[number], portEvents{d.venue, number}
	config.NextIn, config.NextOut = sequence.Received+1, max(sequence.Reserved, 1)
	config.Reserved = config.NextOut + reserveAhead
	if d.engine.Reserve(number, config.Reserved); d.engine.Failure() != nil {
		return d.engine.Failure()
	}
	config.Refused, config.Log = events.refused, d.Log.With().Str("port", config.SenderSubID).Logger()
	if venue := &d.Desk.Venue; venue.Kind.IsReal() {
		config.NotBefore = (d.engine.Day().Date - 1).At(venue.SessionEnd)
	}
	opened, err := fix.OpenPort(config, events)
	if err == nil {
		d.ports[number].orderPort = opened
	}
	return err
}

func (d *Daemon) keepReserved() {
	for number, p := range d.ports {
		if next := p.NextOut(); next != 0 && !d.disputed(number) && next > d.engine.Sequence(number).Reserved-reserveAhead/2 {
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
