package agent_test

import (
	"fmt"

	"github.com/quotekeeper/quotekeeper/internal/testkit/transcript"
	"github.com/quotekeeper/quotekeeper/market"
)

// drop plays a step on the drop copy, if the words are one:
//
//	drop down, or up
//	drop fill sell 450 ACME 100.00    a trade elsewhere
//	drop fill ... 100.00 20:30        one made at that time yesterday
//	drop offer sell 300 ACME 101.00   an open sale elsewhere
//	drop cancel, bust or repeat       of the drop's last report
//	drop own                          the desk's last fill
//	drop skip                         reports are lost for good
func (s *scene) drop(words []string) bool {
	if words[0] != "drop" {
		return false
	}
	const name = "BROKER"
	var r market.Report
	if n := len(s.onDrop); n > 0 {
		r = s.onDrop[n-1]
	}
	id := fmt.Sprint("B", len(s.onDrop))
	switch words[1] {
	case "down", "up":
		s.engine.SetDrop(name, words[1] == "up")
		return true
	case "fill", "offer":
		shares := transcript.Shares(s.t, words[3])
		r = market.Report{
			Kind: market.Accepted, ID: market.ClientOrderID(id), OrderID: id, ExecID: market.ExecID(id),
			Side: transcript.Parse[market.Side](s.t, words[2]), Symbol: market.Symbol(words[4]), Leaves: shares,
		}
		if words[1] == "fill" {
			r.Kind, r.Leaves, r.LastShares, r.LastPrice = market.Filled, 0, shares, transcript.Parse[market.Price](s.t, words[5])
		}
		if len(words) > 6 {
			r.Time = (s.date - 1).At(transcript.Parse[market.TimeOfDay](s.t, words[6]))
		}
	case "cancel":
		r.Kind, r.Leaves = market.Canceled, 0
	case "bust":
		r.Kind, r.RefExecID, r.ExecID = market.Busted, r.ExecID, market.ExecID(id)
	case "skip":
		r = market.Report{Kind: market.Skipped}
	case "own":
		r = s.lastFill
	case "repeat":
	default:
		s.t.Fatalf("unknown step %q", words)
	}
	s.onDrop = append(s.onDrop, r)
	s.engine.DropReport(name, len(s.onDrop), &r)
	return true
}
