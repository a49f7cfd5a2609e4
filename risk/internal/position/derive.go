package position

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
)

// Figure adds up a security's entries, under each of its tickers, to the end of the day that it is named for.
func (l *Ledger) Figure(name security.Name) Figure { return l.figure(name, l.histories[name.Ticker]) }

func (l *Ledger) figure(name security.Name, h history) Figure {
	f, entries := h.Carried, h.Entries
	f.day, f.Evening = l.horizon, slices.Clone(f.Evening)
	for _, a := range l.Actions.Involving(name.Ticker) {
		if a.Date > name.Day {
			break
		}
		// One day may have two actions for a ticker: one that takes it, and one that gives it.
		if a.Date > f.day {
			entries = l.add(&f, entries, a.Date-1)
			l.openDay(&f, security.Name{Ticker: name.Ticker, Day: a.Date})
		}
	}
	l.add(&f, entries, name.Day)
	f.turnTo(name.Day)
	return f
}

// openDay takes a ticker's figure through all of one day's actions at once.
func (l *Ledger) openDay(f *Figure, name security.Name) {
	f.turnTo(name.Day)
	if own, ok := l.Actions.On(name.Ticker, name.Day); ok && own.Becomes() == name.Ticker {
		*f = f.through(&own)
	} else if ok {
		*f = Figure{day: name.Day}
	}
	for _, a := range l.Actions.Involving(name.Ticker) {
		if a.Date == name.Day && a.Symbol != name.Ticker {
			before := l.Figure(security.Name{Ticker: a.Symbol, Day: a.Date - 1})
			before.turnTo(a.Date)
			f.join(before.through(&a))
		}
	}
}

// add takes the entries up to the end of a day, and returns the rest.
func (l *Ledger) add(f *Figure, entries []entry, last market.Date) []entry {
	for ; len(entries) > 0 && entries[0].Day <= last; entries = entries[1:] {
		e := &entries[0]
		f.turnTo(e.Day)
		switch e.Kind {
		case traded:
			l.addTrade(f, e)
		case doubted:
			f.doubt(e)
		case accepted:
			f.accept(e.Shares)
		case filed:
			f.compare(e)
		case stated:
			f.state(e.Shares)
		}
	}
	return entries
}

func (l *Ledger) addTrade(f *Figure, e *entry) {
	least, most := e.Shares, e.Shares
	_, path := l.Actions.Follow(e.Of, e.Day)
	for _, a := range path {
		least, most = a.Shares(least), a.SharesUp(most)
	}
	f.trade(least, e.Evening)
	f.Fractions += most - least
}
