package lists

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// The SIP letters of the listing markets that publish lists.
const (
	nasdaq       market.Exchange = 'Q'
	nyse         market.Exchange = 'N'
	nyseArca     market.Exchange = 'P'
	nyseAmerican market.Exchange = 'A'
	nyseTexas    market.Exchange = 'M'
	cboeBZX      market.Exchange = 'Z'
	iex          market.Exchange = 'V'
)

var (
	marketNames = map[market.Exchange]string{
		nasdaq: "Nasdaq", 'T': "Nasdaq", nyse: "NYSE", nyseArca: "NYSE Arca", nyseAmerican: "NYSE American", nyseTexas: "NYSE Texas", cboeBZX: "Cboe BZX", iex: "IEX",
	}
	marketsByName = map[string]market.Exchange{
		"nasdaq": nasdaq, "nyse": nyse, "nysearca": nyseArca, "arca": nyseArca,
		"nyseamerican": nyseAmerican, "american": nyseAmerican, "amex": nyseAmerican, "nysemkt": nyseAmerican, "mkt": nyseAmerican,
		"nysetexas": nyseTexas, "nysechicago": nyseTexas, "bzx": cboeBZX, "cboebzx": cboeBZX, "bats": cboeBZX, "iex": iex,
	}
)

func marketName(e market.Exchange) string { return cmp.Or(marketNames[e], "market "+e.String()) }

type listingWord market.Exchange

func (e *listingWord) UnmarshalText(text []byte) error {
	if named := marketsByName[textfile.Key(string(text))]; named != 0 {
		*e = listingWord(named)
		return nil
	}
	return (*market.Exchange)(e).UnmarshalText(text)
}

// publishedBy marks a file as the list of some markets.
func (f *File) publishedBy(markets ...market.Exchange) {
	slices.Sort(markets)
	f.Markets = slices.Compact(markets)
	var names []string
	for _, e := range f.Markets {
		names = append(names, marketName(e))
	}
	f.Publisher = strings.Join(names, ", ")
}

// dateMarkets returns the date of a list for each listing market that a
// published file covers, and the date for any other. It warns of those others.
//
// The firm's own file may name any security, so every market is as old as it
// is. A market that nothing covers is denied only once every file is stale.
func (r *reader) dateMarkets(files []*File, what string) (covered map[market.Exchange]market.Date, other market.Date) {
	var own, published []*File
	for _, f := range files {
		if r.age(f); f.Publisher == "" {
			own = append(own, f)
		} else {
			published = append(published, f)
		}
	}
	var ownDate market.Date
	if made := oldest(own); made != 0 {
		ownDate = made.Date()
	}
	if published == nil {
		return nil, ownDate
	}
	dateOf := func(files []*File) market.Date {
		date := slices.MaxFunc(files, compareAge).currentOn()
		return min(cmp.Or(date, ownDate), cmp.Or(ownDate, date))
	}
	quoted := map[market.Exchange][]market.Symbol{}
	for _, s := range r.Securities {
		quoted[s.Listing] = append(quoted[s.Listing], s.Symbol)
	}
	covered = map[market.Exchange]market.Date{}
	var missing []string
	for _, listing := range slices.Sorted(maps.Keys(quoted)) {
		its := slices.DeleteFunc(slices.Clone(published), func(f *File) bool { return !slices.ContainsFunc(f.Markets, listing.Is) })
		if symbols := quoted[listing]; len(its) > 0 {
			covered[listing] = dateOf(its)
		} else {
			missing = append(missing, marketName(listing)+" ("+word.Count(len(symbols), "symbol")+", such as "+string(symbols[0])+")")
		}
	}
	if missing != nil {
		r.warnf("%s: no %s file covers %s; each market lists only its own securities, so add theirs", files[0].Setting, what, strings.Join(missing, ", "))
	}
	return covered, dateOf(published)
}

// currentOn is the date from which the gate ages a file, or zero if it does not.
func (f *File) currentOn() market.Date {
	const longerThanAnyClosure = 7 // days
	switch {
	case f.Made == 0:
		return 0
	case f.void:
		return f.Date - longerThanAnyClosure
	}
	return f.Made.Date()
}
