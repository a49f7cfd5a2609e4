package model

import (
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// files are the back office's. Each reaches the desk in the morning, or later.
type files struct {
	// made is today's positions file, and filed the one that the desk has.
	made, filed []risk.Holding
	// madeWithEvening says that it has last night's trades.
	madeWithEvening bool
	rows, lateRows  []risk.CorporateAction
}

// night plays from the close to the next trading day's open.
func (w *world) night() {
	const mostDays = 14 // that trade, which is three weeks
	if w.days++; w.days >= mostDays {
		return
	}
	w.evening(w.chance(6), w.chance(2))
	const latest = 7 // days, after which the manual has a person state the position
	next := w.rules.NextTradingDay(w.date)
	if w.chance(2) || len(w.lateRows) > 0 && next-w.lateRows[0].Date >= latest {
		w.deliverRows()
	}
	fileComes := pick(w, "in the evening", "in the morning", "in the morning", "late")
	rows := w.drawActions(next)
	w.makeFile(w.chance(2))
	if fileComes == "in the evening" && w.engine != nil && len(rows) == 0 {
		w.deliverFile()
	}
	w.sleep(next, fileComes != "late")
	w.renameAll(rows)
	if len(rows) > 0 && w.chance(3) {
		w.holdBack(rows)
	} else {
		w.rows = append(w.rows, rows...)
	}
	w.morning()
}

// evening ends the day's orders, and may hedge after hours. A machine that dies leaves an order to fill unheard.
func (w *world) evening(dies, hedges bool) {
	w.catchUp()
	w.settle()
	w.checkReplay()
	if dies {
		w.sayf("the machine dies")
		w.engine = nil
		for _, o := range slices.Clone(w.open) {
			if o.own && w.chance(2) {
				w.execute(o, o.leaves, o.shown)
				w.trades = w.trades[:len(w.trades)-1] // nobody hears of it, so it is never amended
			}
		}
	}
	for len(w.open) > 0 {
		w.end(w.open[0], market.Expired)
	}
	w.moveClock(w.date.At(market.Clock(20, 30)))
	for _, c := range w.companies {
		c.evening = 0
	}
	if hedges {
		w.hedgeAtNight()
	}
}

func (w *world) hedgeAtNight() {
	c := pick(w, w.companies...)
	o := w.elsewhere(c, pick(w, market.Buy, market.Sell), 60)
	t := w.execute(o, 60, c.price)
	c.evening, t.toldBy = o.Side.Signed(60), 1
	for _, s := range w.sessions[1:] {
		if s.send(c, t.first); w.engine == nil || w.chance(2) {
			w.sayf("  %s tells of it at the next logon", s)
			s.overnight, s.sent = s.sent[len(s.sent)-1:], s.sent[:len(s.sent)-1]
		}
	}
	w.wait(time.Hour)
}

// drawActions changes the true shares and prices. The tickers change in the morning.
func (w *world) drawActions(date market.Date) []risk.CorporateAction {
	a, b := w.companies[w.dice.IntN(2)], w.companies[2]
	row := risk.CorporateAction{Symbol: a.ticker, Date: date, NewShares: 1, OldShares: 1}
	other := risk.CorporateAction{Symbol: b.ticker, Date: date, NewShares: 1, OldShares: 1, NewSymbol: a.ticker}
	for _, c := range w.companies {
		c.close = c.price
	}
	switch w.dice.IntN(10) {
	case 0, 1, 2:
		ratio := pick(w, [2]market.Shares{2, 1}, [2]market.Shares{4, 5}, [2]market.Shares{1, 10})
		if price := a.price * market.Price(ratio[1]) / market.Price(ratio[0]); price < 10*market.Dollar || price > 2000*market.Dollar {
			return nil
		}
		row.NewShares, row.OldShares = ratio[0], ratio[1]
		if w.chance(4) {
			row.NewSymbol = w.spare
		}
	case 3:
		row.Cash = market.Dollar
	case 4:
		row.NewSymbol = w.spare
	case 5: // the second takes the ticker that the first gives up, or they swap
		row.NewSymbol = pick(w, w.spare, b.ticker)
		return []risk.CorporateAction{other, row}
	default:
		return nil
	}
	w.split(a, &row)
	return []risk.CorporateAction{row}
}

// split pays fractions in cash.
func (w *world) split(c *company, row *risk.CorporateAction) {
	over, under := row.NewShares, row.OldShares
	byClose := (c.held - c.evening) * over / under
	c.held = c.held * over / under
	c.evening, c.fractions = c.held-byClose, (c.fractions*over+under-1)/under+min(under-1, 1)
	if c.price = cents((c.price - row.Cash) * market.Price(under) / market.Price(over)); w.adjustsClose {
		c.close = c.price
	}
	for _, t := range w.trades {
		if t.order.company == c {
			t.over, t.under = t.over*over, t.under*under
		}
	}
}

// makeFile lists the companies in order. Its closing prices tell one day's file from the next.
func (w *world) makeFile(withEvening bool) {
	if w.made, w.madeWithEvening = nil, withEvening; !w.hasFile {
		return
	}
	for _, c := range w.companies {
		row := risk.Holding{Symbol: c.ticker, Position: c.held, Mark: c.price + market.Price(w.days)}
		if !withEvening {
			row.Position -= c.evening
		}
		w.made = append(w.made, risk.Opening(row.Symbol, row.Position, row.Mark))
	}
}

// sleep passes the days until the next that trades. A daemon that is running starts each of them.
func (w *world) sleep(until market.Date, fileComes bool) {
	for w.date++; ; w.date++ {
		for _, s := range w.sessions {
			s.sent = nil
		}
		if w.lastID, w.lastExec = 0, 0; w.date == until {
			break
		}
		if w.engine != nil {
			w.now.Market = w.date.At(0)
			w.startDay()
		}
	}
	if fileComes {
		w.filed = w.made
	}
}

// renameAll changes every ticker at once.
func (w *world) renameAll(rows []risk.CorporateAction) {
	renamed := map[*company]market.Symbol{}
	for _, row := range rows {
		w.sayf("%s: %d for %d, cash %s, becomes %q", row.Symbol, row.NewShares, row.OldShares, row.Cash, row.NewSymbol)
		if row.NewSymbol != "" {
			renamed[w.named(row.Symbol)] = row.NewSymbol
		}
	}
	for i, c := range w.companies {
		if ticker, ok := renamed[c]; ok {
			if c.ticker = ticker; w.hasFile {
				w.made[i].Symbol = ticker
			}
		}
	}
	for _, ticker := range []market.Symbol{"AA", "BB", "CC", "DD"} {
		if w.named(ticker) == nil {
			w.spare = ticker
		}
	}
}

// holdBack leaves the desk without the day's rows. It then cannot know who is who, nor why a price has jumped.
func (w *world) holdBack(rows []risk.CorporateAction) {
	w.sayf("  those rows are late")
	w.lateRows = append(w.lateRows, rows...)
	for _, c := range w.companies {
		c.untold++
		c.needsPerson = c.needsPerson || !w.gapIsDoubt
	}
}

func (w *world) morning() {
	w.now.Market = w.date.At(market.Clock(9, 0))
	w.sayf("the day starts, with the file %s", describeFile(w.filed))
	for _, s := range w.sessions {
		s.sent, s.overnight = s.overnight, nil
	}
	for _, c := range w.companies {
		c.bid, c.ask, c.last = 0, 0, 0
	}
	w.startDay()
	w.connect()
	w.moveClock(w.date.At(market.Clock(10, 0)))
	for _, c := range w.companies {
		w.showTruth(c)
	}
	w.wait(10 * time.Second)
}

// finish lets every source speak, with a person only where they have truly disagreed.
func (w *world) finish() {
	w.wait(time.Minute)
	w.deliverRows()
	w.catchUp()
	w.wait(time.Minute)
	for _, c := range w.companies {
		if c.needsPerson || !w.hasFile {
			w.stateTruth(c)
			w.lift(c)
		}
	}
	// A doubt that arose before a late rename came stays under the old ticker too.
	for _, book := range w.engine.Agent.Gate().Books() {
		if w.named(book.Symbol()) == nil && book.PositionDoubt().Cause != "" && !w.hasFile {
			w.stateTruth(&company{ticker: book.Symbol()})
		}
	}
	for _, c := range w.companies {
		w.showTruth(c)
	}
	w.evening(false, false)
	for _, c := range w.companies {
		c.close = c.price
	}
	w.days++
	w.makeFile(true)
	w.sleep(w.rules.NextTradingDay(w.date), true)
	w.morning()
	w.checkSettled()
}
