package agent_test

import (
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
)

// wires join the desk to the exchange. They take no time unless a scenario disturbs them.
type wires struct {
	events   []market.Event
	requests []market.Order
	reports  []market.Report // all of the day's
	received int
	lastFill market.Report

	holdRequests, holdReports, linkDown, feedSilent bool
	feedLag                                         time.Duration
	frozen                                          market.Symbol
	// answer, if set, refuses requests on its side in the exchange's place.
	answer market.Report
}

func (s *scene) publish(e *market.Event) {
	if !s.feedSilent && (e.Symbol != s.frozen || e.Kind != market.Quote) {
		s.events = append(s.events, *e)
	}
}

func (s *scene) report(r market.Report) {
	s.reports = append(s.reports, r)
	switch {
	case r.Kind == market.Filled:
		s.lastFill = r
		s.sayf("venue: filled %s %d %s %s", r.Side, r.LastShares, r.Symbol, r.LastPrice)
	case r.Kind == market.Rejected || r.Kind == market.CancelRejected:
		s.sayf("venue: %s %s", r.Kind, r.Reason)
	case r.Kind == market.Canceled && r.OrigID == "":
		s.sayf("venue: canceled %s %s", r.Side, r.Symbol)
	}
}

// settle passes messages back and forth until none is left.
func (s *scene) settle() {
	for range 1000 {
		for ; s.received < len(s.reports) && !s.holdReports && !s.linkDown; s.received++ {
			s.engine.Report(0, s.received+1, &s.reports[s.received])
		}
		for i := range s.events {
			s.engine.Agent.Market(&s.events[i])
		}
		s.events = nil
		for _, approved := range s.engine.Commit() {
			s.requests = append(s.requests, approved.Order())
		}
		if len(s.requests) == 0 || s.holdRequests {
			return
		}
		for _, order := range s.requests {
			s.submit(order)
		}
		s.requests = nil
	}
	s.t.Fatal("the desk and the exchange never stop talking")
}

func (s *scene) submit(order market.Order) {
	if s.answer.Kind == 0 || !s.answer.Side.SameWay(order.Side) {
		s.port.Submit(sim.Request{Order: order, PostOnly: true})
		return
	}
	answer := market.Report{Kind: market.CancelRejected, ID: order.ID, OrigID: order.OrigID, Reason: s.answer.Reason}
	if order.Action == market.New {
		answer.Kind, answer.Symbol, answer.Side, answer.Type = market.Rejected, order.Symbol, order.Side, order.Type
	}
	s.report(answer)
}

func (s *scene) connect() {
	s.linkDown, s.holdReports = false, false
	for s.received = s.engine.Sequence(0).Received; s.received < len(s.reports); s.received++ {
		s.engine.Report(0, s.received+1, &s.reports[s.received])
	}
	s.engine.SetPort(0, true)
}

func (s *scene) feedBack() {
	s.feedSilent, s.feedLag, s.frozen = false, 0, ""
	s.exchange.Snapshot()
	for i := range s.events {
		s.engine.Agent.Market(&s.events[i])
	}
	s.events = nil
	s.engine.Agent.Heartbeat(0)
}

// disturb plays a step that bears on the wires, if the words are one.
func (s *scene) disturb(words []string) bool {
	if words[0] == "stranger" {
		theirs := market.Order{ID: "THEIRS", Action: market.New, Symbol: market.Symbol(words[1]), Side: market.Buy, Type: market.Limit, Price: 90 * market.Dollar, Quantity: 100}
		s.port.Submit(sim.Request{Order: theirs})
		return true
	}
	if words[0] == "wrongly" { // a message that the desk alone hears
		e, _ := transcript.Event(s.t, words[1:])
		e.Time = s.now.Market
		s.events = append(s.events, e)
		return true
	}
	switch strings.Join(words[:min(len(words), 2)], " ") {
	case "hold requests", "release requests":
		s.holdRequests = words[0] == "hold"
	case "lose requests":
		s.requests, s.holdRequests = nil, false
	case "hold reports", "release reports":
		s.holdReports = words[0] == "hold"
	case "one report":
		s.received++
		s.engine.Report(0, s.received, &s.reports[s.received-1])
	case "blank id":
		s.reports[len(s.reports)-1].ID = ""
	case "disk full":
		s.disk.Room = func(int) int { return 0 }
	case "venue rate":
		s.venueRules.MessagesPerSecond = int(transcript.Shares(s.t, words[2]))
	case "swap reports":
		slices.Reverse(s.reports[s.received:])
	case "repeat fill":
		s.reports = append(s.reports, s.lastFill)
	case "hidden fill": // the venue's total for the last filled order is so many shares higher
		r, more := s.lastFill, transcript.Shares(s.t, words[2])
		s.report(market.Report{Kind: market.Stated, ID: r.ID, OrderID: r.OrderID, Symbol: r.Symbol, Cumulative: r.Cumulative + more, HasCumulative: true})
	case "bust fill", "correct fill": // the last, of whatever day; a correction gives the new price
		r := s.lastFill
		r.Kind, r.Time, r.RefExecID, r.ExecID = market.Busted, s.now.Market, r.ExecID, "A"+r.ExecID
		if r.HasCumulative = false; words[0] == "correct" {
			r.Kind, r.LastPrice = market.Corrected, transcript.Parse[market.Price](s.t, words[2])
		}
		s.report(r)
	case "refuse buy", "refuse sell":
		s.answer = market.Report{Kind: market.Rejected, Side: transcript.Parse[market.Side](s.t, words[1]), Reason: transcript.Parse[market.Reason](s.t, words[2])}
	case "refuse nothing":
		s.answer = market.Report{}
	case "link down":
		s.linkDown = true
		s.port.Disconnect()
		s.engine.SetPort(0, false)
	case "link up":
		s.connect()
	case "feed silent":
		s.feedSilent = true
	case "feed lagging":
		s.feedLag = time.Second
	case "feed frozen":
		s.frozen = market.Symbol(words[2])
	case "feed back":
		s.feedBack()
	case "fill buy", "fill sell": // a print that only the exchange sees, and that is no last sale
		trade, _ := transcript.Event(s.t, []string{"trade", words[3], words[4], words[2], "D", "I"})
		trade.Time = s.now.Market
		heard := len(s.events)
		s.exchange.Market(&trade)
		s.events = slices.Delete(s.events, heard, min(heard+1, len(s.events)))
	default:
		return false
	}
	return true
}
