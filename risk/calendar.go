package risk

import (
	"fmt"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// calendar holds what the gate often asks about its day, since the rulebook's is slow.
type calendar struct {
	day rulebook.Day
	// midnight is when the day began, and tomorrowAt when it ends.
	midnight, tomorrowAt market.Time
	// lastTradingDay and tomorrow are the trading days on either side.
	lastTradingDay, tomorrow market.Date
	idPrefix                 string
}

func newCalendar(rules *rulebook.Rulebook, date market.Date) calendar {
	const longestClosure = 14 // days
	last := date - 1
	for !rules.Trades(last) && last > date-longestClosure {
		last--
	}
	year, month, day := date.Parts()
	return calendar{
		day: rules.Day(date), midnight: date.At(0), tomorrowAt: (date + 1).At(0), lastTradingDay: last, tomorrow: rules.NextTradingDay(date),
		idPrefix: fmt.Sprintf("%02d%02d%02d-", year%100, month, day),
	}
}

// clock returns the time, held within the day, so that the day's entries stay in it.
func (g *Gate) clock() market.Time { return min(max(g.now.Market, g.midnight), g.tomorrowAt-1) }

func (g *Gate) trading() bool { return g.day.RegularHours(g.now.Market) }

// lastOfHours returns the last instant before a day's close. On a day that does not trade, that is before it began.
func (g *Gate) lastOfHours(date market.Date) market.Time {
	if date == g.day.Date {
		return g.day.Close - 1
	}
	return g.rules.Day(date).Close - 1
}
