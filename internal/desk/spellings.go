package desk

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	// suffixSpellings are the ways in which vendors write a suffix, before any class letter.
	suffixSpellings = map[string][]string{
		"WS": {"WS", "W", "WT", "WTS", "WAR", "WARR"},
		"U":  {"U", "UN", "UT", "UNT", "UNIT", "UNITS"},
		"RT": {"RT", "R", "RI", "RTS", "RGT"},
		"PR": {"PR", "P", "PF", "PFD", "PREF"},
	}
	// fifthLetters are Nasdaq's, which others write as a suffix.
	fifthLetters = map[byte]string{'W': "WS", 'U': "U", 'R': "RT"}
	// marketSuffix is a vendor's mark of the market, as in GME.N and GME-US.
	marketSuffix = regexp.MustCompile(`(?i)(\.[NOK]|[-. ]US)$`)
)

// spellingsOf returns a symbol's near spellings, in the form of [textfile.Key].
func spellingsOf(symbol market.Symbol) (keys []string) {
	root, suffix := symbol.Split()
	if suffix == "" && len(root) == 5 {
		root, suffix = root[:4], fifthLetters[root[4]]
		if suffix == "" {
			return []string{textfile.Key(string(symbol))}
		}
	}
	if suffix == "" {
		return nil
	}
	keys = append(keys, textfile.Key(root+suffix))
	for kind, spellings := range suffixSpellings {
		if class, ok := strings.CutPrefix(suffix, kind); ok {
			for _, spelling := range spellings {
				keys = append(keys, textfile.Key(root+spelling+class))
			}
		}
	}
	return keys
}

// speller finds the quoted symbol that another spelling could mean.
type speller struct {
	near map[string]market.Symbol
	// real are the directory's symbols, each a security of its own.
	real map[market.Symbol]bool
}

func (l *loader) couldMean(text string) market.Symbol {
	if l.speller.near == nil {
		l.speller.near = map[string]market.Symbol{}
		for _, security := range l.Config.Policy.Securities {
			for _, key := range spellingsOf(security.Symbol) {
				l.speller.near[key] = security.Symbol
			}
			// BAC.B could be BAC.PRB.
			if root, suffix := security.Symbol.Split(); len(suffix) == 3 && strings.HasPrefix(suffix, "PR") {
				l.speller.near[root+"."+suffix[2:]] = security.Symbol
			}
		}
	}
	symbol, _ := market.ParseSymbol(text)
	if l.quoted[symbol] || l.speller.real[symbol] {
		return ""
	}
	if meant, ok := l.speller.near[textfile.Key(text)]; ok {
		return meant
	}
	if root := market.Symbol(strings.ToUpper(marketSuffix.ReplaceAllString(text, ""))); l.quoted[root] {
		return root
	}
	return l.speller.near[string(symbol)]
}

// checkSpellings applies lists.spellings, and then looks for near misses of the desk's symbols.
func (l *loader) checkSpellings(list list, f *File) {
	stated := map[string]market.Symbol{}
	for spelling, symbol := range l.Lists.Spellings {
		stated[strings.ToUpper(spelling)], _ = market.ParseSymbol(symbol)
	}
	listed := map[market.Symbol]bool{}
	var unstated []table.Row
	for _, row := range f.table.Rows {
		if symbol := stated[strings.ToUpper(row.Text(table.Symbol))]; symbol != "" && list.name() != "directory" {
			row.Respell(string(symbol))
		} else {
			unstated = append(unstated, row)
		}
		symbol, _ := market.ParseSymbol(row.Text(table.Symbol))
		listed[symbol] = true
	}
	switch list.name() {
	case "directory":
		for symbol := range listed {
			l.speller.real[symbol] = true
		}
		return
	case "symbols", "tier1": // the first is the measure, and the second matches loosely
		return
	}
	var doubts []string
	for _, row := range unstated {
		text := row.Text(table.Symbol)
		meant := l.couldMean(text)
		if meant == "" || listed[meant] && list.name() != "positions" {
			continue
		}
		// CPA is a ticker, and only by chance C's preferred A.
		root, suffix := meant.Split()
		byChance := len(root) <= 2 && (len(suffix) > 1 || suffix == "U") && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" && text != root+suffix
		if list.missIsSafe || listed[meant] || byChance {
			doubts = append(doubts, fmt.Sprintf("%s:%d: %q was not taken for %s, which the desk quotes", f.Path, row.Line(), text, meant))
		} else {
			row.Problemf("%q could mean %s, which the desk quotes; write it so, or under [lists.spellings] write %[1]q = %[2]q, or %[1]q = %[1]q if it is another security", text, meant)
		}
	}
	const most = 5
	for _, doubt := range doubts[:min(len(doubts), most)] {
		l.warnf("%s; [lists.spellings] can say which it is", doubt)
	}
	if len(doubts) > most {
		l.warnf("%s: and %s of the desk's symbols", f.Path, word.Count(len(doubts)-most, "more near spelling"))
	}
}

func (l *loader) checkStatedSpellings() {
	for spelling, symbol := range l.Lists.Spellings {
		_, err := market.ParseSymbol(symbol)
		l.require(err == nil, "lists.spellings", "%q: %v", spelling, err)
	}
}
