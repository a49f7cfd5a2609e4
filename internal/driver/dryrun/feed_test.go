package dryrun

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// TestBadMarketData holds that one bad message never stops more than its own
// symbol, and never moves a limit order through the true market.
//
// The messages are gross ones: a price is 10% or more out, and a close is out by
// a split's factor. Within 5%, the desk cannot tell a bad price from a move. Nothing else
// fails in these stress tests, and the true market is too quiet to reach the loss limit.
func TestBadMarketData(t *testing.T) {
	for seed := range seedCount() / 3 {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			s := newFeedStressTest(t, uint64(seed))
			s.judge(t)
			for _, score := range s.member.Scores() {
				if !s.wronged[score.Symbol] && score.Violations > 0 {
					t.Errorf("a bad message stops only its own symbol: %s had none, and was uncovered for %s", score.Symbol, score.LongestBreach)
				}
			}
		})
	}
}

func newFeedStressTest(t *testing.T, seed uint64) *stressTest {
	s := &stressTest{random: rand.New(rand.NewPCG(seed, 3)), disk: journaltest.New(), calm: true}
	mode := s.pick("wide", "wide", "near")
	// The positions are worth $100,000 and $75,000, so a price that is halved or doubled passes the limit.
	d := loadDesk(t, fmt.Sprintf(`
		quoting = { mode = %q, fallback = %q }
		limits = { max_position_shares = %d, max_daily_loss = 20000 }
		short_sales = { easy_to_borrow = "etb.csv", locates = "locates.csv" }
		self_halt.symbol.max_rejects = 1000
		simulator.report_reprices = %s`, mode, s.pick("on-demand", "standing"), positionLimit, s.pick("true", "false")))
	s.held, s.included = map[market.Symbol]market.Shares{}, map[market.Symbol][]int{}
	for _, symbol := range []market.Symbol{"ACME", "BOLT"} {
		s.held[symbol] = []market.Shares{500, -500}[s.random.IntN(2)]
		d.Lists.Positions = append(d.Lists.Positions, risk.Opening(symbol, s.held[symbol], 0))
	}
	s.run = &run{meddler: s, Options: Options{Desk: d, Tape: newQuietMarket(s.random, d), Disk: s.disk, Venue: s.saw}}
	s.settings = engine.Options{Durability: engine.Written, Observe: s.recorded}
	s.watcher, s.lifted = newWatcher(s), true
	s.Crowd = s.corruptFeed
	if s.holdsPrices = true; mode == "near" {
		s.through = 2*market.Point + market.Point/2 // the collar, and as far as the market strays from its last sale
	}
	return s
}

// badFeed puts bad messages on the desk's feed alone. The exchange keeps the true market.
type badFeed struct {
	truth   map[market.Symbol]*truth
	wronged map[market.Symbol]bool
	// holdsPrices says that no limit order may arrive more than through past the true market.
	holdsPrices bool
	through     market.Percent
}

type truth struct {
	market.NBBO
	halted bool
	// quotes and sales count the true messages since the last bad one.
	quotes, sales int
}

// wrongBy holds the factors of a bad price, in tenths. The splits' come first.
var wrongBy = [...]market.Price{1, 5, 20, 30, 100, 3, 9, 11, 14}

const splits = 5

// corruptFeed spares one symbol. It returns what must be shown each of the tape's events.
func (s *stressTest) corruptFeed(x *sim.Exchange) func(*market.Event) {
	s.truth, s.wronged = map[market.Symbol]*truth{}, map[market.Symbol]bool{}
	securities, closeBy := s.Desk.Config.Policy.Securities, map[market.Symbol]market.Price{}
	spared := securities[s.random.IntN(len(securities))].Symbol
	for _, security := range securities {
		if s.truth[security.Symbol] = new(truth); security.Symbol != spared && s.random.IntN(4) == 0 {
			closeBy[security.Symbol], s.wronged[security.Symbol] = wrongBy[s.random.IntN(splits)], true
		}
	}
	x.Publish = func(e *market.Event) {
		sent := *e
		if by := closeBy[e.Symbol]; e.Kind == market.PrevClose && by != 0 {
			sent.Price = scale(e.Price, by)
		}
		s.publish(&sent)
	}
	return func(e *market.Event) {
		now := s.truth[e.Symbol]
		now.follow(e)
		if e.Symbol != spared && now.quotes >= 2 && now.sales >= 2 && s.random.IntN(8) == 0 {
			now.quotes, now.sales, s.wronged[e.Symbol] = 0, 0, true
			s.publish(s.badMessage(e.Symbol, now.NBBO))
		}
	}
}

func (t *truth) follow(e *market.Event) {
	switch e.Kind {
	case market.Quote:
		t.NBBO = e.NBBO
		t.quotes++
	case market.Trade:
		t.sales++
	case market.Halt, market.Resume:
		t.halted = e.Kind == market.Halt
	default:
	}
}

