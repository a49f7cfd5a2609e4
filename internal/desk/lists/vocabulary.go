package lists

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
)

// A heading is read only if all its words are known here. One that is known in
// part raises a doubt, so a word that is missing leads to an error, not a misreading.

// wordSet holds words in the form of [textfile.Key].
type wordSet map[string]bool

func lexicon(words string) wordSet {
	set := wordSet{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func (s wordSet) has(text string) bool { return s[textfile.Key(text)] }

func (s wordSet) hasAny(words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return s[word] })
}

var (
	camelHump = regexp.MustCompile(`([a-z])([A-Z])`)
	wordRun   = regexp.MustCompile(`[a-z]+|\d+`)
	// numero is No as short for number.
	numero = regexp.MustCompile(`\bno(\.|[ _]of\b|[ _]of_)`)
)

// wordsOf parts IsHardToBorrow, is_hard_to_borrow and "Is hard to borrow?" alike.
func wordsOf(text string) []string {
	text = strings.ToLower(camelHump.ReplaceAllString(text, "$1 $2"))
	return wordRun.FindAllString(numero.ReplaceAllString(text, "number "), -1)
}

// The words of headings.
var (
	fillerWords   = lexicon("is to for of the flag ind indicator code y n yn")
	quantityWords = lexicon("quantity qty shares shs amount amt size units position pos")
	negatingWords = lexicon("not no non un cannot never")
	// A heading with one of these tells about a row, as Borrow Fee, Short Name and Approved By do.
	detailWords = lexicon(`name description desc company issuer id ref reference number cusip isin sedol figi by fee rate rebate cost price
		exchange listing venue sector industry country currency tier etf marginable fractionable optionable note notes comment comments remark remarks memo
		interest pl pnl p gain change unrealized realized term`)
	titleWords = lexicon("name description desc company issuer")
	valueWords = lexicon("value mv notional exposure quantity qty shares position net balance")

	sideName = regexp.MustCompile(`\b(side|short\w*|long|longs|shrt|direction|dir|sign|buy|sell|bought|sold|debit|credit|dr|cr|negative|neg|ls|bs|l s|b s|d c|borrow\w*|owed)\b|longshort|buysell|drcr|(pos|position|trade)side|isshort|short(qty|quantity|shares|pos|flag)`)
	// decisiveName outweighs a word of detail, as in Side ID and Number Available.
	decisiveName = regexp.MustCompile(`\b(side|direction|sign|avail\w*|shortable|borrowable|eligib\w*|expir\w*)\b|\bnumber\b.*\b(short|approved|located)\b|\b(short|approved|located) number\b`)
	momentName   = regexp.MustCompile(`^(locate|located|approval|approved|granted) (time|timestamp|date|date time|at|on)$`)
	refusingName = regexp.MustCompile(`\b(htb|hard|reject\w*|refus\w*|declin\w*|den(y|ied|ial)|cancel\w*|restrict\w*|recall\w*|revok\w*)\b`)
	borrowName   = regexp.MustCompile(`borrow|avail|approv|shortab|locat(e|able)|reject|refus|declin|restrict|prohibit|eligib|cancel|expir|threshold|lendab|recall|revok|` +
		`\b(htb|etb|ntb|hard|easy|short|shorts|shorting|status|state|result|response|decision|outcome|deny|denied|denial|grant\w*|accept\w*|confirmed|authori[sz]\w*|permit\w*|permission|` +
		`allow\w*|disallow\w*|block\w*|ban|banned|forbid\w*|frozen|suspend\w*|exclude\w*|disabled|enabled|ok|valid|invalid|void\w*|pending|active|inactive|tradable|tradeable|` +
		`special|inventory|supply|remaining|used|filled|allocated|offered|until|thru|not|no)\b`)
)

func isDetail(heading []string) bool {
	return detailWords.hasAny(heading) && !decisiveName.MatchString(strings.Join(heading, " "))
}

// stemOf returns a heading's words that carry its meaning, and whether it names a number of shares.
func stemOf(heading string) (stem string, counts, negated bool) {
	words := wordsOf(heading)
	for i, word := range words {
		switch {
		case quantityWords[word], word == "number" && i+1 < len(words): // Locate Number is an id
			counts = true
		case negatingWords[word]:
			negated = !negated
		case !fillerWords[word]:
			stem += word
		}
	}
	return stem, counts, negated
}

