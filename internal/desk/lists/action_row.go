package lists

import (
	"cmp"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	exDateColumn    = &table.Column{Names: []string{"ex_date", "ex dividend date", "execution date", "date", "effective date", "effective"}, Required: true}
	newSharesColumn = &table.Column{Names: []string{"new_shares", "new", "split to", "new rate", "numerator"}, Usual: true}
	oldSharesColumn = &table.Column{Names: []string{"old_shares", "old", "split from", "old rate", "denominator"}, Usual: true}
	newSymbolColumn = &table.Column{Names: []string{"new_symbol", "new ticker"}, Usual: true}
	cashColumn      = &table.Column{Names: []string{"cash", "dividend", "cash amount", "cash dividend", "cash per share", "amount"}, Usual: true}

	actionTypeColumn = &table.Column{Names: []string{"type", "ca type", "action type", "event type", "corporate action type", "corporate action", "action", "event", "kind"}}
	ratioColumn      = &table.Column{Names: []string{"ratio", "split ratio", "split factor", "split coefficient"}}
	rateColumn       = &table.Column{Names: []string{"rate", "dividend rate"}}
	// With this column, the symbol may be the one that the row gives.
	oldSymbolColumn = &table.Column{Names: []string{"old_symbol", "old ticker", "previous symbol"}}
)

// actionType is what a row calls itself.
type actionType uint8

const (
	untyped actionType = iota
	unknownType
	split
	forwardSplit
	reverseSplit
	stockDividend
	cashDividend
	rename
	// unsupported leaves the holder with something other than the same security, or cash for all of it.
	unsupported
)

// actionTypes go by a type's letters alone. The first that fits is taken.
var actionTypes = []struct {
	is    actionType
	words *regexp.Regexp
}{
	{unsupported, regexp.MustCompile(`spin|splitoff|unitsplit|merg|acqui|takeover|tender|right|warrant|delist|liquidat|redempt|worthless|exchange|conver|reorg|carve`)},
	{reverseSplit, regexp.MustCompile(`reverse|consolidat|^splr$`)},
	{forwardSplit, regexp.MustCompile(`forward|^splf$`)},
	{split, regexp.MustCompile(`split`)},
	{stockDividend, regexp.MustCompile(`(stock|share|scrip)(div|distrib)|div.*(stock|shares$|scrip)|bonus|^dvse$`)},
	{cashDividend, regexp.MustCompile(`div|^(cash|dvca)$`)},
	{rename, regexp.MustCompile(`(name|symbol|ticker)change|changeof(name|symbol|ticker)|rename`)},
}

func typeOf(cell string) actionType {
	key := textfile.Key(cell)
	for _, t := range actionTypes {
		if t.words.MatchString(key) {
			return t.is
		}
	}
	if key == "" {
		return untyped
	}
	return unknownType
}

// readAction holds what a row does against what it calls itself, so that it is never applied as another kind.
func readAction(row table.Row) (a risk.CorporateAction) {
	called := row.Text(actionTypeColumn)
	is := typeOf(called)
	if !row.Sound(func() { a = readTerms(row, is) }) {
		return a
	}
	grows, shrinks := a.NewShares > a.OldShares, a.NewShares < a.OldShares
	switch {
	case is == unsupported, is == unknownType && (a.NewSymbol != "" || grows || shrinks):
		row.Problemf("an action of type %q cannot be applied, as only splits, changes of symbol and cash dividends can; pass over it with [lists.skip.corporate_actions], and state the position on its day", called)
	case is == split && !grows && !shrinks, (is == forwardSplit || is == stockDividend) && !grows, is == reverseSplit && !shrinks, is == cashDividend && (grows || shrinks):
		row.Problemf("an action of type %q cannot give %d new shares for %d old; give new_shares and old_shares", called, a.NewShares, a.OldShares)
	case is == cashDividend && a.Cash == 0:
		row.Problemf("an action of type %q needs its cash for each share", called)
	case is != rename && len(partsOf(a)) == 0: // a company may change its name and keep its ticker
		row.Problemf("the row changes nothing; give new_shares and old_shares that differ, a new_symbol, or cash")
	}
	return a
}

func readTerms(row table.Row, is actionType) risk.CorporateAction {
	a := risk.CorporateAction{Symbol: row.Symbol(), Date: row.Date(exDateColumn), Cash: row.Price(cashColumn)}
	a.NewShares, a.OldShares = readRatio(row)
	a.NewSymbol = readTicker(row, newSymbolColumn)
	if old := readTicker(row, oldSymbolColumn); old != "" {
		a.Symbol, a.NewSymbol = old, cmp.Or(a.NewSymbol, a.Symbol)
	}
	if a.NewSymbol == a.Symbol {
		a.NewSymbol = ""
	}
	// On any other row, a rate may count shares.
	onlyCash := is == untyped && a.NewShares == a.OldShares && a.NewSymbol == ""
	switch rate := row.Price(rateColumn); {
	case rate == 0:
	case is == cashDividend || onlyCash:
		a.Cash = cmp.Or(a.Cash, rate)
	case a.NewShares == a.OldShares && is != unsupported:
		row.Problemf("rate %q could be cash or shares; give cash, or new_shares and old_shares", row.Text(rateColumn))
	}
	return a
}

