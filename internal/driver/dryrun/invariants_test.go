package dryrun

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// watcher keeps the venue's truth, and holds the desk to it.
type watcher struct {
	stressTest *stressTest
	failure    error
	lifted     bool

	open      map[string]market.Report // by the venue's order id
	position  map[market.Symbol]market.Shares
	soldShort map[market.Symbol]market.Shares
	ids       map[market.ClientOrderID]bool
	filled    map[market.ExecID]market.Shares // by execution and order id
	symbolOf  map[string]market.Symbol        // by order id
	checkedTo int                             // the sum of the sessions' sequence numbers when fills were last counted
}

func newWatcher(s *stressTest) watcher {
	return watcher{
		stressTest: s, open: map[string]market.Report{}, ids: map[market.ClientOrderID]bool{},
		filled: map[market.ExecID]market.Shares{}, symbolOf: map[string]market.Symbol{},
		position: map[market.Symbol]market.Shares{}, soldShort: map[market.Symbol]market.Shares{},
	}
}

func (w *watcher) fail(err error) {
	if w.failure == nil && err != nil {
		w.failure = fmt.Errorf("%s: %w", w.stressTest.now.Market, err)
	}
}

// arrived holds that nothing reaches the venue without an approval that would outlive a crash.
func (w *watcher) arrived(order *market.Order) {
	if w.ids[order.ID] {
		w.fail(fmt.Errorf("ids never repeat: %s did", order.ID))
	}
	if w.ids[order.ID] = true; order.Action == market.Cancel {
		return
	}
	approval := fmt.Appendf(nil, `"action":"%s","symbol":"%s","side":"%s","type":"%s","price":"%s","quantity":%d,"verdict":"approved"`,
		order.Action, order.Symbol, order.Side, order.Type, order.Price, order.Quantity)
	names, _ := w.stressTest.disk.List()
	for _, name := range slices.Backward(names) {
		file := w.stressTest.disk.Files[name]
		durable := file.Data
		if w.stressTest.settings.Durability == engine.Synced {
			durable = durable[:file.Synced]
		}
		_, rest, _ := bytes.Cut(durable, []byte(`"check":{"client_order_id":"`+order.ID+`"`))
		if line, _, whole := bytes.Cut(rest, []byte("\n")); whole && bytes.Contains(line, approval) {
			return
		}
	}
	w.fail(fmt.Errorf("no order leaves unrecorded: %+v did", *order))
}

// saw follows the venue's log, and holds that no order takes the desk past a limit.
func (w *watcher) saw(r *market.Report) {
	if w.symbolOf[r.OrderID] = r.Symbol; r.Kind == market.Filled {
		w.filled[r.ExecID+market.ExecID(r.OrderID)] = r.LastShares
		if w.position[r.Symbol] += r.Side.Signed(r.LastShares); r.Side.IsShort() {
			w.soldShort[r.Symbol] += r.LastShares
		}
	}
	if w.open[r.OrderID] = *r; r.Leaves == 0 {
		delete(w.open, r.OrderID)
	}
	// A bust or a hedge can take a position past its limit with no order at all.
	if w.lifted || w.stressTest.hasFirm || w.stressTest.Desk.Simulator.AmendEvery+w.stressTest.Desk.Simulator.BustEarlierEvery > 0 {
		return
	}
	position, short := r.Side.Signed(w.position[r.Symbol]), w.soldShort[r.Symbol]
	for _, o := range w.open {
		if o.Symbol == r.Symbol && o.Side.SameWay(r.Side) {
			if position += o.Leaves; o.Side.IsShort() {
				short += o.Leaves
			}
		}
	}
	if position > positionLimit || r.Symbol != "BOLT" && short > located {
		w.fail(fmt.Errorf("no limit is passed: %s could reach %d shares, with %d sold short", r.Symbol, position, short))
	}
}

