package risk_test

import (
	"testing"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestARepeatIsTheSamePriceAndSizeWithinASecond(t *testing.T) {
	for _, c := range []struct {
		clock  string
		shares market.Shares
		price  string
		repeat bool
	}{
		{"10:00:00.999999999", 100, "94", true},
		{"10:00:01", 100, "94", false},
		{"10:00", 200, "94", false},
		{"10:00", 100, "94.01", false},
	} {
		b := newBench(t)
		b.policy.Limits.MaxRepeats = 1
		b.rest(b.order)
		b.at(c.clock)
		if failed := b.Preview(b.newOrder(market.Buy, c.shares, c.price)); failed.Has(risk.Repeats) != c.repeat {
			t.Errorf("%+v: the reasons were %q", c, failed)
		}
	}
}

func TestAMessageCountsForASecondAndAtMostATwentiethMore(t *testing.T) {
	for clock, want := range map[string]int{"10:00:01.049": 1, "10:00:01.050": 0} {
		b := newBench(t)
		b.at("10:00:00.049")
		b.rest(b.order)
		b.at(clock)
		if port, _ := b.Traffic(0); port != want || b.Book("ACME").Sent() != want {
			t.Errorf("at %s: %d on the port and %d in the symbol, not %d", clock, port, b.Book("ACME").Sent(), want)
		}
	}
}

func TestARequestIsInFlightUntilItIsAnswered(t *testing.T) {
	b := newBench(t)
	b.rest(b.order)
	b.submit(b.newOrder(market.Buy, 100, "93"))
	b.submit(b.newOrder(market.Buy, 100, "92"))
	if sent, inFlight := b.Traffic(0); sent != 3 || inFlight != 2 {
		t.Errorf("%d sent and %d in flight; want 3 and 2", sent, inFlight)
	}
}
