package main

import (
	"cmp"
	"runtime"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const wholeMarket = 12_000

// quoting is an agent with a bid and an offer resting in each of its symbols.
type quoting struct {
	*agent.Agent
	now     market.Now
	outbox  []market.Order
	notices int
	// quotes are as uneven across the symbols as a generated day's, and need no action.
	quotes []market.Event
}

func (q *quoting) Decided(_ agent.Why, verdict *risk.Verdict, _ risk.Approved) {
	q.outbox = append(q.outbox, verdict.Order)
}

func (q *quoting) Noticed(agent.Notice) { q.notices++ }

func newQuoting(symbols, quotes int) *quoting {
	config := must(desk.Load(desk.Source{Purpose: desk.ToSimulate})).Config
	policy := &config.Policy
	policy.Securities, policy.ShortSales.EasyToBorrow = generate.Securities(symbols), nil
	policy.Limits.MaxPortRate, policy.Limits.MaxSymbolRate, config.Rulebook.MessagesPerSecond = 1e9, 1e9, 1e9
	for _, s := range policy.Securities {
		policy.ShortSales.EasyToBorrow = append(policy.ShortSales.EasyToBorrow, s.Symbol)
	}
	q := &quoting{now: market.Now{Market: generate.DefaultDate.At(market.Clock(10, 0)), Elapsed: time.Hour}}
	q.Agent = agent.New(config, generate.DefaultDate, 1, q)
	q.Advance(q.now)
	q.Heartbeat(0)
	q.PortUp(0)
	nbbo := market.NBBO{Bid: 50 * market.Dollar, Ask: 50*market.Dollar + 5*market.Cent, BidSize: 300, AskSize: 300}
	for _, s := range policy.Securities {
		q.Market(&market.Event{Kind: market.Quote, Symbol: s.Symbol, NBBO: nbbo})
		q.Decide()
		q.acknowledge(q.Report)
		q.Decide()
	}
	day := generate.New(generate.Options{Seed: 1, Date: generate.DefaultDate, Rules: config.Rulebook, Securities: policy.Securities, Events: 2 * quotes})
	for e := new(market.Event); len(q.quotes) < quotes && day.Next(e) == nil; {
		if e.Kind == market.Quote {
			e.NBBO = nbbo
			e.Bid -= market.Price(len(q.quotes)%8) * market.Cent
			q.quotes = append(q.quotes, *e)
		}
	}
	q.notices = 0
	return q
}

func (q *quoting) acknowledge(report func(*market.Report)) {
	for _, o := range q.outbox {
		kind := market.Accepted + market.ReportKind(o.Action-market.New)
		report(&market.Report{Kind: kind, ID: o.ID, OrigID: o.OrigID, Symbol: o.Symbol, Side: o.Side, Price: o.Price, Leaves: o.Quantity})
	}
	q.outbox = q.outbox[:0]
}

func (q *quoting) playQuotes() {
	for i := range q.quotes {
		q.Advance(q.now)
		q.Market(&q.quotes[i])
		q.Decide()
	}
}

func timeOf(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began)
}

// allocationsOf stops the world, so it is kept apart from what is timed.
func allocationsOf(work func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs - before.Mallocs)
}

func (*bench) core() {
	const quotes, passes = 500_000, 40
	q := newQuoting(wholeMarket, quotes)
	var elapsed time.Duration
	for range passes {
		elapsed += timeOf(q.playQuotes)
	}
	rate, each := quotes*passes/elapsed.Seconds()/1e6, allocationsOf(q.playQuotes)/quotes
	sayf("a quote that needs no action, %d symbols: %.1f million a second, %.3f allocations, %d orders %s",
		wholeMarket, rate, each, len(q.outbox), reach("10 million, no allocation", rate >= 10 && each < 0.001 && len(q.outbox) == 0))
}

// replaces returns a replace of the first symbols' offers, which are short sales and so meet the most checks.
func (q *quoting) replaces(round, symbols int) (orders []market.Order) {
	for _, book := range q.Gate().Books()[:symbols] {
		old := &book.Orders()[1]
		orders = append(orders, market.Order{
			ID: market.ClientOrderID(string(book.Symbol()) + string(rune('a'+round%3))), OrigID: old.ID, Action: market.Replace, Symbol: book.Symbol(),
			Side: market.SellShort, Type: market.Limit, Price: old.Price + market.Price(1-round%2*2)*market.Cent, Quantity: 100, Account: "MM1",
		})
	}
	return orders
}

func (q *quoting) checkAll(orders []market.Order) {
	for i := range orders {
		if verdict, _ := q.Gate().Check(orders[i]); verdict.Failed != 0 {
			panic("denied: " + verdict.Failed.String())
		}
	}
}

// approve returns what one approval costs, when the orders go round that many of a desk's symbols.
func approve(symbols, busy int) (each time.Duration, allocations float64) {
	const inFlight = 256 // as on a port
	q, rounds := newQuoting(symbols, 0), 600_000/busy
	for round := range rounds + 2 {
		for orders := range slices.Chunk(q.replaces(round, busy), inFlight) {
			switch check := func() { q.checkAll(orders) }; round {
			case 0:
				check() // the ledger's maps grow
			case 1:
				allocations += allocationsOf(check)
			default:
				each += timeOf(check)
			}
			q.outbox = orders
			q.acknowledge(func(r *market.Report) { q.Gate().Apply(r) })
		}
	}
	return each / time.Duration(rounds*busy), allocations / float64(busy)
}

func (*bench) gate() {
	const few = 12
	var base time.Duration
	for _, size := range [][2]int{{few, few}, {wholeMarket, few}, {wholeMarket, wholeMarket}} {
		each, allocations := approve(size[0], size[1])
		base = cmp.Or(base, each)
		sayf("the whole gate, %d symbols, orders in %d of them: %d ns, %.2f times, %.3f allocations %s", size[0], size[1], each, ratio(each, base), allocations,
			reach("under 1 µs, as at 12, no allocation", each < time.Microsecond && ratio(each, base) < 1.25 && allocations < 0.01))
	}
}
