package dryrun

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/hedge"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// firm is what a stress test's desk does not see on its ports: positions carried
// through a split, a morning's file that may be stale, hedges and transfers.
type firm struct {
	hasFirm bool
	// held is the true opening position, with what a risk officer has since stated.
	held map[market.Symbol]market.Shares
	// fileOff is how far the positions file is from the truth, until it is overruled.
	fileOff map[market.Symbol]market.Shares
	// hedges are the reports of trades elsewhere, and amendable those that have had no bust or correction.
	hedges, amendable []market.Report
	heardDropUp       bool
	// included holds how many of each session's reports a symbol's last statement includes, whether or not they have arrived.
	included map[market.Symbol][]int
	// gained is how many shares each of yesterday's has gained by a split, of which the venue's simulator knows nothing.
	gained map[market.Symbol]market.Shares
}

// drawFirm gives every other stress test a drop copy, and a journal that ends on the eve of a split.
func (s *stressTest) drawFirm(t *testing.T) {
	s.held, s.fileOff = map[market.Symbol]market.Shares{}, map[market.Symbol]market.Shares{}
	s.included, s.gained = map[market.Symbol][]int{}, map[market.Symbol]market.Shares{}
	if s.hasFirm = s.random.IntN(2) == 0; !s.hasFirm {
		return
	}
	today, policy, filed := s.from.Date(), &s.Desk.Config.Policy, s.random.IntN(3) > 0
	s.Desk.DropCopies = map[string]desk.DropCopy{"firm": {}}
	// One drop session cannot carry two ports' execution ids unless they differ.
	s.Desk.Simulator.ExecIDsPerPort = s.Desk.Simulator.ExecIDsPerPort && policy.Ports == 1
	var carried []risk.Holding
	for _, security := range policy.Securities {
		symbol, ratio := security.Symbol, [][2]market.Shares{{1, 1}, {2, 1}, {1, 10}, {3, 2}}[s.random.IntN(4)]
		if s.Desk.Simulator.BustEarlierEvery > 0 { // a bust that left a fraction would have no one right answer
			ratio[1], s.gained[symbol] = 1, ratio[0]-1
		}
		before := 20 * market.Shares(s.random.IntN(25)-5)
		carried, s.held[symbol] = append(carried, risk.Opening(symbol, before, 0)), before*ratio[0]/ratio[1]
		if ratio[0] != ratio[1] {
			policy.CorporateActions = append(policy.CorporateActions, risk.CorporateAction{Symbol: symbol, Date: today, NewShares: ratio[0], OldShares: ratio[1]})
		}
		if filed {
			s.fileOff[symbol] = []market.Shares{0, 0, before - s.held[symbol], -150}[s.random.IntN(4)]
			s.Desk.Lists.Positions = append(s.Desk.Lists.Positions, risk.Opening(symbol, s.held[symbol]+s.fileOff[symbol], 0))
		}
	}
	eve, err := engine.Open(s.disk, s.Desk.Config, s.settings)
	if err == nil {
		morning := engine.Morning{Day: journal.Day{Date: today - 1}, Venue: desk.Simulated.String(), Config: s.Desk.Config, Positions: engine.PositionsFile{Rows: carried}}
		_, err = eve.StartDay(morning, market.Now{Market: (today - 1).At(market.Clock(17, 0))})
		err = errors.Join(err, eve.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
}

// stirFirm hedges, amends a hedge, repeats a report, or has a risk officer state a position.
func (s *stressTest) stirFirm() {
	d, scores := s.drops[0], s.member.Scores()
	score := scores[s.random.IntN(len(scores))]
	shares, id := market.Shares(1+s.random.IntN(400)), "H"+strconv.Itoa(len(s.hedges))
	switch draw := s.random.IntN(10); {
	case draw < 5 && score.LastSale != 0:
		trade := hedge.Trade{Time: s.now.Market, Symbol: score.Symbol, Side: market.Buy + market.Side(s.random.IntN(2)), Shares: shares, Price: score.LastSale}
		s.amendable = append(s.amendable, trade.Report(id))
		s.tellLate(trade.Report(id))
	case draw < 7 && len(s.amendable) > 0:
		r := s.amendable[0]
		s.amendable, r.Kind, r.RefExecID, r.ExecID = s.amendable[1:], market.Busted, r.ExecID, market.ExecID(id)
		if r.Time, r.Cumulative = s.amendedAt(), 0; draw == 6 {
			r.Kind, r.LastShares, r.Cumulative = market.Corrected, shares, shares
		}
		s.tellLate(r)
	case draw < 9 && len(d.kept) > 0:
		s.tell(d, d.kept[max(len(d.kept)-1-s.random.IntN(5), 0)])
	case s.engine != nil && s.disk.Room == nil && !s.misled[score.Symbol] && !s.isTradingNow():
		s.held[score.Symbol] += shares - 200
		s.fileOff[score.Symbol] = 0
		s.state(&score, "a transfer")
	}
}

// state is a risk officer, who gives the firm's true position.
func (s *stressTest) state(score *sim.Score, reason string) {
	s.included[score.Symbol], s.wakeAt = nil, s.now.Market
	for _, session := range s.sessions() {
		s.included[score.Symbol] = append(s.included[score.Symbol], len(session.kept))
	}
	s.engine.Advance(s.now)
	stated := journal.StatedPosition{Shares: score.Position + s.beyondTheVenue(score.Symbol)}
	s.fail(s.engine.Control(journal.Control{Action: journal.SetPosition, Symbol: score.Symbol, Position: &stated, Operator: "tester", Reason: reason}))
}

// isTradingNow reports whether a statement would share its very instant with a trade, and so be neither before nor after it.
func (s *stressTest) isTradingNow() bool {
	return slices.ContainsFunc(s.sessions(), func(each session) bool {
		return slices.ContainsFunc(each.kept, func(r market.Report) bool { return r.Time >= s.now.Market && r.LastShares != 0 })
	})
}

// session is all that a port or a drop copy has to tell, and how much of it has arrived.
type session struct {
	kept     []market.Report
	received int
}

func (s *stressTest) sessions() (all []session) {
	for _, l := range s.lines {
		all = append(all, session{l.kept, s.engine.Sequence(l.number).Received})
	}
	for _, d := range s.drops {
		all = append(all, session{d.kept, s.engine.DropSequence(d.name).Received})
	}
	return all
}

// tellLate may hold a report back, and with it all that follows on the drop.
func (s *stressTest) tellLate(r market.Report) {
	d := s.drops[0]
	if s.hedges, d.kept = append(s.hedges, r), append(d.kept, r); d.up {
		*d.wire.push(s.arrival().Add(s.upTo(time.Second) * time.Duration(s.random.IntN(2)))) = len(d.kept)
	}
}

// beyondTheVenue returns the part of the firm's true position that the venue knows nothing of.
func (s *stressTest) beyondTheVenue(symbol market.Symbol) market.Shares {
	position := s.held[symbol]
	for i := 0; i < len(s.lines) && s.gained[symbol] != 0; i++ {
		for _, f := range s.standingFills(symbol, s.lines[i].kept) {
			if f.earlierDays {
				position += s.gained[symbol] * f.shares
			}
		}
	}
	for _, f := range s.standingFills(symbol, s.hedges) {
		position += f.shares
	}
	return position
}

// told returns a position by all that has reached the desk, from any source.
func (s *stressTest) told(symbol market.Symbol) market.Shares {
	var heard [][]market.Report
	for i, session := range s.sessions() {
		if included := s.included[symbol]; included != nil {
			session.received = max(session.received, included[i])
		}
		heard = append(heard, session.kept[:session.received])
	}
	position := s.held[symbol]
	for _, f := range s.standingFills(symbol, heard...) {
		if position += f.shares; f.earlierDays {
			position += s.gained[symbol] * f.shares
		}
	}
	return position
}

// marked holds that no sale is approved as long unless every position that the desk had been told of covers it.
func (s *stressTest) marked(r *journal.Record) {
	switch c := r.Check; {
	case r.Start != nil:
		s.heardDropUp = false
	case r.Port != nil && r.Port.Drop != "":
		s.heardDropUp = r.Port.State == journal.Up
	case c == nil || c.Verdict != journal.Approved || c.Action == market.Cancel || c.Side != market.Sell:
	case s.hasFirm && !s.heardDropUp:
		s.fail(fmt.Errorf("a long sale is covered: %s was approved with the drop copy down", c.ID))
	case !s.misled[c.Symbol]:
		if least := s.told(c.Symbol) + min(s.fileOff[c.Symbol], 0); c.Leaves+c.OtherOpen > least {
			s.fail(fmt.Errorf("a long sale is covered: %s sells %d beside %d others, out of %d", c.ID, c.Leaves, c.OtherOpen, least))
		}
	}
}