// invariants holds that the desk's position is each fill that it has received, once.
func (w *watcher) invariants() error {
	e := w.stressTest.engine
	if e == nil || w.failure != nil {
		w.checkedTo = -1
		return w.failure
	}
	w.believesTheVenue()
	total := 0
	for _, l := range w.stressTest.lines {
		total += e.Sequence(l.number).Received
	}
	for _, d := range w.stressTest.drops {
		total += e.DropSequence(d.name).Received
	}
	if total == w.checkedTo {
		return w.failure
	}
	w.checkedTo = total
	for _, book := range e.Agent.Gate().Books() {
		if want := w.stressTest.told(book.Symbol()); book.Position() != want && !w.stressTest.misled[book.Symbol()] {
			w.fail(fmt.Errorf("each fill counts once: %s is %d, and should be %d", book.Symbol(), book.Position(), want))
		}
	}
	return w.failure
}

// standingFill is what a fill, as amended, has done to the position.
type standingFill struct {
	shares market.Shares
	// earlierDays marks the bust of a fill from before today.
	earlierDays bool
}

func (w *watcher) standingFills(symbol market.Symbol, sessions ...[]market.Report) map[market.ExecID]standingFill {
	fills := map[market.ExecID]standingFill{}
	for _, reports := range sessions {
		for i := range reports {
			r := &reports[i]
			trades := r.Kind == market.Filled || r.Kind == market.Busted || r.Kind == market.Corrected
			if !trades || cmp.Or(w.symbolOf[r.OrderID], r.Symbol) != symbol {
				continue
			}
			shares := r.Side.Signed(r.LastShares)
			switch _, known := fills[r.ExecID]; {
			case r.Kind == market.Filled && !known:
				fills[r.ExecID] = standingFill{shares: shares}
			case r.Kind == market.Busted && r.TradeDate != 0:
				fills[r.ExecID] = standingFill{-shares, true}
			case r.Kind == market.Busted:
				fills[r.RefExecID] = standingFill{}
			case r.Kind == market.Corrected:
				fills[r.RefExecID] = standingFill{shares: shares}
			}
		}
	}
	return fills
}

// settled holds that the desk and the venue agree, and that every side is covered.
func (w *watcher) settled() error {
	s := w.stressTest
	before := s.member.Scores()
	w.fail(s.advance(s.now.Market.Add(time.Second)))
	known := 0
	for i, score := range s.member.Scores() {
		book := s.engine.Agent.Gate().Book(score.Symbol)
		score.Position += s.beyondTheVenue(score.Symbol)
		stopped := book.Stopped() != risk.Stop{} // only for what the venue kept back
		if book.Position() != score.Position && !stopped {
			w.fail(fmt.Errorf("positions agree: %s is %d at the desk and %d at the venue", score.Symbol, book.Position(), score.Position))
		}
		for _, o := range book.Orders() {
			if known++; w.open[o.OrderID].Leaves != o.Leaves() || o.OrderID == "" {
				w.fail(fmt.Errorf("orders agree: the desk has %+v, and the venue %+v", o, w.open[o.OrderID]))
			}
		}
		if !stopped {
			w.requireCovered(&before[i], &score)
		}
	}
	if known != len(w.open) {
		w.fail(fmt.Errorf("orders agree: the desk has %d, and the venue %d", known, len(w.open)))
	}
	return w.failure
}

func (w *watcher) requireCovered(before, after *sim.Score) {
	if after.Uncovered > before.Uncovered {
		w.fail(fmt.Errorf("every side is covered: %s is not", after.Symbol))
	}
}

// audited holds that the journal proves itself, crashes and all.
func (w *watcher) audited(t *testing.T) error {
	integrity, err := audit.Verify(t.Context(), w.stressTest.disk, audit.VerifyOptions{})
	if err == nil && integrity.Problem != "" {
		return fmt.Errorf("the journal verifies: %s", integrity.Problem)
	}
	return err
}
