package taq

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

type column int

const (
	colTime column = iota
	colDate
	colExchange
	colSymbol
	colSuffix
	colBid
	colBidSize
	colAsk
	colAskSize
	colBestBid
	colBestBidSize
	colBestAsk
	colBestAskSize
	colBestBidExchange
	colBestAskExchange
	colQuoteCondition
	colQuoteCancel
	colSource
	colRestriction
	colStatus
	colPrice
	colSize
	colSaleCondition
	colCorrection
	numColumns
)

// columnNames are in order of preference, as [textfile.Key] spells them.
var columnNames = [numColumns]string{
	colTime: "timem time dt timestamp datetime", colDate: "date datetime", colExchange: "exchange ex",
	colSymbol: "symbol symroot ticker", colSuffix: "symsuffix",
	colBid: "bidprice bid", colBidSize: "bidsize bidsiz", colAsk: "offerprice ask ofr askprice offer", colAskSize: "offersize asksiz ofrsiz asksize",
	colBestBid: "bestbidprice bestbid nbb", colBestBidSize: "bestbidsize bestbidsiz bestbidsizeshares",
	colBestAsk: "bestofferprice bestask nbo", colBestAskSize: "bestoffersize bestasksiz bestasksizeshares",
	colBestBidExchange: "bestbidexchange bestbidex", colBestAskExchange: "bestofferexchange bestaskex",
	colQuoteCondition: "quotecondition qucond", colQuoteCancel: "quotecancelcorrection qucancel", colSource: "sourceofquote qusource sourceoftrade trsource",
	colRestriction: "shortsalerestrictionindicator ssr", colStatus: "securitystatusindicator secstatind",
	colPrice: "tradeprice price", colSize: "tradevolume size", colSaleCondition: "salecondition trscond cond", colCorrection: "tradecorrectionindicator trcorr corr",
}

// sharesFrom is the first day on which quote sizes are shares, and not round lots.
var sharesFrom = market.NewDate(2025, 11, 3).At(0)

// The letters of the plans that carry a row: CTA for tapes A and B, and UTP for Nasdaq's listings.
const ctaPlan, utpPlan = 'C', 'N'

// source is one file being read.
type source struct {
	*importer
	at    [numColumns]int
	width int
	kind  rowKind
	clock clock
	// sizesAreShares says that the columns' names say so, whatever the date.
	sizesAreShares bool
	// supplement says that it holds only the NBBOs that no one exchange's quote makes alone.
	supplement bool

	cells [][]byte
	err   error // the first in the row
}

func (im *importer) read(ctx context.Context, path string) error {
	file, err := textfile.Open(path, im.Progress)
	if err != nil {
		return err
	}
	defer file.Close()
	rows, err := textfile.NewRows(file, path)
	if err != nil {
		return err
	}
	s := &source{importer: im}
	if found, err := rows.Header(s.layOut); !found {
		return cmp.Or(err, fmt.Errorf("%s:1: no TAQ header was found; it needs a time, a symbol, and either a bid and an offer with an exchange, or a price and a size", path))
	}
	if s.supplement || s.kind == wholeNBBO && strings.Contains(strings.ToUpper(filepath.Base(path)), "_ALL_NBBO") {
		im.supplements = append(im.supplements, path)
		return nil
	}
	s.clock = newClock(path, im.Date, im.Zone, s.has(colDate))
	for n := 0; n%4096 != 0 || ctx.Err() == nil; n++ {
		if s.cells, err = rows.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := s.take(); errors.Is(err, errAmbiguous) {
			return rows.Errorf("%w", err)
		} else if err != nil {
			if im.Malformed++; im.FirstMalformed == nil {
				im.FirstMalformed = rows.Errorf("%w", err)
			}
		}
		if im.sorter.err != nil {
			return im.sorter.err
		}
	}
	return ctx.Err()
}

func (s *source) layOut(header []string) bool {
	for c, names := range columnNames {
		s.at[c] = -1
		for name := range strings.FieldsSeq(names) {
			if s.at[c] = slices.Index(header, name); s.at[c] >= 0 {
				break
			}
		}
	}
	if s.at[colDate] == s.at[colTime] {
		s.at[colDate] = -1
	}
	s.width, s.sizesAreShares = slices.Max(s.at[:])+1, slices.Contains(header, "bestbidsizeshares")
	switch {
	case s.has(colBestBid) && s.has(colBestAsk):
		s.kind = wholeNBBO
		s.supplement = s.has(colBid) || slices.Contains(header, "natbboind") || slices.Contains(header, "nationalbboind")
		copy(s.at[colBid:colBestBid], s.at[colBestBid:colBestBidExchange])
	case s.has(colBid) && s.has(colAsk) && s.has(colExchange):
		s.kind = exchangeQuote
	case s.has(colBid) && s.has(colAsk):
		s.kind = wholeNBBO
	case s.has(colPrice) && s.has(colSize):
		s.kind = trade
	default:
		return false
	}
	return s.has(colTime) && s.has(colSymbol)
}

func (s *source) has(c column) bool { return s.at[c] >= 0 }

func (s *source) cell(c column) []byte {
	if !s.has(c) || missing(s.cells[s.at[c]]) && c != colSymbol {
		return nil
	}
	return s.cells[s.at[c]]
}

// missing is how SAS and R write an empty cell.
func missing(cell []byte) bool { return string(cell) == "." || string(cell) == "NA" }

func (s *source) letter(c column) byte {
	if cell := s.cell(c); len(cell) > 0 {
		return cell[0]
	}
	return 0
}

