package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
)

func TestALossHaltsTheDeskOncePastItsLimit(t *testing.T) {
	b := blindBench(t)
	b.hold(1000, "100")
	b.policy.Limits.MaxDailyLoss = 1000 * dollar
	for _, step := range []struct {
		price string
		halts bool
	}{{"99", false}, {"98.99", true}, {"98", false}, {"99", false}, {"98.99", true}} {
		b.play("trade " + step.price)
		b.Alerts()
		if stop := b.StopOn(""); (stop.SelfHalt != "") != step.halts {
			t.Fatalf("at %s: %+v", step.price, stop)
		}
		b.Resume("")
	}
}

func TestWhichRefusalsOfAReplaceCountAsRejects(t *testing.T) {
	for reason, counts := range map[market.Reason]bool{
		market.ReasonDuplicate: true, market.ReasonTooLate: false, market.ReasonUnknownOrder: false,
		market.ReasonHalted: false, market.ReasonReplaying: false,
	} {
		b := newBench(t)
		b.policy.SelfHalt.Symbol.Rejects = 0
		replace := b.submit(b.successor(b.rest(b.order), "95"))
		b.Apply(&market.Report{Kind: market.CancelRejected, ID: replace.ID, OrigID: replace.OrigID, Reason: reason})
		if stop := b.StopOn("ACME"); (stop.SelfHalt != "") != counts {
			t.Errorf("%v: %+v", reason, stop)
		}
	}
}
