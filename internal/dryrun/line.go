package dryrun

import (
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// line is one order session.
type line struct {
	number int
	port   *sim.Port
	seq    int
}

// delivery is a report on its way to the desk, or with no kind, word that the line is up.
type delivery struct {
	line   *line
	seq    int
	report market.Report
}

type request struct {
	line  *line
	order market.Order
}

func (r *run) newLine(number int) *line {
	l := &line{number: number}
	l.port = r.member.Open(r.Desk.Simulator.PortOptions, func(report *sim.Report) {
		l.seq++
		*r.reports.push(report.Time.Add(r.Latency)) = delivery{l, l.seq, report.Report}
	})
	return l
}

func (r *run) connect(l *line) {
	*r.reports.push(r.now.Market.Add(r.Latency)) = delivery{line: l}
}

func (r *run) deliver(d *delivery) {
	if d.report.Kind == 0 {
		r.engine.SetPort(d.line.number, true)
	} else {
		r.engine.Report(d.line.number, d.seq, &d.report)
	}
}

func (r *run) send(approved risk.Approved) {
	*r.orders.push(r.now.Market.Add(r.Latency)) = request{r.lines[approved.Port()], approved.Order()}
}

func (r *run) arrive(next *request) {
	next.line.port.Submit(sim.Request{Order: next.order, PostOnly: true})
}
