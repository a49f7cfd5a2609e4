package agent_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// ownFeed is a [feed.Source] with three quotes to give. A real one runs until ctx ends.
type ownFeed struct{ from market.Time }

func (f ownFeed) Run(_ context.Context, symbols []market.Symbol, sink feed.Sink) error {
	for i, dollars := range []market.Price{100, 101, 105} {
		bid := dollars * market.Dollar
		sink.Event(market.Event{
			Time: f.from.Add(time.Duration(i) * time.Millisecond), Kind: market.Quote, Symbol: symbols[0],
			NBBO: market.NBBO{Bid: bid, BidSize: 500, Ask: bid + market.Dollar, AskSize: 500},
		})
		sink.Heartbeat(0)
	}
	return nil
}

// ownDriver is the feed's sink and the agent's output. It has one goroutine,
// and a venue that accepts everything at once.
type ownDriver struct {
	agent  *agent.Agent
	start  market.Time
	outbox []risk.Approved
}

func (d *ownDriver) Event(e market.Event) {
	d.agent.Advance(market.Now{Market: e.Time, Elapsed: e.Time.Sub(d.start)})
	d.agent.Market(&e)
}

func (d *ownDriver) Heartbeat(lag time.Duration) {
	d.agent.Heartbeat(lag)
	d.agent.Decide()
	// A real driver makes the verdicts durable here, before it sends.
	for _, approved := range d.outbox {
		o, kind := approved.Order(), market.Accepted
		if o.Action == market.Replace {
			kind = market.Replaced
		}
		d.agent.Report(&market.Report{Kind: kind, ID: o.ID, OrigID: o.OrigID, Symbol: o.Symbol, Price: o.Price, Leaves: o.Quantity})
	}
	d.outbox = nil
}

func (d *ownDriver) Down(cause error)   { d.agent.FeedDown(cause.Error()) }
func (*ownDriver) Dropped(cause error)  { log.Print(cause) }
func (*ownDriver) Noticed(agent.Notice) {}

func (d *ownDriver) Decided(why agent.Why, v *risk.Verdict, order risk.Approved) {
	if v.Failed != 0 {
		fmt.Println("denied:", v.Failed)
		return
	}
	fmt.Printf("%s %s %d %s at %s: %s\n", v.Action, v.Side, v.Quantity, v.Symbol, v.Price, why)
	d.outbox = append(d.outbox, order)
}

// A program of your own can supply the feed and carry the orders. Tier 1's
// Designated Percentage is 8 at 10:00, so with a cushion of 2 the quotes rest 6% away.
func Example() {
	rules, err := rulebook.Builtin("edgx-2012")
	if err != nil {
		log.Fatal(err)
	}
	config := &agent.Config{Rulebook: rules, Policy: ownPolicy(), Quoting: agent.Quoting{
		Style:       agent.Style{Lots: 1, EntryCushion: 2 * market.Point, RepriceCushion: 3 * market.Point / 2, Drift: 4 * market.Point, PegLimit: 30 * market.Point},
		FeedSilence: market.Duration(400 * time.Millisecond), FeedLag: market.Duration(400 * time.Millisecond),
		RecoverAfter: market.Duration(5 * time.Second), AnswerWithin: market.Duration(2 * time.Second),
	}}

	date := market.NewDate(2026, time.March, 10)
	driver := &ownDriver{start: date.At(0)}
	driver.agent = agent.New(config, date, 1, driver)
	driver.agent.PortUp(0)
	var source feed.Source = ownFeed{date.At(market.Clock(10, 0))}
	if err := source.Run(context.Background(), []market.Symbol{"ACME"}, driver); err != nil {
		log.Fatal(err)
	}
	// Output:
	// new buy 100 ACME at 94.00: no bid displayed
	// new sell_short 100 ACME at 107.06: no offer displayed
	// replace buy 100 ACME at 98.70: the market moved away, toward the Defined Limit
	// replace sell_short 100 ACME at 112.36: the market is closer than intended
}

func ownPolicy() risk.Policy {
	const million = 1_000_000 * market.Money(market.Dollar)
	p := risk.Policy{Securities: []market.Security{{Symbol: "ACME", Tier: market.Tier1, Listing: 'N', RoundLot: 100}}}
	p.Firm = risk.Firm{Account: "MM1", Clearing: "SELF", NetCapital: 10 * million, MinNetCapital: million}
	p.MMAT = risk.MMAT{ID: "T1", Qualified: true, Accounts: []string{"MM1"}}
	p.Firm.Status, p.MMAT.Status = risk.Registered, risk.Registered
	p.ShortSales.EasyToBorrow = []market.Symbol{"ACME"}

	l := &p.Limits
	l.MaxGrossNotional, l.MaxNetNotional, l.MaxDailyLoss, l.MaxOrderNotional = 5*million, million, million, million
	l.MaxOrderShares, l.MaxPositionShares, l.MaxPortRate, l.MaxSymbolRate, l.MaxRepeats = 1000, 5000, 4800, 100, 20
	l.CollarPassive, l.CollarThrough, l.CollarLastSale, l.CollarPeg = 35*market.Point, 10*market.Point, 50*market.Point, 40*market.Point

	busy := risk.Activity{Rejects: 50, Fills: 500, Shares: 50_000}
	p.SelfHalt = risk.SelfHalt{Window: market.Duration(10 * time.Second), Symbol: busy, Desk: busy}
	return p
}
