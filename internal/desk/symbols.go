package desk

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/quotekeeper/quotekeeper/configs"
	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/internal/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	tierColumn     = &table.Column{Names: []string{"tier", "luld tier"}, Required: true}
	listingColumn  = &table.Column{Names: []string{"listing", "listing exchange", "listing market", "primary exchange", "exchange"}, Required: true}
	roundLotColumn = &table.Column{Names: []string{"round_lot", "round lot size", "lot size", "lot"}, Required: true}
	tickColumn     = &table.Column{Names: []string{"tick", "tick size"}}

	marketNames = map[string]string{"nyse": "N", "nasdaq": "Q", "nysearca": "P", "arca": "P", "nyseamerican": "A", "amex": "A", "bzx": "Z", "cboebzx": "Z", "iex": "V"}
)

func (l *loader) readSymbols() {
	policy, seen := &l.Config.Policy, firstLines{}
	columns := []*table.Column{tierColumn, listingColumn, roundLotColumn, tickColumn}
	read := func(_ *table.Table, row table.Row) {
		if security := readSecurity(row); seen.isNew(security.Symbol, row) {
			policy.Securities = append(policy.Securities, security)
		}
	}
	path := cmp.Or(l.Source.Symbols, l.Path(l.Symbols))
	if l.usesStarterSymbols() {
		l.Assumed = append(l.Assumed, "the starter desk's made-up symbols")
		text, _ := configs.Files.ReadFile("starter/symbols.csv")
		t, err := table.Read(bytes.NewReader(text), "the starter desk's symbols", columns...)
		if l.problem(err); err == nil {
			l.rows(t, read)
		}
		return
	}
	l.require(path != "", "symbols", "must name a file")
	if t := l.each(list{key: "symbols", path: path, columns: columns}, read); t != nil && len(t.Rows) == 0 {
		l.problem(fmt.Errorf("%s: the file lists no symbol", path))
	}
}

func (l *loader) usesStarterSymbols() bool {
	if l.Source.Purpose != ToRehearse || l.Source.Symbols != "" || l.doc.Has("symbols") {
		return false
	}
	_, err := os.Stat(l.Path(l.Symbols))
	return l.Source.File == "" || err != nil
}

func readSecurity(row table.Row) market.Security {
	const maxRoundLot = 10_000
	s := market.Security{Symbol: row.Symbol(), Tick: row.Price(tickColumn)}
	row.Word(tierColumn, (*tierWord)(&s.Tier))
	row.Word(listingColumn, (*listingWord)(&s.Listing))
	if row.Sound(func() { s.RoundLot = row.Shares(roundLotColumn) }) && (s.RoundLot < 1 || s.RoundLot > maxRoundLot) {
		row.Problemf("round_lot %d must be from 1 to %d", s.RoundLot, maxRoundLot)
	}
	if s.Tick != 0 && market.Dollar%s.Tick != 0 {
		row.Problemf("tick %s must divide a dollar, as 0.01 and 0.005 do", s.Tick)
	}
	return s
}

type tierWord market.Tier

func (t *tierWord) UnmarshalText(text []byte) error {
	switch strings.TrimLeft(strings.TrimSuffix(string(text), ".0"), "tier ") {
	case "1":
		*t = tierWord(market.Tier1)
	case "2":
		*t = tierWord(market.Tier2)
	default:
		return fmt.Errorf("%q is neither 1 nor 2", text)
	}
	return nil
}

type listingWord market.Exchange

func (e *listingWord) UnmarshalText(text []byte) error {
	return (*market.Exchange)(e).UnmarshalText([]byte(cmp.Or(marketNames[textfile.Key(string(text))], string(text))))
}
