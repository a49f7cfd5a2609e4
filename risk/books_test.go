package risk_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func TestLookingBetweenTwoQuotesChangesNothing(t *testing.T) {
	// The desk's bid of 100 is pulled while the feed shows that size, and a second quote shows it still.
	for shown, own := range map[string]bool{"100": true, "200": false} {
		var after [2]risk.Snapshot
		for looks := range after {
			b := newBench(t)
			bid := b.quoting(market.Buy)
			b.play("quote 100.05 x 100.10 " + shown)
			for range looks {
				b.Book("ACME").Snapshot()
				b.Preview(b.order)
				b.State()
			}
			b.Apply(&market.Report{Kind: market.Canceled, ID: bid.ID, Symbol: "ACME"})
			after[looks] = b.snapshotAfter("quote 100.05 x 100.10 100")
		}
		if after[0] != after[1] || after[0].OwnBid != own {
			t.Errorf("with %s shown: %+v, and after a look %+v; own should be %t", shown, after[0], after[1], own)
		}
	}
}

// stored returns a state as it is read back from a checkpoint.
func stored(t testing.TB, state risk.State) (read risk.State) {
	t.Helper()
	text, err := json.Marshal(state)
	if err == nil {
		err = json.Unmarshal(text, &read)
	}
	if err != nil {
		t.Fatal(err)
	}
	return read
}

// ACME opened with 400 and has bought 100, and BOLT is short 300 and killed. The second edition
// also has 280 ACME on offer elsewhere, and 60 more bought that no report has shown.
func stateWithNoBooks(edition risk.Edition) risk.State {
	const price = 94 * market.Dollar
	acme, bolt := risk.Holding{Symbol: "ACME", Position: 500}, risk.Holding{Symbol: "BOLT", Position: -300, Stop: risk.Stop{Killed: "news"}}
	acme.Finished = []risk.Finished{{ID: "1", OrderID: "O1"}}
	fill := risk.Execution{Symbol: "ACME", Side: market.Buy, Price: price, Shares: 100}
	if edition != risk.FirstEdition {
		fill.Order, fill.OrderID, fill.Through = "1", "O1", 100
		acme.Position, acme.Start.Shares, bolt.Start.Shares = 560, 400, -300
		acme.Finished = []risk.Finished{{ID: "1", OrderID: "O1", Side: market.Buy, Price: price, Filled: 160}}
		acme.Elsewhere = []risk.OpenSale{{Source: "A", ID: "h1", OrderID: "X1", Leaves: 280}}
		acme.Unreported = []risk.Unreported{{Execution: risk.Execution{Symbol: "ACME", Side: market.Buy, Price: price, Shares: 60, Order: "1", OrderID: "O1", Through: 160}}}
		acme.Stop.SelfHalt = "the venue never reported 60 shares of 1 that it says have traded; they count at 94.00"
	}
	return risk.State{Edition: edition, Holdings: []risk.Holding{acme, bolt}, Executions: map[market.ExecID]risk.Execution{"E1": fill}}
}

func TestAStateWithNoBooksLoadsToTheSameBooks(t *testing.T) {
	for edition, want := range map[risk.Edition]struct{ position, offered market.Shares }{1: {500, 0}, 2: {560, 280}} {
		old := stateWithNoBooks(edition)
		converted := newBench(t)
		converted.Load(stored(t, old))
		for how, state := range map[string]risk.State{"as it was kept": old, "once converted": converted.State()} {
			t.Run(fmt.Sprint("edition ", int(edition), " ", how), func(t *testing.T) {
				b := newBench(t)
				b.Load(stored(t, state))
				holds := func(when string, shares market.Shares) {
					t.Helper()
					if acme := b.Book("ACME"); acme.Position() != shares || acme.PositionDoubt().Cause != "" {
						t.Errorf("%s: %d shares and %+v, want %d and no doubt", when, acme.Position(), acme.PositionDoubt(), shares)
					}
				}
				holds("at first", want.position)
				if got := b.Book("BOLT").Position(); got != -300 {
					t.Errorf("%d BOLT, want -300", got)
				}
				for _, h := range old.Holdings {
					if got := b.StopOn(h.Symbol); got != h.Stop {
						t.Errorf("%s: the stop is %+v, want %+v", h.Symbol, got, h.Stop)
					}
				}
				// With no id this sale is denied, so it shows the facts and changes nothing.
				if verdict, _ := b.Check(market.Order{Action: market.New, Symbol: "ACME", Side: market.SellShort}); verdict.OpenElsewhere != want.offered {
					t.Errorf("%d on offer elsewhere, want %d", verdict.OpenElsewhere, want.offered)
				}

				tell := func(kind market.ReportKind, id, ref market.ExecID, shares, total market.Shares) {
					b.Apply(&market.Report{
						Kind: kind, ID: "1", OrderID: "O1", ExecID: id, RefExecID: ref, Symbol: "ACME", Side: market.Buy,
						LastPrice: b.price("94.00"), LastShares: shares, Cumulative: total, HasCumulative: total != 0,
					})
				}
				tell(market.Filled, "E1", "", 100, 100)
				holds("after the known fill came again", want.position)
				if edition != risk.FirstEdition {
					tell(market.Filled, "E2", "", 60, 160)
					holds("after the missing fill came", want.position)
				}
				tell(market.Busted, "E3", "E1", 100, 0)
				holds("after the known fill was busted", want.position-100)
			})
		}
	}
}

