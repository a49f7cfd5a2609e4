package taq

import (
	"bytes"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
)

// The ids of symbols that are passed over.
const otherSymbol, noSymbol = -1, -2

func (s *source) symbolID() int32 {
	var buffer [32]byte
	plan := s.letter(colSource)
	key := append(append(append(append(buffer[:0], plan), s.cell(colSymbol)...), ' '), s.cell(colSuffix)...)
	if id, seen := s.ids[string(key)]; seen {
		return id
	}
	symbol, guessed, err := s.ticker(string(bytes.TrimSpace(key[1:])), plan)
	id, seen := s.numbers[symbol]
	switch {
	case err != nil:
		id = noSymbol
	case len(s.Symbols) > 0 && !slices.Contains(s.Symbols, symbol):
		id = otherSymbol
	case !seen:
		id, s.symbols = int32(len(s.symbols)), append(s.symbols, symbol)
		s.numbers[symbol] = id
	}
	if s.ids[string(key)] = id; guessed && id >= 0 {
		s.guessed = append(s.guessed, string(symbol))
	}
	return id
}

// ticker spells a symbol. TAQ parts a Nasdaq listing's fifth letter from the rest, as it does
// another listing's suffix, so it takes the row's plan to tell CMCS A from CWEN A.
func (s *source) ticker(name string, plan byte) (symbol market.Symbol, guessed bool, err error) {
	const nasdaqRoot, suffixesToo = 4, "ABCUV"
	symbol, err = market.ParseSymbol(name)
	parts := strings.Fields(strings.ToUpper(name))
	if len(parts) != 2 || plan == ctaPlan || plan != utpPlan && (len(parts[0]) != nasdaqRoot || len(parts[1]) != 1) {
		return symbol, false, err
	}
	joined, joinErr := market.ParseSymbol(parts[0] + parts[1])
	if plan == utpPlan || !strings.Contains(suffixesToo, parts[1]) || slices.Contains(s.Symbols, joined) {
		return joined, false, joinErr
	}
	return symbol, len(s.Symbols) == 0, err
}
