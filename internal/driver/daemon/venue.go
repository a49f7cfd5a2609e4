package daemon

import (
	"cmp"
	"slices"
	"sync"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// port is an order port's session, or a drop copy's.
type port struct {
	orderPort
	// number is an order port's, and drop a drop copy's name.
	number    int
	drop      string
	config    fix.PortConfig
	up        bool
	reserving reservation
	// trouble is why the venue will not have a session, if it has said.
	trouble string
	// unlabelled says that a drop copy has given a fill with no account.
	unlabelled bool
}

// name is what `ctl sequence` calls it.
func (p *port) name() string { return cmp.Or(p.drop, p.config.SenderSubID) }

func (p *port) String() string {
	if p.drop != "" {
		return "drop copy " + p.drop
	}
	return "port " + p.name()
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
	port    *port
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
// the requests in flight and the orders that can fill, or by what a drop copy sends in one turn.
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
	port *port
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
		switch item, p := &items[i], items[i].port; item.kind {
		case reported:
			if p.drop != "" {
				d.dropReport(p, item.seq, &item.report)
			} else {
				d.engine.Report(p.number, item.seq, &item.report)
			}
		case unsent:
			d.engine.Agent.Unsent(item.unsent)
		case refused:
			d.refused(p, item.refusal)
		case portUp, portDown:
			if p.up, p.trouble = item.kind == portUp, ""; p.drop != "" {
				d.engine.SetDrop(p.drop, p.up)
			} else {
				d.engine.SetPort(p.number, p.up)
			}
		}
	}
}

// configureSessions reads the passwords, so that a missing one stops the start.
func (d *Daemon) configureSessions() (err error) {
	for _, id := range d.Desk.Venue.PortIDs() {
		config, err := dial.Port(d.Desk, id)
		if err != nil {
			return err
		}
		d.portConfigs = append(d.portConfigs, config)
	}
	d.dropConfigs = map[string]fix.PortConfig{}
	for _, name := range d.Desk.DropNames() {
		if d.dropConfigs[name], err = dial.Drop(d.Desk, name); err != nil {
			return err
		}
	}
	return nil
}

func (d *Daemon) openPorts() error {
	if d.Desk.IsPaper() {
		return d.openPaper()
	}
	for number, config := range d.portConfigs {
		d.ports = append(d.ports, &port{orderPort: idlePort{}, number: number, config: config})
		if err := d.dial(d.ports[number]); err != nil {
			return err
		}
	}
	return nil
}

// dial goes on from the journal's numbers: inbound from the last report
// in it, and outbound from above anything that can have been sent.
func (d *Daemon) dial(p *port) error {
	sequence, config, events := d.sequence(p), p.config, portEvents{d.venue, p}
	if sequence.Disputed {
		d.raise(p, fix.Refusal{Text: "they did before the restart, and `audit list --kind controls` has the venue's words", Sequence: true})
		return nil
	}
	config.NextIn, config.NextOut = sequence.Received+1, max(sequence.Reserved, 1)
	config.Reserved, config.Refused = config.NextOut+reserveAhead, events.refused
	if err := d.reserve(p, config.Reserved); err != nil {
		return err
	}
	if venue := &d.Desk.Venue; venue.Kind.IsReal() || d.Desk.IsPaper() {
		config.NotBefore = (d.engine.Day().Date - 1).At(venue.SessionEnd)
	}
	opened, err := d.preparedSession(p)
	if err != nil {
		return err
	}
	delete(d.prepared, p.name())
	d.guard(&config)
	if config.Log = d.sessionLog(p); p.drop != "" {
		opened.StartDrop(config, d.Desk.DropCopies[p.drop].Accounts, events)
	} else {
		opened.Start(config, events)
	}
	p.orderPort = opened
	return nil
}

func (d *Daemon) sequence(p *port) journal.Sequence {
	if p.drop != "" {
		return d.engine.DropSequence(p.drop)
	}
	return d.engine.Sequence(p.number)
}

// closeSessions logs out, and takes the last words.
func (d *Daemon) closeSessions(sessions []*port) {
	var closing sync.WaitGroup
	for _, p := range sessions {
		closing.Go(p.Close)
	}
	closing.Wait()
	if d.engine.Agent != nil {
		d.takeVenue()
	}
}

func (d *Daemon) closePorts() {
	d.closeSessions(slices.Concat(d.ports, d.drops))
	if d.ports, d.drops = nil, nil; d.paper != nil {
		d.complain("the paper venue's log", d.paper.log.Close())
		d.paper = nil
	}
}
