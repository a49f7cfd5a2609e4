package lists

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

// A broker's file also has options, bonds, cash and foreign listings, whose symbols could pass for a US share's.

// rowRule tells such rows by one column.
type rowRule struct {
	headings wordSet
	// isOther is true of a value that rules its row out, and isShare of one that is known not to.
	isOther func(cell string, of subject) bool
	isShare func(cell string) bool
}

// subject is what a row's symbol says for itself.
type subject struct {
	market.Symbol
	quoted bool
}

// whatever makes a test of the value alone.
func whatever(test func(string) bool) func(string, subject) bool {
	return func(cell string, _ subject) bool { return test(cell) }
}

var (
	shareKinds = lexicon("stk stock stocks equity equities usequity eq cs common commonstock share shares etf etfs etn adr reit etfsclosedendfunds")
	otherKinds = lexicon(`opt option options usoption equityoption equityandindexoptions indexoption call put fop fut future futures optionsonfutures ssf cfd cfds swap
		bond bonds bill treasurybills fixedincome mutualfund mutualfunds moneymarket cashandmoneymarket fx forex crypto cryptoperp cmdty`)
	warrantKinds = lexicon("war warrant warrants right rights")
	// mainCurrencies leaves out those that could be a word, as ALL and ETB could.
	mainCurrencies = lexicon("gbp gbx eur cad jpy chf aud hkd sek nok dkk mxn sgd")
	foreignMarkets = lexicon(`lse xlon lseetf aim tsx tse xtse tsxv venture to ibis fwb xetra xetr xfra sbf xpar aeb xams euronext bvme xmil bm ebs six xswx
		sehk hkex xhkg tsej xtks jpx asx xasx sgx nse krx mexi bmv b3`)

	kindRule = &rowRule{
		lexicon("sectype securitytype assetclass assettype assetcategory instrumenttype producttype class"),
		func(cell string, of subject) bool { return isOtherKind(cell, of) || textfile.Key(cell) == "cash" }, shareKinds.has,
	}
	// Under a bare Type, Cash may be the kind of account, even if other rows name a kind of security.
	typeRule  = &rowRule{lexicon("type kind"), isOtherKind, shareKinds.has}
	mixedRule = &rowRule{
		isOther: func(cell string, of subject) bool {
			return isOtherKind(cell, of) || textfile.Key(cell) == "cash" && !of.quoted
		}, isShare: shareKinds.has,
	}
	shareRules = []*rowRule{
		kindRule, typeRule,
		{lexicon("putcall callput right optiontype"), whatever(lexicon("c p call put").has), isNothing},
		{lexicon("strike strikeprice"), func(cell string, _ subject) bool { return !isNothing(cell) }, isNothing},
		{lexicon("cur ccy currency currencyprimary tradecurrency localcurrency"), whatever(isForeignMoney), isDollars},
		{lexicon("exchange listingexchange primaryexchange market mic"), whatever(foreignMarkets.has), func(cell string) bool { return marketsByName[textfile.Key(cell)] != 0 }},
	}
)

// isOtherKind goes by the last word, as in Corporate Bond and Bond ETF. A listed warrant has a ticker of its own, with a suffix or a fifth letter.
func isOtherKind(cell string, of subject) bool {
	words := wordsOf(cell)
	if len(words) == 0 {
		return false
	}
	last := words[len(words)-1]
	root, suffix := of.Split()
	return otherKinds.has(cell) || otherKinds[last] || warrantKinds[last] && suffix == "" && len(root) != 5
}

var blankWords = lexicon("nan none")

func isNothing(cell string) bool {
	return answerOf(cell) == saysNothing || zeroNumber.MatchString(cell) || blankWords.has(cell)
}

func isDollars(cell string) bool { return strings.EqualFold(cell, "USD") }

func isForeignMoney(cell string) bool {
	_, err := currency.ParseISO(cell)
	return !isDollars(cell) && (err == nil || strings.EqualFold(cell, "GBX") || strings.ContainsAny(cell, "£€¥")) // GBX is pence
}

