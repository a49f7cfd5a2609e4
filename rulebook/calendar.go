package rulebook

import (
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// Trades reports whether the market opens on a date.
func (r *Rulebook) Trades(date market.Date) bool {
	weekend := date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
	return !weekend && !isHoliday(date) && !slices.Contains(r.Closures, date)
}

// NextTradingDay returns the first trading day after a date.
func (r *Rulebook) NextTradingDay(date market.Date) market.Date {
	for date++; !r.Trades(date); {
		date++
	}
	return date
}

// AddSettlementDays returns the nth settlement day after a date. Columbus Day
// and Veterans Day trade but do not settle.
func (r *Rulebook) AddSettlementDays(date market.Date, n int) market.Date {
	for n > 0 {
		date = r.NextTradingDay(date)
		year, _, _ := date.Parts()
		columbus := nth(2, time.Monday, year, time.October)
		if date != columbus && date != mondayIfSunday(market.NewDate(year, time.November, 11)) {
			n--
		}
	}
	return date
}

func isHoliday(date market.Date) bool {
	year, _, _ := date.Parts()
	switch date {
	case mondayIfSunday(market.NewDate(year, time.January, 1)), // a Saturday's is not made up: Friday ends the year
		nth(3, time.Monday, year, time.January),
		nth(3, time.Monday, year, time.February),
		easter(year) - 2,
		nth(1, time.Monday, year, time.June) - 7,
		observed(market.NewDate(year, time.July, 4)),
		nth(1, time.Monday, year, time.September),
		thanksgiving(year),
		observed(market.NewDate(year, time.December, 25)):
		return true
	}
	const firstJuneteenth = 2022
	return year >= firstJuneteenth && date == observed(market.NewDate(year, time.June, 19))
}

// closesEarly is for a day that trades.
func closesEarly(date market.Date) bool {
	year, _, _ := date.Parts()
	return date == thanksgiving(year)+1 || date == market.NewDate(year, time.July, 3) || date == market.NewDate(year, time.December, 24)
}

func thanksgiving(year int) market.Date { return nth(4, time.Thursday, year, time.November) }

func nth(n int, weekday time.Weekday, year int, month time.Month) market.Date {
	first := market.NewDate(year, month, 1)
	return first + market.Date(int(weekday-first.Weekday()+7)%7+7*(n-1))
}

func observed(date market.Date) market.Date {
	if date.Weekday() == time.Saturday {
		return date - 1
	}
	return mondayIfSunday(date)
}

func mondayIfSunday(date market.Date) market.Date {
	if date.Weekday() == time.Sunday {
		return date + 1
	}
	return date
}

// easter is the Sunday after the Gregorian calendar's paschal full moon.
func easter(year int) market.Date {
	golden, century := year%19, year/100
	afterEquinox := (19*golden + 15 + century - century/4 - (8*century+13)/25) % 30
	if afterEquinox == 29 || afterEquinox == 28 && golden > 10 {
		afterEquinox--
	}
	fullMoon := market.NewDate(year, time.March, 21+afterEquinox)
	return fullMoon + market.Date(7-fullMoon.Weekday())
}