func readTicker(row table.Row, column *table.Column) market.Symbol {
	text := row.Text(column)
	symbol, err := market.ParseSymbol(text)
	if err != nil && text != "" {
		row.Problemf("%s: %v", column.Names[0], err)
	}
	return symbol
}

// readRatio gives 1.5 for 1 as 3 for 2, and a blank as 1 for 1.
func readRatio(row table.Row) (newShares, oldShares market.Shares) {
	var inTwo, inOne *big.Rat
	if !row.Sound(func() { inTwo, inOne = ratioInTwoCells(row), ratioInOneCell(row) }) {
		return 1, 1
	}
	ratio, most := cmp.Or(inTwo, inOne, big.NewRat(1, 1)), big.NewInt(1_000_000)
	switch {
	case inOne != nil && inOne.Cmp(ratio) != 0:
		row.Problemf("ratio %q is not the %s new shares for %s old that the row also gives", row.Text(ratioColumn), ratio.Num(), ratio.Denom())
	case ratio.Num().Cmp(most) > 0 || ratio.Denom().Cmp(most) > 0:
		row.Problemf("the ratio is too fine or too large; give it as whole numbers up to %s, such as 1 and 3", most)
	default:
		return market.Shares(ratio.Num().Int64()), market.Shares(ratio.Denom().Int64())
	}
	return 1, 1
}

func ratioInTwoCells(row table.Row) *big.Rat {
	var after, before *big.Rat
	if row.Text(newSharesColumn)+row.Text(oldSharesColumn) == "" ||
		!row.Sound(func() { after, before = row.Fraction(newSharesColumn).Rat(), row.Fraction(oldSharesColumn).Rat() }) {
		return nil
	}
	if after.Sign() <= 0 || before.Sign() <= 0 {
		row.Problemf("new_shares and old_shares must both be above zero, as 2 and 1 are for a 2-for-1 split, or both be blank")
		return nil
	}
	return after.Quo(after, before)
}

var ratioText = regexp.MustCompile(`(?i)^(\d{1,9}(?:\.\d{1,20})?)(?:(?: ?[:/] ?|[ -]?for[ -]?)(\d{1,9}(?:\.\d{1,20})?))?$`)

// ratioInOneCell reads 2:1, 2-for-1, 2/1 or 2: the new shares, and then the old.
func ratioInOneCell(row table.Row) *big.Rat {
	text := row.Text(ratioColumn)
	if wordless(text) {
		return nil
	}
	if parts := ratioText.FindStringSubmatch(text); parts != nil {
		after, before := unround(parts[1]), unround(cmp.Or(parts[2], "1"))
		if after.Sign() > 0 && before.Sign() > 0 {
			return after.Quo(after, before)
		}
	}
	row.Problemf("ratio %.40q is not new shares for old, as 2:1, 1-for-10 and 1.5 are", text)
	return nil
}

// unround takes 0.3333 for a third and 0.0667 for a fifteenth. It wants three digits or more, all of which a ratio of the usual sort rounds to.
func unround(number string) *big.Rat {
	const fewestDigits, largestDenominator = 3, 12
	written, _ := new(big.Rat).SetString(number) // it has matched ratioText
	_, places, _ := strings.Cut(number, ".")
	if len(strings.TrimLeft(places, "0")) < fewestDigits {
		return written
	}
	usual := []*big.Rat{new(big.Rat).Inv(nearestWhole(new(big.Rat).Inv(written)))}
	for under := range int64(largestDenominator) {
		denominator := big.NewRat(under+1, 1)
		usual = append(usual, new(big.Rat).Quo(nearestWhole(new(big.Rat).Mul(written, denominator)), denominator))
	}
	if i := slices.IndexFunc(usual, func(r *big.Rat) bool { return r.FloatString(len(places)) == number }); i >= 0 {
		return usual[i]
	}
	return written
}

// nearestWhole is at least one.
func nearestWhole(r *big.Rat) *big.Rat {
	if whole, _ := new(big.Rat).SetString(r.FloatString(0)); whole.Sign() > 0 {
		return whole
	}
	return big.NewRat(1, 1)
}

// termsName is a heading that speaks of shares for shares.
var termsName = regexp.MustCompile(`\b(ratio|split|terms|factor|multiplier)\b`)

// doubtAction looks for a type or terms under a heading that is not read.
func doubtAction(t *table.Table, column *table.Column, _ []qualifier) string {
	words := wordsOf(column.Names[0])
	if doubt := doubtRefusal(t, column, nil); doubt != "" || titleWords.hasAny(words) && !t.Has(newSymbolColumn) {
		return doubt
	}
	if cell, found := firstCell(t, column, otherAction.MatchString); found {
		return holds(cell)
	}
	if givesRatio := t.Has(newSharesColumn) || t.Has(ratioColumn); !givesRatio && termsName.MatchString(strings.Join(words, " ")) && !isBlank(t, column) {
		return "its name speaks of a ratio"
	}
	return ""
}

var otherAction = regexp.MustCompile(`(?i)\bspin[ _-]?off|^([a-z]+[ _-])?(merger|acquisition|takeover|tender)([ _-][a-z]+)?$`)