// The stems of the headings that are read.
var (
	sideStems  = lexicon("side longshort shortlong ls longorshort direction buysell bs sign positionside")
	shortStems = lexicon("short shorts soldshort")
	longStems  = lexicon("long longs")

	grantStems  = lexicon("easy easyborrow easytoborrow etb shortable borrowable canshort canborrow tradable approval approvalstatus status borrowstatus locatestatus etbstatus etbhtb htbetb")
	supplyStems = lexicon("available avail availability availableborrow borrowavailable availableshort approved granted located accepted confirmed")
	refuseStems = lexicon("htb hard hardborrow hardtoborrow unavailable unshortable rejected denied declined refused cancelled canceled expired restricted locaterequired")
	expiryStems = lexicon("expiry expires expiration expirydate expirationdate expiresat expireson validuntil validthrough goodthrough gooduntil goodtill")
)

// answer is what a cell says of a borrow or an approval.
type answer uint8

const (
	unknownAnswer answer = iota
	// These two take their sense from the heading.
	saysYes
	saysNo
	// These three mean the same under any heading.
	saysGranted
	saysRefused
	saysNothing
)

var (
	yesWords     = lexicon("y yes true t 1 x")
	noWords      = lexicon("n no false f 0 none")
	grantedWords = lexicon("etb easy easytoborrow gc generalcollateral approved accepted granted confirmed located filled available shortable active ok")
	refusedWords = lexicon(`htb hard hardtoborrow ntb noborrow unavailable notavailable notshortable nonshortable unshortable notapproved unapproved notlocated nolocate noteasy
		rejected reject rej denied deny declined refused pending requested expired cancelled canceled cxl revoked recalled withdrawn void voided failed inactive restricted blocked`)
	withdrawnWords = lexicon("cancelled canceled cxl revoked recalled withdrawn void voided")
	// Letters that abbreviate a refusal as often as they mean anything else.
	refusalLetters = lexicon("h r d")
	refusalPhrase  = regexp.MustCompile(`\b(htb|hard to|unavail\w*|reject\w*|denied|declined|refused|pending|expired|cancell?ed|revoked|recalled|ineligible|unable|insufficient|prohibited|suspended|long only|locate required|` +
		`(not|no|non|cannot|never|don t) (\w+ )?(avail|short|borrow|approv|locat|easy|grant|allow|permit|eligib|inventory|shares|stock|supply)\w*)\b`)

	shortWords  = lexicon("short shorts shrt sht sh s ss sell sells sold sld sellshort soldshort shortsale shortsell shortposition")
	longWords   = lexicon("long longs lng l b buy buys bought bot longposition")
	ledgerWords = lexicon("dr cr debit credit d c")
)

func answerOf(cell string) answer {
	switch key := textfile.Key(strings.TrimSuffix(cell, ".0")); {
	case key == "na", key == "null", key == "" && wordless(cell):
		return saysNothing
	case strings.ContainsAny(cell, "-.") && len(key) == 1:
	case yesWords[key]:
		return saysYes
	case noWords[key]:
		return saysNo
	case grantedWords[key]:
		return saysGranted
	case refusedWords[key]:
		return saysRefused
	}
	return unknownAnswer
}

func wordless(cell string) bool { return strings.Trim(cell, "-–— ") == "" }

// signOf reads a side as 1 or -1, and anything else as 0.
func signOf(cell string) int {
	switch key := textfile.Key(cell); {
	case cell == "-", cell == "-1", cell == "−", shortWords[key]:
		return -1
	case cell == "+", cell == "+1", cell == "1", longWords[key]:
		return 1
	}
	return 0
}

var (
	negativeNumber = regexp.MustCompile(`^\$?[-−(]\$?[\d,. ]*[1-9][\d,. ]*\)?$|^[\d,. ]*[1-9][\d,. ]*-$`)
	zeroNumber     = regexp.MustCompile(`^[-$]*0[0.,]*$`)
)

func isLetter(cell string) bool { return len(cell) == 1 && unicode.IsLetter(rune(cell[0])) }
