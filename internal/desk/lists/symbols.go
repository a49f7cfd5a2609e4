package lists

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/quotekeeper/quotekeeper/configs"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	tierColumn     = &table.Column{Names: []string{"tier", "luld tier"}, Usual: true}
	listingColumn  = &table.Column{Names: []string{"listing", "listing exchange", "listing market", "primary exchange", "exchange"}, Usual: true}
	roundLotColumn = &table.Column{Names: []string{"round_lot", "round lot size", "lot size", "lot"}, Usual: true}
	tickColumn     = &table.Column{Names: []string{"tick", "tick size"}}
	volumeColumn   = &table.Column{Names: []string{"average_volume", "adv", "avg volume", "average daily volume"}}
	// Alpaca's assets have this, and Nasdaq's own listings that.
	tradableColumn  = &table.Column{Names: []string{"tradable"}}
	financialColumn = &table.Column{Names: []string{"Financial Status"}}
	testColumn      = &table.Column{Names: []string{"Test Issue"}}

	statusColumn    = &table.Column{Names: []string{"status", "registration"}}
	fromColumn      = &table.Column{Names: []string{"from", "effective", "effective date"}}
	untilColumn     = &table.Column{Names: []string{"until", "end date", "last day"}}
	utpColumn       = &table.Column{Names: []string{"utp_derivative"}}
	elsewhereColumn = &table.Column{Names: []string{"markets_elsewhere"}}
	reportedColumn  = &table.Column{Names: []string{"accounts_reported"}}

	symbolColumns = []*table.Column{
		tierColumn, listingColumn, roundLotColumn, tickColumn, volumeColumn, testColumn, tradableColumn, assetClassColumn, financialColumn,
		statusColumn, fromColumn, untilColumn, utpColumn, elsewhereColumn, reportedColumn, roughPriceColumn,
	}
)

var symbolsList = &list{key: Symbols, steady: true, columns: symbolColumns}

func (r *reader) readSymbols() {
	seen := firstLines{}
	r.standings, r.Prices = map[market.Symbol]risk.Standing{}, map[market.Symbol]market.Price{}
	var untiered int
	var unlotted []market.Symbol
	read := func(t *table.Table, row table.Row) {
		var s market.Security
		if !isListed(t, row) || !row.Sound(func() { s = readSecurity(t, row) }) || !seen.isNew(s.Symbol, row) {
			return
		}
		listed, tier := r.directory[s.Symbol], r.tiers.tierOf(s.Symbol)
		switch {
		case s.Tier == market.Tier2 && tier == market.Tier1:
			r.warnf("%s is Tier 2 in the symbols file, which is used, but is in lists.tier1", s.Symbol)
		case s.Tier != 0:
		case tier != 0:
			s.Tier = tier
		case r.tiers != nil || r.directory != nil || t.Has(testColumn) || isAssets(t):
			// These have no tiers, and Tier 1's bands meet Tier 2's too.
			s.Tier, untiered = market.Tier1, untiered+1
		}
		if s.RoundLot == 0 && listed.RoundLot == 0 && (isAssets(t) || listed.isAsset) {
			s.RoundLot, unlotted = largestRoundLot, append(unlotted, s.Symbol)
		}
		r.complete(&s, listed, row)
		r.Securities = append(r.Securities, s)
		r.notePrice(s.Symbol, row)
		if standing := readStanding(row); standing != (risk.Standing{Registration: risk.Registration{Status: risk.Registered}}) {
			r.standings[s.Symbol] = standing
		}
	}
	if r.MadeUpSymbols {
		text, _ := configs.Files.ReadFile("starter/symbols.csv")
		t, err := table.Read(bytes.NewReader(text), "the starter desk's symbols", symbolColumns...)
		if r.problem(err); err == nil {
			r.rows(t, read)
		}
		return
	}
	r.requireSetting(len(r.Symbols) > 0, string(Symbols), "must name a file")
	files := r.each(symbolsList, read)
	if files != nil && len(seen) == 0 && r.faults == nil {
		r.problem(fmt.Errorf("%s: the file lists no symbol", files[0].Path))
	}
	if untiered > 0 {
		r.warnf("%s: %d symbols have no tier, and are quoted as Tier 1, which is the stricter; lists.tier1 can supply tiers", files[0].Path, untiered)
	}
	if unlotted != nil {
		r.warnf("no file gives the round lot of %s, such as %s, so it is taken to be %d, the largest; lists.directory can supply it", word.Count(len(unlotted), "symbol"), unlotted[0], largestRoundLot)
	}
	r.warnOfUnlisted()
}

// roughPriceColumn serves only to size the quotes against the limits.
var roughPriceColumn = &table.Column{Names: []string{"price", "close", "prior close", "previous close", "closing price", "last price", "last sale"}}

// notePrice passes over what is no price, since no order rests on it and the readiness table counts those that are known.
func (r *reader) notePrice(symbol market.Symbol, row table.Row) {
	if price, err := market.ParsePrice(strings.TrimPrefix(row.Text(roughPriceColumn), "$")); err == nil && price > 0 {
		r.Prices[symbol] = price
	}
}

func readSecurity(t *table.Table, row table.Row) market.Security {
	const maxRoundLot = 10_000
	s := market.Security{Symbol: row.Symbol(), Tick: row.Price(tickColumn), AverageVolume: row.Shares(volumeColumn), RoundLot: row.Shares(roundLotColumn)}
	row.Word(tierColumn, (*tierWord)(&s.Tier))
	row.Word(listingColumn, (*listingWord)(&s.Listing))
	if t.Has(financialColumn) && !t.Has(listingColumn) {
		s.Listing = nasdaq // nasdaqlisted.txt has no need to say so
	}
	if s.RoundLot < 0 || s.RoundLot > maxRoundLot {
		row.Problemf("round_lot %d must be from 1 to %d", s.RoundLot, maxRoundLot)
	}
	if s.Tick != 0 && market.Dollar%s.Tick != 0 {
		row.Problemf("tick %s must divide a dollar, as 0.01 and 0.005 do", s.Tick)
	}
	return s
}

func readStanding(row table.Row) risk.Standing {
	s := risk.Standing{
		Registration:  risk.Registration{Status: risk.Registered, From: row.Date(fromColumn), Until: row.Date(untilColumn)},
		UTPDerivative: row.Yes(utpColumn), MarketsElsewhere: row.Yes(elsewhereColumn), AccountsReported: row.Yes(reportedColumn),
	}
	if !strings.EqualFold(row.Text(statusColumn), "active") {
		row.Word(statusColumn, &s.Status)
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
