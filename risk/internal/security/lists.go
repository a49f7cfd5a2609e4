package security

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Lists reads the tickers on a list as today's.
//
// A list may have been written on any day from its own date until today, since
// the next day's is often made the evening before. Each of those days is one reading of it.
type Lists struct {
	Directory *Directory
	Today     market.Date
	// Quoted reports whether the desk knows a security by that ticker today.
	Quoted func(market.Symbol) bool
}

// Current returns today's ticker for one that is used today. It differs only if
// the ticker has been given up and nobody has it now, so that it can mean nothing else.
func (l *Lists) Current(ticker market.Symbol) market.Symbol {
	actions := l.Directory.Involving(ticker)
	if len(actions) == 0 || l.Quoted(ticker) || l.Directory.Before(Name{ticker, l.Today}, 0) != "" {
		return ticker
	}
	for _, a := range slices.Backward(actions) {
		if a.Symbol == ticker && a.Date <= l.Today {
			return l.Directory.TickerOn(Name{ticker, a.Date - 1}, l.Today)
		}
	}
	return ticker
}

// Denied returns every security that a ticker could mean, on a list of that date.
func (l *Lists) Denied(ticker market.Symbol, date market.Date) []market.Symbol {
	meanings := []market.Symbol{ticker}
	for _, a := range l.Directory.Involving(ticker) {
		if a.Symbol == ticker && date < a.Date && a.Date <= l.Today {
			meanings = append(meanings, l.Directory.TickerOn(Name{ticker, a.Date - 1}, l.Today))
		}
	}
	meanings = append(meanings, l.Current(ticker))
	slices.Sort(meanings)
	return slices.Compact(meanings)
}

// Granted returns the securities that a list of that date names under every reading.
func (l *Lists) Granted(list []market.Symbol, date market.Date) []market.Symbol {
	var granted []market.Symbol
	for _, ticker := range list {
		granted = append(granted, l.Current(ticker))
	}
	for _, a := range l.Directory.All() {
		if a.NewSymbol == "" || a.Date <= date || a.Date > l.Today {
			continue
		}
		before := map[market.Symbol]bool{}
		for _, ticker := range list {
			before[l.Directory.TickerOn(Name{ticker, a.Date - 1}, l.Today)] = true
		}
		granted = slices.DeleteFunc(granted, func(ticker market.Symbol) bool { return !before[ticker] })
	}
	return granted
}
