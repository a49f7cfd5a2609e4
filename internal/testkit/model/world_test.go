package model

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal/journaltest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// company is one security, whatever it is called today.
type company struct {
	ticker market.Symbol
	// price is the true best bid.
	price market.Price
	// held is the firm's true position, and evening the part of it that traded since the close.
	held, evening market.Shares
	// fractions bounds the shares that splits have paid in cash, and that the desk may count against itself.
	fractions market.Shares

	// rule201Through is the last day of the price test.
	rule201Through market.Date
	// killed and restricted are the firm's own bans. The list has it under listedAs.
	killed   bool
	listedAs market.Symbol

	// untold counts the corporate actions whose rows have not come.
	untold int
	// needsPerson says that sources have truly disagreed, or that a person stopped it.
	needsPerson bool

	tape
}

type world struct {
	t     *testing.T
	dice  *rand.Rand
	story []string
	rules *rulebook.Rulebook
	date  market.Date
	days  int
	now   market.Now

	companies []*company
	// spare is a ticker that nobody has.
	spare  market.Symbol
	trades []*trade
	habits
	venue
	sessions []*session // the port, and then the drop copies
	files

	disk   *journaltest.Disk
	engine *engine.Engine // nil while the machine is dead
	// onTape, if set, is shown each market event.
	onTape func(*market.Event)
	looks  bool
	heard  heard
}

// habits are how this world's sources differ from another's.
type habits struct {
	// bustsLowerTotals and bustsStateTotals are about an order's cumulative quantity.
	bustsLowerTotals, bustsStateTotals bool
	adjustsClose, hasFile, gapIsDoubt  bool
	// orderly says that each session tells of every fill, in its turn.
	orderly bool
}

func newWorld(t *testing.T, seed uint64, looks bool) *world {
	w := &world{t: t, dice: rand.New(rand.NewPCG(seed, 1)), rules: desktest.Rules(t, "edgx-2012"), disk: journaltest.New(), looks: looks, spare: "DD"}
	w.date = w.rules.NextTradingDay(desktest.Date + market.Date(w.dice.IntN(7)))
	w.habits = habits{w.chance(2), w.chance(2), w.chance(2), !w.chance(6), w.chance(2), false}
	w.pegs, w.keepsOrders = w.chance(4), w.chance(3)
	w.sessions = []*session{{}, {name: "A", copiesOwn: !w.chance(4), renumbers: w.chance(2)}}
	if w.chance(3) {
		w.sessions = append(w.sessions, &session{name: "B", copiesOwn: w.chance(2), renumbers: w.chance(2)})
	}
	for _, ticker := range []market.Symbol{"AA", "BB", "CC"} {
		c := &company{ticker: ticker, price: 100 * market.Dollar}
		if w.hasFile {
			c.held = []market.Shares{0, 0, 200, 500, -300, -255}[w.dice.IntN(6)]
		}
		c.close, w.companies = c.price, append(w.companies, c)
	}
	return w
}

// catch returns the invariant that some steps break, if they break one.
func (w *world) catch(steps func()) (broken *breakage) {
	defer func() {
		if thrown := recover(); thrown != nil {
			var ok bool
			if broken, ok = thrown.(*breakage); !ok {
				panic(thrown)
			}
		}
	}()
	steps()
	return nil
}

// play ends with every source having spoken.
func (w *world) play(plan []step) {
	w.sayf("%+v, pegs %t, orders kept %t", w.habits, w.pegs, w.keepsOrders)
	for _, s := range w.sessions[1:] {
		w.sayf("drop %s: copies our fills %t, renumbers %t", s.name, s.copiesOwn, s.renumbers)
	}
	w.makeFile(true)
	w.filed = w.made
	w.morning()
	for _, s := range plan {
		w.dice = rand.New(rand.NewPCG(s.dice, 2))
		w.wait(time.Minute)
		s.happen(w)
		w.settle()
		w.check()
	}
	w.dice = rand.New(rand.NewPCG(0, 3))
	w.finish()
}

func (w *world) chance(oneIn int) bool { return w.dice.IntN(oneIn) == 0 }

func pick[T any](w *world, choices ...T) T { return choices[w.dice.IntN(len(choices))] }

func (w *world) named(ticker market.Symbol) *company {
	for _, c := range w.companies {
		if c.ticker == ticker {
			return c
		}
	}
	return nil
}

func (w *world) sayf(format string, args ...any) {
	w.story = append(w.story, w.now.Market.Eastern().Format("Mon 15:04:05  ")+fmt.Sprintf(format, args...))
}

func (w *world) wait(d time.Duration) { w.moveClock(w.now.Market.Add(d)) }

func (w *world) moveClock(to market.Time) {
	w.now = market.Now{Market: to, Elapsed: to.Sub(desktest.Date.At(0))}
	if w.engine != nil {
		w.engine.Advance(w.now)
		w.engine.Agent.Heartbeat(0)
		w.settle()
	}
}

func (w *world) must(err error) {
	if err != nil {
		w.fail(replay, "%v", err)
	}
}