// badMessage is a print, or a quote that is wrong on one side or on both.
func (s *stressTest) badMessage(symbol market.Symbol, nbbo market.NBBO) *market.Event {
	e, by := &market.Event{Time: s.now.Market, Symbol: symbol, Kind: market.Quote, NBBO: nbbo}, wrongBy[s.random.IntN(len(wrongBy))]
	bid, ask := scale(nbbo.Bid, by), scale(nbbo.Ask, by)
	switch s.random.IntN(7) {
	case 0:
		e.Bid = bid
	case 1:
		e.Ask = ask
	case 2:
		e.NBBO = market.NBBO{Bid: bid, BidSize: nbbo.BidSize}
	case 3:
		e.NBBO = market.NBBO{Ask: ask, AskSize: nbbo.AskSize}
	case 4:
		e.Bid, e.Ask = bid, ask
	default:
		e.Kind, e.NBBO, e.Price, e.Size, e.Exchange = market.Trade, market.NBBO{}, max(bid, ask), 100, 'D'
	}
	return e
}

func scale(price, tenths market.Price) market.Price {
	return price * tenths / 10 / market.Cent * market.Cent
}

// keepsToTheMarket looks at an order as it arrives, since being post-only is no excuse.
func (s *stressTest) keepsToTheMarket(o *market.Order) {
	if !s.holdsPrices || o.Action == market.Cancel || o.Type != market.Limit {
		return
	}
	now := s.truth[o.Symbol]
	if contra := now.Contra(o.Side); contra != 0 && !now.halted && o.Side.Signed(market.Shares(o.Price-contra.Away(o.Side.Opposite(), s.through))) >= 0 {
		s.fail(fmt.Errorf("no limit order goes through the true market: %s %s at %s, in %s x %s", o.Side, o.Symbol, o.Price, now.Bid, now.Ask))
	}
}

// quietMarket is a tape that opens at 09:30 or 10:00, barely moves, and halts now and then.
type quietMarket struct {
	random *rand.Rand
	now    market.Time
	events []market.Event
}

type quietStock struct {
	market.Security
	value, home market.Price
	haltedUntil market.Time
}

func newQuietMarket(random *rand.Rand, d *desk.Desk) *quietMarket {
	open := generate.DefaultDate.At([]market.TimeOfDay{market.Clock(9, 30), market.Clock(10, 0)}[random.IntN(2)])
	m := &quietMarket{random: random, now: open.Add(-2 * time.Second)}
	var stocks []*quietStock
	for _, security := range d.Config.Policy.Securities {
		value := map[market.Symbol]market.Price{"ACME": 200, "BOLT": 150, "DIME": 10}[security.Symbol] * market.Dollar
		s := &quietStock{Security: security, value: value, home: value}
		stocks = append(stocks, s)
		m.add(s, market.Event{Kind: market.PrevClose, Price: value})
		if m.quote(s, value); random.IntN(3) == 0 {
			lone := &m.events[len(m.events)-1].NBBO
			*lone = []market.NBBO{{Bid: lone.Bid, BidSize: 100}, {Ask: lone.Ask, AskSize: 100}}[random.IntN(2)]
		}
	}
	m.now = open.Add(time.Duration(random.IntN(2)) * time.Second)
	for _, s := range stocks {
		m.print(s)
	}
	for end := open.Add(stressLength); m.now < end; m.now = m.now.Add(40 * time.Millisecond) {
		m.tick(stocks[random.IntN(len(stocks))])
	}
	for _, s := range stocks {
		m.reopen(s)
	}
	return m
}

func (m *quietMarket) tick(s *quietStock) {
	switch draw := m.random.IntN(100); {
	case s.haltedUntil > m.now:
		m.quote(s, scale(s.value, wrongBy[draw%len(wrongBy)]))
	case s.haltedUntil != 0:
		m.reopen(s)
	case draw == 0:
		s.haltedUntil = m.now.Add(time.Duration(500+m.random.IntN(2000)) * time.Millisecond)
		m.add(s, market.Event{Kind: market.Halt})
		if s.Symbol == "DIME" { // the one that the desk does not carry may truly reopen far away
			s.value = scale(s.home, []market.Price{5, 10, 20}[m.random.IntN(3)])
		}
	case draw < 30:
		m.print(s)
	default:
		m.quote(s, s.value+market.Price(m.random.IntN(3)-1)*market.Cent)
	}
}

func (m *quietMarket) reopen(s *quietStock) {
	if s.haltedUntil == 0 {
		return
	}
	s.haltedUntil = 0
	m.quote(s, s.value)
	m.add(s, market.Event{Kind: market.Resume})
	m.print(s)
}

func (m *quietMarket) quote(s *quietStock, mid market.Price) {
	size := 100 * market.Shares(1+m.random.IntN(5))
	m.add(s, market.Event{Kind: market.Quote, NBBO: market.NBBO{Bid: mid - 2*market.Cent, Ask: mid + 2*market.Cent, BidSize: size, AskSize: size}})
}

func (m *quietMarket) print(s *quietStock) {
	m.add(s, market.Event{Kind: market.Trade, Price: s.value, Size: 100, Exchange: s.Listing})
}

func (m *quietMarket) add(s *quietStock, e market.Event) {
	e.Time, e.Symbol = m.now, s.Symbol
	m.events = append(m.events, e)
}

func (m *quietMarket) Next(e *market.Event) error {
	if len(m.events) == 0 {
		return errTapeOver
	}
	*e, m.events = m.events[0], m.events[1:]
	return nil
}
