package journal

import (
	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Recovery and audit replay a journal through these, so that they cannot differ.

// Replay does to a gate what the report did.
func (r *Report) Replay(gate *risk.Gate) {
	recallMark(gate, r.Symbol, r.Mark)
	gate.Apply(&r.Report)
}

// Replay does to a gate what the adjustment did.
func (p *Position) Replay(gate *risk.Gate) {
	recallMark(gate, p.Symbol, p.Mark)
	gate.Adjust(&p.Adjustment)
}

func recallMark(gate *risk.Gate, symbol market.Symbol, mark market.Price) {
	if mark != 0 {
		gate.Adjust(&risk.Adjustment{Symbol: symbol, Basis: risk.Marked, Price: mark})
	}
}

// lastingAlerts are the notices that passed on an alert which no other record would bring back.
var lastingAlerts = map[agent.NoticeKind]risk.AlertKind{agent.SelfHalted: risk.SelfHalted, agent.PriceTest: risk.PriceTest, agent.DoubtStart: risk.Doubted}

// ReplayNotice does to a gate what the alert behind a notice did.
func ReplayNotice(gate *risk.Gate, n *agent.Notice) {
	if kind, lasts := lastingAlerts[n.Kind]; lasts {
		gate.ReplayAlert(risk.Alert{Kind: kind, Symbol: n.Symbol, Text: n.What, Restriction: n.Restriction, Causes: n.Causes})
	}
}

// Apply does to a gate what the action does to its stops, its restrictions and its sessions.
func (c *Control) Apply(gate *risk.Gate) {
	switch n := c.Numbers; {
	case c.Action == Kill:
		gate.Kill(c.Symbol, c.Reason)
	case c.Action == Resume:
		gate.Resume(c.Symbol)
	case c.Action == Lift:
		gate.Lift(c.Symbol)
	case c.Action == Halt:
		gate.ReplayAlert(risk.Alert{Kind: risk.SelfHalted, Symbol: c.Symbol, Text: c.Reason})
	case c.Action != SetSequence || n == nil:
	case n.Drop != "": // reports may have been lost in the change of numbers
		gate.LoseTrades(n.Drop, "")
	default:
		gate.LoseReports(n.Port, risk.Renumbered)
	}
}
