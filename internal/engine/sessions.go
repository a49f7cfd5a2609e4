package engine

import (
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// Report takes the report with that sequence number on a port.
func (e *Engine) Report(port, seq int, r *market.Report) {
	e.report = journal.Report{Report: *r, PortSeq: seq}
	e.report.Port, e.report.Source = port, ""
	e.takeReport()
}

// DropReport takes the report with that sequence number on a drop copy.
func (e *Engine) DropReport(name string, seq int, r *market.Report) {
	e.report = journal.Report{Report: *r, PortSeq: seq}
	e.report.Port, e.report.Source = 0, name
	if e.Agent.Gate().Concerns(&e.report.Report) {
		e.takeReport()
	} else {
		e.received(&e.report)
	}
}

func (e *Engine) takeReport() {
	gate, r := e.Agent.Gate(), &e.report.Report
	gate.Place(r)
	e.report.Duplicate, e.report.OwnCopy = gate.IsRepeat(r), gate.IsOwnCopy(r)
	if book := gate.Book(r.Symbol); r.Kind == market.Filled && book != nil && book.Position() != 0 {
		e.report.Mark = gate.Worth(r.Symbol, 0)
	}
	e.lateNews = e.lateNews || r.Time != 0 && r.Time < e.midnight
	e.received(&e.report)
	e.write(journal.Record{Kind: journal.KindReport, Report: &e.report})
	e.Agent.Report(r)
}

func (e *Engine) received(r *journal.Report) {
	e.renumber(r.Port, r.Source, func(s *journal.Sequence) { s.Received = r.PortSeq })
}

// renumber changes where a drop copy's session stands, or with no name, a port's.
func (e *Engine) renumber(port int, drop string, change func(*journal.Sequence)) {
	if drop == "" {
		change(&e.state.Ports[port])
		return
	}
	if e.state.Drops == nil {
		e.state.Drops = map[string]journal.Sequence{}
	}
	sequence := e.state.Drops[drop]
	change(&sequence)
	e.state.Drops[drop] = sequence
}

var portStates = map[bool]string{true: journal.Up, false: journal.Down}

// SetPort records that a port is up and caught up, or is down.
func (e *Engine) SetPort(port int, up bool) {
	e.write(journal.Record{Kind: journal.KindPort, Port: &journal.Port{Port: port, State: portStates[up]}})
	if up {
		e.Agent.PortUp(port)
	} else {
		e.Agent.PortDown(port)
	}
}

// SetDrop records that a drop copy is up and caught up, or is down.
func (e *Engine) SetDrop(name string, up bool) {
	e.write(journal.Record{Kind: journal.KindPort, Port: &journal.Port{Drop: name, State: portStates[up]}})
	e.Agent.Gate().SetDrop(name, up)
	if up {
		e.dropsHeard[name] = true
	}
	e.Agent.Remark("")
}

// Sequence returns where a port's session stands.
func (e *Engine) Sequence(port int) journal.Sequence { return e.state.Ports[port] }

// DropSequence returns where a drop copy's session stands.
func (e *Engine) DropSequence(name string) journal.Sequence { return e.state.Drops[name] }

// Reserve records that no outbound sequence number on a port has reached next.
func (e *Engine) Reserve(port, next int) { e.reserve(&journal.Port{Port: port, Reserved: next}) }

// ReserveDrop is [Engine.Reserve] for a drop copy.
func (e *Engine) ReserveDrop(name string, next int) {
	e.reserve(&journal.Port{Drop: name, Reserved: next})
}

func (e *Engine) reserve(p *journal.Port) {
	e.renumber(p.Port, p.Drop, func(s *journal.Sequence) { s.Reserved = p.Reserved })
	e.write(journal.Record{Kind: journal.KindPort, Port: p})
	e.fail(e.journal.Sync())
}