func (s *source) take() error {
	if string(s.cells[0]) == "END" {
		return nil
	}
	if len(s.cells) < s.width {
		return fmt.Errorf("the row has %d columns, and needs %d", len(s.cells), s.width)
	}
	if s.kind == trade {
		s.Trades++
	} else {
		s.Quotes++
	}
	r := row{kind: s.kind, symbol: s.symbolID()}
	if r.symbol < 0 {
		s.Skipped[[...]string{-otherSymbol: "another symbol", -noSymbol: "the symbol is no ticker"}[-r.symbol]]++
		return nil
	}
	r.time, s.err = s.clock.parse(s.cell(colDate), s.cell(colTime))
	s.err = cmp.Or(s.err, r.exchange.UnmarshalText(s.cell(colExchange)))
	var skip string
	if s.kind == trade {
		skip = s.trade(&r)
	} else {
		skip = s.quote(&r)
	}
	switch {
	case s.err != nil:
		return s.err
	case !s.clock.keeps(r.time):
		s.Skipped["another date"]++
	case skip != "":
		s.Skipped[skip]++
	default:
		s.sorter.add(&r)
	}
	return nil
}

func (s *source) trade(r *row) (skip string) {
	r.prices[0], r.sizes[0] = s.price(colPrice), s.shares(colSize, 1)
	conditions, err := market.ParseConditions(s.cell(colSaleCondition))
	r.conditions, s.err = conditions, cmp.Or(s.err, err)
	// 1 is a trade that was corrected, and holds the corrected figures.
	switch string(bytes.TrimLeft(s.cell(colCorrection), "0")) {
	case "", "1":
	case "12":
		return "the notice of a correction"
	default:
		return "a cancelled or erroneous trade, or the notice of one"
	}
	if r.prices[0] == 0 {
		return "a trade with no price"
	}
	return ""
}

func (s *source) quote(r *row) (skip string) {
	if s.letter(colQuoteCancel) == 'B' {
		return "a cancelled quote"
	}
	utp, condition := s.letter(colSource) == utpPlan, s.letter(colQuoteCondition)
	r.prices = [2]market.Price{s.price(colBid), s.price(colAsk)}
	lot := market.Shares(1)
	if r.time < sharesFrom && !s.sizesAreShares {
		lot = 100
	}
	r.sizes = [2]market.Shares{s.shares(colBidSize, lot), s.shares(colAskSize, lot)}
	r.quoters = [2]market.Exchange{r.exchange, r.exchange}
	if r.status = statusOf(s.cell(colStatus), utp); s.has(colRestriction) {
		r.restriction = restrictionOf(s.letter(colRestriction), !utp && r.status == 0)
	}
	if s.kind == wholeNBBO {
		s.err = cmp.Or(s.err, r.quoters[0].UnmarshalText(s.cell(colBestBidExchange)), r.quoters[1].UnmarshalText(s.cell(colBestAskExchange)))
	}
	if r.status == luld {
		return ""
	}
	for side, slow := range [...]byte{'F', 'E'} {
		firm := s.kind == wholeNBBO || condition == 0 || strings.IndexByte("ROABHWY", condition) >= 0 || condition == slow && !utp
		if !firm || r.prices[side] == 0 || r.sizes[side] == 0 && s.has(colBidSize) {
			r.prices[side], r.sizes[side] = 0, 0
		}
	}
	return ""
}

// restrictionOf reads Rule 201's indicator: letters on tapes A and B, and digits for a Nasdaq listing.
func restrictionOf(indicator byte, blankIsOff bool) market.EventKind {
	switch {
	case strings.IndexByte("ACE12", indicator) >= 0:
		return market.SSROn
	case indicator != 0 || blankIsOff:
		return market.SSROff
	}
	return 0
}

// statusOf reads the security status indicator, whose letters differ between the two plans.
func statusOf(code []byte, utp bool) status {
	halts, ownHalts, resumes := "ACDEFMNOPV123", "IXY", "T"
	if utp {
		halts, ownHalts, resumes = "ABCDEFGHIJKLMNOPQR123", "", "STUVWXYZ"
	}
	among := func(letters string) bool { return len(code) == 1 && strings.IndexByte(letters, code[0]) >= 0 }
	switch {
	case string(code) == "A1", among(halts):
		return halt
	case among(ownHalts):
		return ownHalt
	case string(code) == "A2", among(resumes):
		return resume
	case among("09"):
		return luld
	}
	return 0
}

func (s *source) price(c column) market.Price {
	cell := s.cell(c)
	price, err := market.ParsePrice(cell)
	if err != nil && len(cell) > 0 {
		price, err = market.ParsePrice(rounded(cell))
		s.err = cmp.Or(s.err, err)
	}
	return price
}

// shares reads a number of lots. It keeps a fraction of a lot, and drops any fraction of a share.
func (s *source) shares(c column, lot market.Shares) market.Shares {
	cell := s.cell(c)
	n, err := market.ParseShares(cell)
	if err != nil && len(cell) > 0 {
		whole, fraction, _ := strings.Cut(rounded(cell), ".")
		n, err = market.ParseShares(whole)
		millionths, badFraction := market.ParseShares(cmp.Or(fraction, "0"))
		s.err = cmp.Or(s.err, err, badFraction)
		n = n*lot + millionths*lot/1e6
	} else {
		n *= lot
	}
	if bytes.HasPrefix(cell, []byte("-")) {
		s.err = cmp.Or(s.err, fmt.Errorf("size %s is negative", cell))
	}
	return min(n, market.MaxShares)
}

// rounded spells plainly what has been through a float, such as 1e-04 or 157.80000000000001.
func rounded(cell []byte) string {
	const places, farthest = 6, 30
	if n, err := decimal.NewFromString(string(cell)); err == nil && n.Exponent() < farthest && n.Exponent() > -farthest {
		return n.StringFixed(places)
	}
	return string(cell)
}
