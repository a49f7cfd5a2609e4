package lists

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

func (r *reader) couldMean(text string) market.Symbol {
	if r.near == nil {
		r.near = map[string]market.Symbol{}
		for _, security := range r.Securities {
			for _, key := range spellingsOf(security.Symbol) {
				r.near[key] = security.Symbol
			}
			// BAC.B could be BAC.PRB.
			if root, suffix := security.Symbol.Split(); len(suffix) == 3 && strings.HasPrefix(suffix, "PR") {
				r.near[root+"."+suffix[2:]] = security.Symbol
			}
		}
	}
	symbol, _ := market.ParseSymbol(text)
	if _, listed := r.directory[symbol]; listed || r.quoted[symbol] { // it is a security of its own
		return ""
	}
	if meant, ok := r.near[textfile.Key(text)]; ok {
		return meant
	}
	if root := market.Symbol(strings.ToUpper(marketSuffix.ReplaceAllString(text, ""))); r.quoted[root] {
		return root
	}
	return r.near[string(symbol)]
}

// checkSpellings applies lists.spellings, and then looks for near misses of the desk's symbols.
func (r *reader) checkSpellings(list *list, f *File) {
	stated := map[string]market.Symbol{}
	for spelling, symbol := range r.Settings.Spellings {
		stated[strings.ToUpper(spelling)], _ = market.ParseSymbol(symbol)
	}
	listed := map[market.Symbol]bool{}
	var unstated []table.Row
	for _, row := range f.table.Rows {
		if symbol := stated[strings.ToUpper(row.Text(table.Symbol))]; symbol != "" && list.key != Directory {
			row.Respell(string(symbol))
		} else {
			unstated = append(unstated, row)
		}
		listed[lenientSymbol(row)] = true
	}
	if list.key == Directory || list.key == Symbols || list.key == Tier1 { // two are the measure, and the third matches loosely
		return
	}
	var doubts []string
	for _, row := range unstated {
		text := row.Text(table.Symbol)
		meant := r.couldMean(text)
		if meant == "" || listed[meant] && !list.sums {
			continue
		}
		// CPA is a ticker, and only by chance C's preferred A.
		root, suffix := meant.Split()
		byChance := len(root) <= 2 && (len(suffix) > 1 || suffix == "U") && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" && text != root+suffix
		if list.grants || listed[meant] && list.key != fills || byChance {
			doubts = append(doubts, fmt.Sprintf("%s:%d: %q was not taken for %s, which the desk quotes", f.Path, row.Line(), text, meant))
		} else {
			row.Problemf("%q could mean %s, which the desk quotes; write it so, or under [lists.spellings] write %[1]q = %[2]q, or %[1]q = %[1]q if it is another security", text, meant)
		}
	}
	const most = 5
	for _, doubt := range doubts[:min(len(doubts), most)] {
		r.warnf("%s; [lists.spellings] can say which it is", doubt)
	}
	if len(doubts) > most {
		r.warnf("%s: and %s of the desk's symbols", f.Path, word.Count(len(doubts)-most, "more near spelling"))
	}
}

func (r *reader) checkStatedSpellings() {
	for spelling, symbol := range r.Settings.Spellings {
		_, err := market.ParseSymbol(symbol)
		r.requireSetting(err == nil, "lists.spellings", "%q: %v", spelling, err)
	}
}
