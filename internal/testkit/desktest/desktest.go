// Package desktest holds what the tests of several packages share.
package desktest

import (
	"strconv"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// Date is a Tuesday.
var Date = market.NewDate(2026, time.March, 10)

// Policy is one under which any ordinary order in ACME or BOLT passes.
func Policy() *risk.Policy {
	const billion = 1e9 * market.Money(market.Dollar)
	registered := risk.Registration{Status: risk.Registered}
	plenty := risk.Activity{Rejects: 1e6, Fills: 1e6, Shares: 1e9}
	return &risk.Policy{
		Securities: []market.Security{{Symbol: "ACME", Tier: 1, Listing: 'N', RoundLot: 100}, {Symbol: "BOLT", Tier: 2, Listing: 'Q', RoundLot: 100}},
		Firm:       risk.Firm{Registration: registered, Account: "MM1", Clearing: "SELF", NetCapital: billion, MinNetCapital: 1},
		MMAT:       risk.MMAT{Registration: registered, ID: "T1", Qualified: true, Accounts: []string{"MM1"}},
		SelfHalt:   risk.SelfHalt{Window: market.Duration(10 * time.Second), Symbol: plenty, Desk: plenty},
		ShortSales: risk.ShortSales{EasyToBorrow: []market.Symbol{"ACME", "BOLT"}, MaxListAge: market.Duration(24 * time.Hour)},
		Limits: risk.Limits{
			SymbolLimits: risk.SymbolLimits{
				MaxOrderShares: 1e6, MaxOrderNotional: billion, MaxPositionShares: 1e6, MaxSymbolRate: 1e9, MaxRepeats: 1e9,
				CollarPassive: 35 * market.Point, CollarThrough: 10 * market.Point, CollarLastSale: 50 * market.Point, CollarPeg: 40 * market.Point,
			},
			MaxGrossNotional: billion, MaxNetNotional: billion, MaxDailyLoss: billion, MaxPortRate: 1e9,
			Haircut: 15 * market.Point, SellPegMargin: 25 * market.Point, MaxReferenceAge: market.Duration(45 * time.Minute),
		},
	}
}

// Rules returns a built-in rulebook.
func Rules(t testing.TB, name string) *rulebook.Rulebook {
	t.Helper()
	rules, err := rulebook.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return rules
}

// Approved returns a bid for ACME that a gate has passed, since nothing else can make one.
func Approved(t testing.TB, id int) risk.Approved {
	t.Helper()
	gate := risk.New(Policy(), Rules(t, "edgx-2012"), Date)
	gate.Advance(market.Now{Market: Date.At(market.Clock(10, 0))})
	gate.SetFeedLive(true)
	gate.Book("ACME").Observe(&market.Event{Kind: market.Trade, Price: 100 * market.Dollar})
	verdict, approved := gate.Check(market.Order{
		ID: market.ClientOrderID(strconv.Itoa(id)), Action: market.New, Symbol: "ACME", Side: market.Buy, Type: market.Limit,
		Price: 94 * market.Dollar, Quantity: 100, Account: "MM1",
	})
	if verdict.Failed != 0 {
		t.Fatal(verdict.Failed)
	}
	return approved
}

// LibraryLeaks are the goroutines that quickfixgo leaves behind a session that
// has stopped: its logon and logout timers, and a reader with a message in hand.
func LibraryLeaks() []goleak.Option {
	const library = "github.com/quickfixgo/quickfix."
	return []goleak.Option{
		goleak.IgnoreTopFunction(library + "(*stateMachine).Connect.func1"),
		goleak.IgnoreTopFunction(library + "(*session).initiateLogoutInReplyTo.func1"),
		goleak.IgnoreTopFunction(library + "readLoop"),
		goleak.IgnoreTopFunction(library + "(*session).waitForInSessionTime"),
	}
}

// Eventually waits for a condition that another goroutine or process brings about.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
