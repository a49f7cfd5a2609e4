package model

import (
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// tape is the rest of the market as the consolidated feed has it, which the exchange believes too.
type tape struct {
	bid, ask, last, close market.Price
	size                  market.Shares
}

func (w *world) publish(c *company, e market.Event) {
	if e.Time, e.Symbol = w.now.Market, c.ticker; w.engine != nil {
		w.engine.Agent.Market(&e)
	} else if w.onTape != nil {
		w.onTape(&e)
	}
}

// quote moves the others' quote. Zero is none at all.
func (w *world) quote(c *company, bid market.Price) {
	c.bid, c.ask, c.size = bid, 0, 200+(c.size+100)%700
	if bid != 0 {
		c.ask = bid + 2*market.Cent
	}
	w.repeg(c)
	w.publishNBBO(c)
}

// publishNBBO shows the desk's own orders where nobody else quotes.
func (w *world) publishNBBO(c *company) {
	nbbo := market.NBBO{Bid: c.bid, Ask: c.ask, BidSize: c.size, AskSize: c.size}
	for _, o := range w.resting(c, true) {
		if o.Side == market.Buy && c.bid == 0 {
			nbbo.Bid, nbbo.BidSize = o.shown, o.leaves
		} else if o.Side != market.Buy && c.ask == 0 {
			nbbo.Ask, nbbo.AskSize = o.shown, o.leaves
		}
	}
	w.publish(c, market.Event{Kind: market.Quote, NBBO: nbbo})
}

func (w *world) print(c *company, price market.Price) {
	c.last = price
	w.repeg(c)
	w.publish(c, market.Event{Kind: market.Trade, Price: price, Size: 100, Exchange: 'N'})
}

// showTruth is two messages that agree.
func (w *world) showTruth(c *company) {
	w.quote(c, c.price)
	w.print(c, c.price)
}

// restate is what a feed sends when it connects.
func (w *world) restate() {
	w.snapshot()
	w.engine.Agent.Heartbeat(0)
}

func (w *world) snapshot() {
	for _, c := range w.companies {
		w.publish(c, market.Event{Kind: market.PrevClose, Price: c.close})
		w.publishNBBO(c)
		if c.last != 0 {
			w.publish(c, market.Event{Kind: market.Trade, Price: c.last, Exchange: 'N'})
		}
		if c.rule201Through >= w.date {
			w.publish(c, market.Event{Kind: market.SSROn})
		}
	}
}

func (w *world) loseFeed() {
	w.sayf("the feed is lost, and comes back")
	w.engine.Agent.FeedDown("lost")
	w.settle()
	w.restate()
}

func (w *world) triggerRule201() {
	if c := pick(w, w.companies...); c.rule201Through < w.date {
		c.rule201Through = w.rules.NextTradingDay(w.date)
		w.sayf("Rule 201 starts in %s", c.ticker)
		w.publish(c, market.Event{Kind: market.SSROn})
	}
}

func (w *world) halt() {
	c := pick(w, w.companies...)
	w.pause(c)
	w.showTruth(c)
}

func (w *world) pause(c *company) {
	w.sayf("%s halts, and resumes", c.ticker)
	w.publish(c, market.Event{Kind: market.Halt})
	w.wait(time.Second)
	w.publish(c, market.Event{Kind: market.Resume})
}

// mislead publishes one bad print or quote, often into an empty NBBO.
func (w *world) mislead() {
	c := pick(w, w.companies...)
	wrong := cents(c.price * pick[market.Price](w, 10, 50, 72, 135, 1000) / 100)
	if !w.chance(3) {
		w.sayf("nobody else quotes %s", c.ticker)
		w.quote(c, 0)
		w.settle()
	}
	if w.chance(3) {
		w.pause(c)
	}
	before := w.engine.Agent.Gate().Book(c.ticker).Profit()
	if w.chance(3) {
		w.sayf("one quote of %s at %s", c.ticker, wrong)
		w.quote(c, wrong)
	} else {
		w.sayf("one print of %s at %s", c.ticker, wrong)
		w.print(c, wrong)
	}
	// The desk's own orders come back on the feed.
	for range 3 {
		if w.wait(2 * time.Second); c.bid == 0 {
			w.publishNBBO(c)
		}
	}
	w.settle()
	w.checkMisled(c, before)
	w.showTruth(c)
}

// fall is a true move, which others quote and trade.
func (w *world) fall() {
	c := pick(w, w.companies...)
	if c.price < 20*market.Dollar {
		return
	}
	c.price = cents(c.price * pick[market.Price](w, 80, 50) / 100)
	w.sayf("%s falls to %s", c.ticker, c.price)
	w.showTruth(c)
	w.wait(10 * time.Second)
	w.checkFollowed(c)
}
