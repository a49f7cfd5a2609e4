package daemon_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// holds checks ACME's position, and the least figure of its doubt, or 0 for none.
func (w *wire) holds(position, low market.Shares) {
	w.t.Helper()
	w.awaitPositions(position)
	if s := w.status().Symbols[0]; s.Doubt.Low != low || (s.Doubt.Cause != "") != (low != 0) {
		w.t.Fatalf("got %+v, want a least figure of %d", s.Doubt, low)
	}
}

func TestAPositionsFileThatDiffersIsADoubtUntilItIsAccepted(t *testing.T) {
	w := newWire(t, setup{positions: "ACME,2500\n"})
	w.Logon()
	bid, offer := w.accept(w.Peer, "35=D|54=1"), w.accept(w.Peer, "35=D|54=2")
	w.tell(bid, "150=1|39=1|32=20|31=94|14=20|151=80")
	w.holds(2520, 0)

	w.write("positions.csv", "symbol,shares\nACME,50.5\n")
	outcome, err := w.act(journal.Control{Action: journal.Reload})
	if err != nil || !strings.Contains(fmt.Sprint(outcome.Warnings), "says 50 shares at the start of the day, and the journal 2500") {
		t.Fatalf("got %v, %v", outcome, err)
	}
	w.holds(2520, 70)
	w.markedShort(offer)

	w.HangUp()
	w.stop()
	w.start()
	w.holds(2520, 70)
	profit := w.profit()
	_, err = w.act(journal.Control{Action: journal.Reload, AcceptPositions: true})
	must(t, err)
	if w.holds(70, 0); w.profit() != profit {
		t.Errorf("the profit went from %s to %s", profit, w.profit())
	}
	w.stop()
	w.start()
	w.holds(70, 0)
}

func TestARestartComparesThePositionsFile(t *testing.T) {
	w := newWire(t, setup{positions: "ACME,2500\n"})
	w.holds(2500, 0)
	w.stop()
	w.write("positions.csv", "symbol,shares\nACME,100\n")
	w.start()
	w.holds(2500, 100)
	w.write("positions.csv", "symbol,shares\nACME,2500\n")
	_, err := w.act(journal.Control{Action: journal.Reload})
	must(t, err)
	w.holds(2500, 0)
}

func TestAReverseSplitIsAppliedOnceAndAgreesWithTheMorningsFile(t *testing.T) {
	w := newWire(t, setup{
		positions: "ACME,2500\n", edits: []string{"# corporate_actions", "corporate_actions"},
		files: map[string]string{"actions.csv": "symbol,date,new_shares,old_shares\nACME,2026-03-11,1,25\n"},
	})
	w.holds(2500, 0)
	w.stop()
	w.write("positions.csv", "symbol,shares\nACME,100\n")
	w.ahead.Add(int64(24 * time.Hour))
	for range 2 {
		w.start()
		w.holds(100, 0)
		_, err := w.act(journal.Control{Action: journal.Reload})
		must(t, err)
		w.holds(100, 0)
		w.stop()
	}
}

// profit is ACME's, once it has a market.
func (w *wire) profit() market.Money {
	w.await("a market", func(s agent.Status) bool { return s.Symbols[0].Bid.Reference != 0 })
	return w.status().Symbols[0].Profit
}
