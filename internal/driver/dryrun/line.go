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
	up     bool
	seq    int
	// kept holds the reports that a resend could ask for, if anything can fail.
	kept []market.Report
}

// delivery is a report on its way to the desk, or with no kind, word that the line is up or down.
type delivery struct {
	line   *line
	seq    int
	report market.Report
	up     bool
}

type request struct {
	line  *line
	order market.Order
}

func (r *run) newLine(number int) *line {
	l := &line{number: number}
	l.port = r.member.Open(r.Desk.Simulator.Options, func(report *sim.Report) {
		r.report(l, &report.Report)
		r.copyOwn(&report.Report)
	})
	return l
}

func (r *run) report(l *line, report *market.Report) {
	if r.meddler != nil {
		report = r.meddler.distort(report)
	}
	if l.seq++; len(r.Faults) > 0 || r.meddler != nil {
		l.kept = append(l.kept, *report)
	}
	if l.up {
		*r.reports.push(r.arrival()) = delivery{line: l, seq: l.seq, report: *report}
	}
}

// connect logs on, and resends what the journal does not have.
func (r *run) connect(l *line) {
	l.up = true
	l.port.Connect()
	for seq := r.engine.Sequence(l.number).Received + 1; seq <= len(l.kept); seq++ {
		*r.reports.push(r.arrival()) = delivery{line: l, seq: seq, report: l.kept[seq-1]}
	}
	*r.reports.push(r.arrival()) = delivery{line: l, up: true}
}

// disconnect loses all that is in flight, both ways.
func (r *run) disconnect() {
	r.orders.clear()
	r.reports.clear()
	for _, l := range r.lines {
		l.up = false
		l.port.Disconnect()
		if r.engine != nil {
			*r.reports.push(r.arrival()) = delivery{line: l}
		}
	}
}

func (r *run) deliver(d *delivery) {
	if d.report.Kind == 0 {
		r.engine.SetPort(d.line.number, d.up)
	} else {
		r.engine.Report(d.line.number, d.seq, &d.report)
	}
}

func (r *run) send(approved risk.Approved) {
	if l := r.lines[approved.Port()]; l.up {
		*r.orders.push(r.arrival()) = request{l, approved.Order()}
	}
}

func (r *run) arrive(next *request) {
	if r.meddler == nil || r.meddler.admit(next) {
		next.line.port.Submit(sim.Request{Order: next.order, PostOnly: true})
	}
}

func (r *run) arrival() market.Time {
	if r.meddler != nil {
		return r.now.Market.Add(r.meddler.latency())
	}
	return r.now.Market.Add(r.Latency)
}
