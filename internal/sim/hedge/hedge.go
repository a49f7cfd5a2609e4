// Package hedge holds the firm's trades elsewhere, for a simulation to play.
package hedge

import (
	"fmt"
	"math"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Trade is one execution at another venue.
type Trade struct {
	Time   market.Time
	Symbol market.Symbol
	Side   market.Side
	Shares market.Shares
	Price  market.Price

	line int
}

// Report returns the trade as its venue would tell it: an order filled at once.
// The session starts each of its ids.
func (t *Trade) Report(session string) market.Report {
	id := fmt.Sprintf("%sH%d", session, t.line)
	return market.Report{
		Time: t.Time, Kind: market.Filled, ID: market.ClientOrderID(fmt.Sprint("hedge-", t.line)), OrderID: id, ExecID: market.ExecID(id),
		Symbol: t.Symbol, Side: t.Side, Type: market.Limit, Price: t.Price, Quantity: t.Shares, LastPrice: t.Price, LastShares: t.Shares,
		Status: market.StatusFilled, Cumulative: t.Shares, HasCumulative: true, HasLeaves: true,
	}
}

// Trades are given out a day at a time, in time order. The zero value has none.
type Trades struct {
	// Warnings say what was not taken just as it was written.
	Warnings []string

	name                   string
	today, waiting, passed []Trade
}

// Empty reports whether there is nothing left to play.
func (t *Trades) Empty() bool { return len(t.today)+len(t.waiting) == 0 }

// Open starts a day, and passes over what lies before it.
func (t *Trades) Open(date market.Date) {
	t.passed, t.today = append(t.passed, t.today...), nil
	for ; len(t.waiting) > 0 && t.waiting[0].Time.Date() <= date; t.waiting = t.waiting[1:] {
		if next := t.waiting[0]; next.Time.Date() == date {
			t.today = append(t.today, next)
		} else {
			t.passed = append(t.passed, next)
		}
	}
}

// Due returns the time of the day's next trade, or the end of time.
func (t *Trades) Due() market.Time {
	if len(t.today) == 0 {
		return math.MaxInt64
	}
	return t.today[0].Time
}

// Last returns the time of the day's last trade, or zero if none is left.
func (t *Trades) Last() market.Time {
	if len(t.today) == 0 {
		return 0
	}
	return t.today[len(t.today)-1].Time
}

// Take returns the trade that is due.
func (t *Trades) Take() *Trade {
	next := &t.today[0]
	t.today = t.today[1:]
	return next
}

// Unplayed tells of the trades that were never taken, if there are any.
func (t *Trades) Unplayed() string {
	left := slices.Concat(t.passed, t.today, t.waiting)
	if len(left) == 0 {
		return ""
	}
	lines := make([]int, len(left))
	for i := range left {
		lines[i] = left[i].line
	}
	return t.place(lines) + ": outside the time that was played, so in no position or P&L"
}