// ruleFor returns nil if a heading says nothing of what its rows are.
func (list *list) ruleFor(t *table.Table, column *table.Column) *rowRule {
	i := slices.IndexFunc(list.sieve, func(rule *rowRule) bool { return rule.headings.has(column.Names[0]) })
	if i < 0 {
		return nil
	}
	if _, namesShares := firstCell(t, column, shareKinds.has); namesShares && list.sieve[i] == typeRule {
		return mixedRule
	}
	return list.sieve[i]
}

// sift takes out the rows that the desk has named, and those that are no US share. It returns the columns still to be accounted for.
func (r *reader) sift(list *list, f *File, stated map[string]string) (unread []*table.Column) {
	t := f.table
	r.skip(list, f)
	if list.passOver != nil {
		list.passOver(r, f)
	}
	for _, column := range t.Unread() {
		rule := list.ruleFor(t, column)
		if rule == nil || stated[textfile.Key(column.Names[0])] != "" {
			unread = append(unread, column)
			continue
		}
		f.passOverRows(column, func(row table.Row) bool {
			symbol := lenientSymbol(row)
			return rule.isOther(row.Text(column), subject{symbol, r.quoted[symbol]})
		})
		if !allCells(t, column, rule.isShare) {
			unread = append(unread, column)
		}
	}
	if f.PassedOver > 0 && list.sums {
		r.warnf("%s: %s passed over, such as %s", f.Path, word.Count(f.PassedOver, "row"), f.firstPassedOver)
	}
	return unread
}

// skip applies lists.skip. A value that ends in a star stands for any that starts that way.
func (r *reader) skip(list *list, f *File) {
	named := r.Settings.Skip[list.key.Name()]
	for _, heading := range slices.Sorted(maps.Keys(named)) {
		column := f.table.Headed(heading)
		if column == nil {
			r.warnf("%s has no column %q, so [lists.skip.%s] passes over no row by it", f.Path, heading, list.key.Name())
			continue
		}
		f.passOver(column, func(cell string) bool {
			return slices.ContainsFunc(named[heading], func(value string) bool {
				start, isStart := strings.CutSuffix(strings.ToLower(value), "*")
				return strings.EqualFold(cell, value) || isStart && strings.HasPrefix(strings.ToLower(cell), start)
			})
		})
	}
}

// skipsBy reports whether lists.skip names a heading.
func (r *reader) skipsBy(list *list, heading string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(r.Settings.Skip[list.key.Name()])), func(named string) bool { return textfile.Key(named) == textfile.Key(heading) })
}

// passOver takes out the rows that have such a value in a column, and counts them.
func (f *File) passOver(column *table.Column, is func(cell string) bool) {
	f.passOverRows(column, func(row table.Row) bool { return is(row.Text(column)) })
}

func (f *File) passOverRows(shown *table.Column, is func(table.Row) bool) {
	f.table.Rows = slices.DeleteFunc(f.table.Rows, func(row table.Row) bool {
		if !is(row) {
			return false
		}
		if f.PassedOver++; f.PassedOver == 1 {
			f.firstPassedOver = fmt.Sprintf("line %d, whose %s is %.40q", row.Line(), f.table.Heading(shown), row.Text(shown))
		}
		return true
	})
}

// optionSymbol matches an option as the OCC, Fidelity, Schwab and Interactive Brokers spell one.
var optionSymbol = regexp.MustCompile(`^-?[A-Z][A-Z\d./]{0,5} *(\d{6}[CP][\d.]+|(\d\d/\d\d/\d{4}|\d\d[A-Z]{3}\d\d) [\d.]+ [CP])$`)

// doubtInstrument looks for another kind of security, or another country's money, under a heading that no rule knows.
func doubtInstrument(t *table.Table, column *table.Column) string {
	if titleWords.hasAny(wordsOf(column.Names[0])) {
		return ""
	}
	if cell, found := firstCell(t, column, otherKinds.has); found {
		return holds(cell)
	}
	if cell, found := firstCell(t, column, mainCurrencies.has); found {
		return holds(cell)
	}
	return ""
}
