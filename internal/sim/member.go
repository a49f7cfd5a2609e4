package sim

import (
	"strconv"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk/portsetup"
	"github.com/quotekeeper/quotekeeper/market"
)

// Member is a firm that trades on the exchange, and is scored as a market maker.
type Member struct {
	Name string
	// Log, if set, receives each change to the member's orders.
	Log func(*market.Report)

	exchange *Exchange
	index    int
}

// Join adds a member.
func (x *Exchange) Join(name string) *Member {
	m := &Member{Name: name, exchange: x, index: len(x.members)}
	x.members = append(x.members, m)
	for _, b := range x.books {
		b.watches = append(b.watches, watch{})
	}
	return m
}

// Visit adds a participant that is no market maker, and only takes liquidity.
func (x *Exchange) Visit() *Member { return &Member{exchange: x, index: -1} }

// Report is a report with the totals that the wire adds to it.
type Report struct {
	market.Report
	Limit market.Price
	Cost  market.Money
	// Refused is the request that a cancel reject answers.
	Refused market.Action

	pegMoved bool
}

// Port is one of a member's order sessions.
type Port struct {
	member  *Member
	options portsetup.Options
	deliver func(*Report)

	// orders holds every id used today. Only an open order's latest id has a value.
	orders   map[market.ClientOrderID]*order
	finished map[market.ClientOrderID]market.OrderStatus
	arrivals []time.Duration // within the last second

	fills, accepted, changes, reports int
	late                              []Report
	connectedAt                       time.Duration
}

// Open adds a port. Each report goes to deliver, and is valid only during the call.
func (m *Member) Open(options portsetup.Options, deliver func(*Report)) *Port {
	return &Port{
		member: m, options: options, deliver: deliver,
		orders: map[market.ClientOrderID]*order{}, finished: map[market.ClientOrderID]market.OrderStatus{},
	}
}

// Connect tells the exchange that the port's session has logged on.
func (p *Port) Connect() { p.connectedAt = p.member.exchange.now.Elapsed }

// Disconnect tells the exchange that the port's session has ended, cleanly or not.
func (p *Port) Disconnect() {
	if !p.options.CancelOnDisconnect {
		return
	}
	x := p.member.exchange
	for _, b := range x.books {
		for _, o := range b.all() {
			if o.port == p && !o.forMember {
				x.remove(o, market.Report{Kind: market.Canceled, Text: "cancel on disconnect"})
			}
		}
		x.settle(b)
	}
}

// overRate counts a message, and reports whether it is past the port's limit.
func (p *Port) overRate() bool {
	x := p.member.exchange
	for len(p.arrivals) > 0 && x.now.Elapsed-p.arrivals[0] >= time.Second {
		p.arrivals = p.arrivals[1:]
	}
	if len(p.arrivals) >= x.rules.MessagesPerSecond {
		return true
	}
	p.arrivals = append(p.arrivals, x.now.Elapsed)
	return false
}

// tell completes a report from the order's state, logs it and delivers it.
func (x *Exchange) tell(o *order, r market.Report) { x.send(o.port, o.describe(r)) }

func (o *order) describe(r market.Report) Report {
	r.ID, r.OrderID, r.Symbol, r.Side, r.Type = o.ID, o.orderID, o.Symbol, o.Side, o.Type
	r.Price, r.Quantity, r.Leaves = o.price, o.Quantity, o.leaves
	if o.Type == market.AtMarket {
		r.Price = 0 // its collar is not displayed
	}
	r.Cumulative, r.HasCumulative, r.HasLeaves, r.Status = o.filled, true, true, o.status()
	if r.Kind == market.Rejected {
		r.Status = market.StatusRejected
	}
	return Report{Report: r, Limit: o.Price, Cost: o.cost}
}

func (x *Exchange) send(p *Port, r Report) {
	x.executions++
	r.Time, r.ExecID = x.now.Market, market.ExecID(x.id('E', x.executions))
	if p.reports++; p.options.ExecIDsPerPort {
		r.ExecID = market.ExecID("E" + strconv.Itoa(p.reports))
	}
	x.report = r
	if p.member.Log != nil && r.Kind <= market.Rejected {
		p.member.Log(&x.report.Report)
	}
	if r.Kind == market.Filled {
		p.hidePart(&x.report)
	}
	amends := r.Kind == market.Busted || r.Kind == market.Corrected
	if (!r.pegMoved || p.options.ReportReprices) && (!amends || p.options.ReportAmendments) {
		p.deliver(&x.report)
	}
}

func (x *Exchange) id(kind byte, n int64) string {
	var text [48]byte
	return string(strconv.AppendInt(append(append(text[:0], x.session...), kind), n, 10))
}

// remove ends an order.
func (x *Exchange) remove(o *order, r market.Report) {
	o.leaves, o.canceled = 0, true
	o.finish()
	x.tell(o, r)
}

func (o *order) status() market.OrderStatus {
	switch {
	case o.canceled:
		return market.StatusCanceled
	case o.leaves == 0:
		return market.StatusFilled
	}
	return market.StatusOpen
}

func (o *order) finish() {
	o.book.unlink(o)
	if o.Type == market.Peg && o.port.orders[o.ID] == o {
		o.book.pegs--
	}
	if o.port.member.index < 0 {
		delete(o.port.orders, o.ID)
	} else {
		o.port.orders[o.ID], o.port.finished[o.ID] = nil, o.status()
	}
}
