package dryrun

import (
	"errors"
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// venueFaults are the ways in which a stress test's venue misleads the desk.
type venueFaults struct {
	resets, misspells bool
	// misled holds the symbols in which the venue has kept something back.
	misled map[market.Symbol]bool
}

// drawQuirks returns simulator settings. One stress test in three has a tidy venue.
func (s *stressTest) drawQuirks() (settings string) {
	if s.random.IntN(3) == 0 {
		return ""
	}
	for _, quirk := range []string{
		"hide_fill_every = 6", "bust_earlier_every = 9", "shrink_every = 7", "late_reject_every = 11", "drop_every = 5",
		"too_late_every = 8", "exec_ids_per_port = true", `replay_for = "150ms"`,
	} {
		if s.random.IntN(2) == 0 {
			settings += ", " + quirk
		}
	}
	s.resets, s.misspells = s.random.IntN(2) == 0, s.random.IntN(2) == 0
	return settings
}

func (s *stressTest) distort(r *market.Report) *market.Report {
	if r.Kind == market.Filled && r.LastShares != s.filled[r.ExecID+market.ExecID(r.OrderID)] {
		s.misled[r.Symbol] = true
	}
	// Nothing would ever show that a bust had been passed over.
	amends := r.Kind == market.Busted || r.Kind == market.Corrected
	if amends && r.Time == s.now.Market {
		r.Time = s.amendedAt() // on the drop copies too
	}
	switch draw := s.random.IntN(60); {
	case s.calm || amends || r.Kind == market.Skipped:
	case s.resets && draw == 0:
		for _, security := range s.Desk.Config.Policy.Securities {
			s.misled[security.Symbol] = true
		}
		return &market.Report{Kind: market.Skipped}
	case s.misspells && draw < 10 && r.Symbol != "" && s.open[r.OrderID].Leaves > 0 && s.isLatest(r):
		wrong := *r
		wrong.Symbol = map[market.Symbol]market.Symbol{"ACME": "BOLT", "BOLT": "BOLT.A", "DIME": ""}[r.Symbol]
		return &wrong
	}
	return r
}

// amendedAt is just after now. An amendment that bears its trade's own time could have been made
// at any time since, which leaves a doubt. The model plays that, and here positions must be exact.
func (s *stressTest) amendedAt() market.Time { return s.now.Market + 1 }

// isLatest reports whether a report is an open order's newest, and not one being sent again.
func (s *stressTest) isLatest(r *market.Report) bool { return s.open[r.OrderID].ExecID == r.ExecID }

// resumeReconciled is a risk officer, who resumes a halted symbol once its position is the venue's.
func (s *stressTest) resumeReconciled() error {
	if s.engine == nil || s.engine.Failure() != nil {
		return nil //nolint:nilerr // the stress test made the disk fail, and will restart the desk
	}
	for _, score := range s.member.Scores() {
		book := s.engine.Agent.Gate().Book(score.Symbol)
		if book.Stopped() == (risk.Stop{}) || book.Position() != score.Position+s.beyondTheVenue(score.Symbol) || len(book.Orders()) > 0 {
			continue
		}
		if s.holdsPrices && s.isTradingNow() {
			continue
		}
		s.wakeAt = s.now.Market
		if s.holdsPrices { // a resume alone would call the gap from a wrong close real
			s.state(&score, "the close was wrong")
		}
		err := s.engine.Control(journal.Control{Action: journal.Resume, Symbol: score.Symbol, Operator: "tester", Reason: "reconciled"})
		if err != nil && !errors.Is(err, journaltest.ErrFull) {
			return err
		}
	}
	return nil
}

// believesTheVenue holds that, with nothing in flight, the venue has each order
// that the desk would show as a quote, and the position is the venue's or the symbol is stopped.
func (w *watcher) believesTheVenue() {
	s := w.stressTest
	if s.reports.due() != never || s.orders.due() != never || !s.lines[0].up || s.hasFirm && (s.dropsDue() != never || !s.drops[0].up) {
		return
	}
	for _, score := range s.member.Scores() {
		book := s.engine.Agent.Gate().Book(score.Symbol)
		score.Position += s.beyondTheVenue(score.Symbol)
		settling := false
		for _, o := range book.Orders() {
			settling = settling || o.Gap != 0
			if theirs := w.open[o.OrderID]; o.Live() && (theirs.Leaves != o.Leaves() || o.Type == market.Limit && theirs.Price != o.Displayed) {
				w.fail(fmt.Errorf("the venue holds each quote shown: the desk has %+v, and the venue %+v", o, theirs))
			}
		}
		// An order whose reports were lost stays in exposure until its cancel is answered.
		if book.Position() != score.Position && book.Stopped() == (risk.Stop{}) && !settling {
			w.fail(fmt.Errorf("the position is the venue's, or the symbol is stopped: %s is %d, and %d at the venue", score.Symbol, book.Position(), score.Position))
		}
	}
}