func TestThePositionIsWhatItsEntriesAddUpTo(outer *testing.T) {
	rules := desktest.Rules(outer, "edgx-2012")
	rapid.Check(outer, func(t *rapid.T) {
		b := newBench(outer)
		var fills []market.Report
		shares := func(t *rapid.T) market.Shares { return market.Shares(rapid.Int64Range(1, 100).Draw(t, "shares")) }
		symbol := func(t *rapid.T) market.Symbol { return rapid.SampledFrom(symbols).Draw(t, "symbol") }
		t.Repeat(map[string]func(*rapid.T){
			"hedge": func(t *rapid.T) {
				id := b.id()
				fill := market.Report{
					Kind: market.Filled, Source: "A", ID: id, OrderID: "X" + string(id), ExecID: market.ExecID(id), Symbol: symbol(t),
					Side: rapid.SampledFrom([]market.Side{market.Buy, market.Sell}).Draw(t, "side"), LastShares: shares(t), LastPrice: b.price("100.00"),
					Time: b.now.Market.Add(-rapid.SampledFrom([]time.Duration{0, time.Minute, 14 * time.Hour}).Draw(t, "ago")),
				}
				fills = append(fills, fill)
				b.Apply(&fill)
			},
			"own fill, which may show others": func(t *rapid.T) {
				order := b.newOrder(market.Buy, 200, "94.00")
				if verdict, _ := b.Check(order); verdict.Failed != 0 {
					b.Resume("ACME")
					return
				}
				fill := market.Report{
					Kind: market.Filled, ID: order.ID, ExecID: market.ExecID(b.id()), Symbol: "ACME", Side: market.Buy,
					LastShares: 100, LastPrice: order.Price, Cumulative: 99 + shares(t), HasCumulative: true,
				}
				fills = append(fills, fill)
				b.Apply(&fill)
			},
			"repeat or amend": func(t *rapid.T) {
				if len(fills) == 0 {
					t.Skip("no fill")
				}
				r := rapid.SampledFrom(fills).Draw(t, "fill")
				if r.Kind = rapid.SampledFrom([]market.ReportKind{market.Filled, market.Busted, market.Corrected}).Draw(t, "kind"); r.Kind != market.Filled {
					r.RefExecID, r.ExecID, r.Time, r.LastShares, r.HasCumulative = r.ExecID, market.ExecID(b.id()), b.now.Market, shares(t), false
				}
				b.Apply(&r)
			},
			"word": func(t *rapid.T) {
				basis := rapid.SampledFrom([]risk.Basis{risk.FileStates, risk.FileSettles, risk.FileAccepted, risk.OperatorSet}).Draw(t, "basis")
				b.Adjust(&risk.Adjustment{Symbol: symbol(t), Basis: basis, Shares: shares(t)})
			},
			"action": func(t *rapid.T) {
				a := risk.CorporateAction{
					Symbol: symbol(t), NewSymbol: symbol(t), Date: today,
					NewShares: market.Shares(rapid.Int64Range(1, 3).Draw(t, "new shares")), OldShares: 2,
				}
				b.Adjust(&risk.Adjustment{Symbol: a.Symbol, Basis: risk.ActionApplied, Action: a})
			},
			"wait": func(*rapid.T) {
				b.now.Market, b.now.Elapsed = b.now.Market.Add(time.Second), b.now.Elapsed+time.Second
				b.Advance(b.now)
			},
			"": func(t *rapid.T) {
				// Load takes a holding's position over the entries, so it gets the entries alone.
				state := stored(outer, b.State())
				derived := risk.New(b.policy, rules, today)
				derived.Advance(b.now)
				derived.Load(risk.State{Books: state.Books})
				for _, cached := range b.Books() {
					if got := derived.Book(cached.Symbol()); got.Position() != cached.Position() || got.PositionDoubt() != cached.PositionDoubt() {
						t.Fatalf("%s: the gate has %d and %+v, and its entries give %d and %+v",
							cached.Symbol(), cached.Position(), cached.PositionDoubt(), got.Position(), got.PositionDoubt())
					}
				}
			},
		})
	})
}

func TestAnEarlierEditionsStopForMissingFillsEndsWhenTheyCome(t *testing.T) {
	b := newBench(t)
	b.Load(stateWithNoBooks(2))
	b.Apply(&market.Report{
		Kind: market.Filled, ID: "1", OrderID: "O1", ExecID: "E2", Symbol: "ACME", Side: market.Buy,
		LastPrice: b.price("94.00"), LastShares: 60, Cumulative: 160, HasCumulative: true,
	})
	if b.Alerts(); b.StopOn("ACME") != (risk.Stop{}) {
		t.Errorf("every fill is accounted for, and the causes are %+v", b.Causes("ACME"))
	}
}
