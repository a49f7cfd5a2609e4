package model

import (
	"fmt"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// config is the desk's settings and lists as they stand.
func (w *world) config() *agent.Config {
	config := &agent.Config{Rulebook: w.rules, Policy: *desktest.Policy(), KeepOrders: w.keepsOrders, Quoting: agent.Quoting{
		Style:   agent.Style{Lots: 1, EntryCushion: 2 * market.Point, RepriceCushion: market.Point, Drift: 4 * market.Point, PegLimit: 30 * market.Point},
		StageAt: market.Clock(9, 59), FeedSilence: market.Duration(24 * time.Hour), FeedLag: market.Duration(time.Second),
		RecoverAfter: market.Duration(5 * time.Second), AnswerWithin: market.Duration(2 * time.Second),
	}}
	if w.pegs {
		config.Quoting.Fallback = agent.Standing
	}
	p := &config.Policy
	p.Securities, p.CorporateActions, p.ShortSales.ShortExempt = nil, slices.Clone(w.rows), true
	p.ShortSales.EasyToBorrow, p.ShortSales.EasyToBorrowAt = nil, w.date.At(0)
	p.SelfHalt.OpeningGap = new(!w.gapIsDoubt)
	for _, c := range w.companies {
		p.Securities = append(p.Securities, market.Security{Symbol: c.ticker, Tier: market.Tier1, Listing: 'N', RoundLot: 100})
		if p.ShortSales.EasyToBorrow = append(p.ShortSales.EasyToBorrow, c.ticker); c.listedAs != "" {
			p.Restricted = append(p.Restricted, c.listedAs)
		}
	}
	for _, s := range w.sessions[1:] {
		p.DropCopies = append(p.DropCopies, s.name)
	}
	return config
}

// startDay recovers from the journal first, if the machine was dead.
func (w *world) startDay() {
	var err error
	if w.now.Elapsed = w.now.Market.Sub(desktest.Date.At(0)); w.engine == nil {
		w.engine, err = engine.Open(w.disk, w.config(), engine.Options{Observe: w.observe, FileSize: 30_000})
		w.must(err)
	}
	_, err = w.engine.StartDay(engine.Morning{Day: journal.Day{Date: w.date}, Config: w.config(), Positions: engine.PositionsFile{Rows: w.filed}}, w.now)
	w.must(err)
}

// connect logs every session on, which has it send what the journal lacks.
func (w *world) connect() {
	w.catchUp()
	w.deliver()
	w.engine.SetPort(0, true)
	for _, s := range w.sessions[1:] {
		w.engine.SetDrop(s.name, true)
	}
	w.restate()
	w.settle()
}

// settle passes messages back and forth until none is left.
func (w *world) settle() {
	for range 100 {
		if w.engine == nil {
			return
		}
		if w.deliver(); w.looks {
			w.look()
		}
		requests := slices.Clone(w.engine.Commit())
		if len(requests) == 0 {
			return
		}
		for _, approved := range requests {
			w.submit(approved.Order())
		}
	}
	w.fail(settles, "the desk and the venue never stop talking")
}

func (w *world) look() {
	gate := w.engine.Agent.Gate()
	w.engine.Agent.Status()
	gate.State()
	gate.Worth("ZZ", 0)
	gate.Preview(market.Order{ID: "look", Action: market.New, Symbol: "ZZ", Side: market.Sell, Type: market.Limit, Price: market.Dollar, Quantity: 100})
}

func (w *world) restart() {
	w.checkReplay()
	w.sayf("the desk restarts")
	w.recover()
}

// cutPower may lose any of the records that were not synced.
func (w *world) cutPower() {
	w.sayf("the power is cut")
	w.disk.PowerCut(func(unsynced int) int { return w.dice.IntN(unsynced + 1) })
	w.recover()
}

func (w *world) recover() {
	w.engine = nil
	for _, o := range slices.Clone(w.open) {
		if o.own && !w.keepsOrders {
			w.end(o, market.Canceled)
		}
	}
	w.startDay()
	w.connect()
}

func (w *world) reload(c journal.Control) {
	if w.engine == nil {
		return
	}
	c.Action = journal.Reload
	_, err := w.engine.Reconfigure(c, w.config())
	w.must(err)
	_, _, err = w.engine.TakeFiles(&c, engine.PositionsFile{Rows: w.filed})
	w.must(err)
}

func (w *world) deliverFile() {
	w.filed = w.made
	w.sayf("the file comes: %s", describeFile(w.filed))
	w.reload(journal.Control{})
}

func (w *world) deliverRows() {
	if len(w.lateRows) == 0 {
		return
	}
	w.sayf("the late rows come")
	w.rows, w.lateRows = append(w.rows, w.lateRows...), nil
	w.reload(journal.Control{})
	for _, c := range w.companies {
		c.untold = 0
	}
}

// acceptFile is a risk officer's word that the file is right, and that nothing else is missing. It is given only if that is true.
func (w *world) acceptFile() {
	if w.hasFile && w.madeWithEvening && !slices.ContainsFunc(w.companies, w.lacksTrades) {
		w.filed = w.made
		w.sayf("a risk officer accepts the file %s", describeFile(w.filed))
		w.reload(journal.Control{AcceptPositions: true})
	}
}

func (w *world) lacksTrades(c *company) bool {
	return c.needsPerson || c.untold > 0 || slices.ContainsFunc(w.trades, func(t *trade) bool { return t.order.company == c && t.order.day == w.date && t.toldBy == 0 })
}

func (w *world) control(c journal.Control) {
	c.Operator, c.Reason = "officer", "asked"
	w.must(w.engine.Control(c))
}

func (w *world) statePosition() { w.stateTruth(pick(w, w.companies...)) }

func (w *world) stateTruth(c *company) {
	w.sayf("a risk officer states %d %s", c.held, c.ticker)
	w.control(journal.Control{Action: journal.SetPosition, Symbol: c.ticker, Position: &journal.StatedPosition{Shares: c.held}})
}

func (w *world) kill() {
	c := pick(w, w.companies...)
	w.sayf("%s is killed", c.ticker)
	w.control(journal.Control{Action: journal.Kill, Symbol: c.ticker})
	c.killed, c.needsPerson = true, true
}

func (w *world) resume() { w.lift(pick(w, w.companies...)) }

func (w *world) lift(c *company) {
	// Without the rows, a person cannot say which company is meant either.
	if c.untold == 0 {
		w.sayf("%s is resumed", c.ticker)
		c.killed = false
		w.control(journal.Control{Action: journal.Resume, Symbol: c.ticker})
	}
}

// restrict puts a company on the list under today's ticker, which nobody then keeps up to date, or takes it off.
func (w *world) restrict() {
	c := pick(w, w.companies...)
	if c.listedAs == "" {
		c.listedAs = c.ticker
	} else {
		c.listedAs = ""
	}
	w.sayf("the restricted list has %s as %q", c.ticker, c.listedAs)
	w.reload(journal.Control{})
}

func describeFile(file []risk.Holding) (text string) {
	for _, h := range file {
		text += fmt.Sprintf("%s,%d ", h.Symbol, h.Position)
	}
	return text
}
