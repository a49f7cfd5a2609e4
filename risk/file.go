package risk

import (
	"maps"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
)

// The positions file states the start of the day. These say which adjustments bring it in, and change no position themselves.

// Filed returns the opening position by the positions file, and by the ledger.
// For the engine.
func (b *Book) Filed() (filed, opening market.Shares) {
	return b.figure.Opening + b.figure.FileGap, b.figure.Opening
}

// readFile returns a file's figures under today's tickers, and opens a book for each that the firm holds.
func (g *Gate) readFile(file map[market.Symbol]market.Shares) map[market.Symbol]market.Shares {
	filed := map[market.Symbol]market.Shares{}
	for _, symbol := range slices.Sorted(maps.Keys(file)) {
		if today := g.lists.Current(symbol); file[symbol] != 0 {
			filed[g.open(today).Symbol()] += file[symbol]
		}
	}
	return filed
}

// CompareFile returns the adjustments that bring in what a positions file now
// says. A symbol that it leaves out is flat. A file with no rows says nothing.
// For the engine.
func (g *Gate) CompareFile(file []Holding) (adjustments []Adjustment) {
	if len(file) == 0 {
		return nil
	}
	rows := map[market.Symbol]market.Shares{}
	for i := range file {
		rows[file[i].Symbol] = file[i].Position
	}
	filed, closed := g.readFile(rows), g.now.Market >= g.day.Close
	for _, b := range g.books {
		a := Adjustment{Symbol: b.Symbol(), Basis: FileStates, Shares: filed[b.Symbol()]}
		known, _, entered := g.positions.Filed(b.name())
		if !entered {
			known = g.positions.AtStart(b.name())
		}
		switch {
		case a.Shares == known:
			continue
		case closed && a.Shares == b.Position() && b.figure.FileGap == 0:
			continue // it is tomorrow's, and has come early
		case !closed && b.figure.Today.Causes.Has(cause.OpeningGap):
			a.Basis, a.Price = FileSettles, g.Worth(a.Symbol, 0)
		}
		adjustments = append(adjustments, a)
	}
	return adjustments
}

// RenewFile returns the adjustments by which a file that is not yesterday's ends the doubts that yesterday left.
// For the engine.
func (g *Gate) RenewFile(file map[market.Symbol]market.Shares) (adjustments []Adjustment) {
	filed := g.readFile(file)
	for _, b := range g.books {
		symbol := b.Symbol()
		known, _, _ := g.positions.Filed(b.name())
		waits := b.figure.Earlier.Causes != 0 || b.figure.Fractions != 0 || b.stops.has(cause.Unreported)
		if settled := b.isSettledByFile(); settled && known != filed[symbol] || !settled && waits {
			adjustments = append(adjustments, Adjustment{Symbol: symbol, Basis: FileSettles, Shares: filed[symbol], Price: g.Worth(symbol, 0)})
		}
	}
	return adjustments
}

// isSettledByFile reports whether a file made since the last day has been brought in for this symbol.
func (b *Book) isSettledByFile() bool {
	_, weight, _ := b.gate.positions.Filed(b.name())
	return weight == position.Settles
}

// AcceptFile returns the adjustments that end every symbol's own doubt, in the file's favour.
// For the engine.
func (g *Gate) AcceptFile(file []Holding) (adjustments []Adjustment) {
	prices := map[market.Symbol]market.Price{}
	for i := range file {
		prices[file[i].Symbol] = file[i].Mark
	}
	for _, b := range g.books {
		if symbol := b.Symbol(); b.doubt.Causes != 0 {
			filed, _ := b.Filed()
			adjustments = append(adjustments, Adjustment{Symbol: symbol, Basis: FileAccepted, Shares: filed, Price: g.Worth(symbol, prices[symbol])})
		}
	}
	return adjustments
}
