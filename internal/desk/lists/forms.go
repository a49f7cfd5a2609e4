package lists

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
)

// form is a layout in which lists are published.
type form struct {
	what string
	// list is the one granting list that it can be, if any.
	list string
	// marks are the headings that tell it, and others are the rest that it has.
	marks, others wordSet
}

var (
	alpacaOthers = lexicon(`id class assetclass exchange name status marginable shortable easytoborrow borrowstatus fractionable cusip attributes maintenancemarginrequirement
		marginrequirementlong marginrequirementshort minordersize mintradeincrement priceincrement`)
	alpacaForm = form{"Alpaca's list of assets", "easy_to_borrow", lexicon("tradable marginable fractionable"), alpacaOthers}
	// Cboe's header alone could be anyone's.
	cboeThresholdForm = form{"Cboe's threshold list", "", lexicon("companyname"), nil}

	forms = []form{
		{"Nasdaq's threshold list", "", lexicon("regshothresholdflag rule3210"), lexicon("securityname marketcategory filler")},
		{"an exchange's threshold list", "", lexicon("regshothresholdflag"), lexicon("securityname marketcategory filler")},
		{"NYSE's Rule 201 list", "", lexicon("triggerdate issuesymbol"), lexicon("issuename primaryexchange ssrstate triggertime anticipateddeactivationdate")},
		{"Cboe's Rule 201 list", "", lexicon("triggerdate primarylistingexchange"), lexicon("securityname triggertime enddate endtime rescindeddate rescindedtime")},
		{"Nasdaq's Rule 201 list", "", lexicon("triggertime"), lexicon("securityname marketcategory")},
		{"a symbol directory", "", lexicon("testissue roundlotsize"), lexicon("nasdaqtraded securityname listingexchange exchange marketcategory etf financialstatus cqssymbol nasdaqsymbol nextshares")},
		{"a fund's holdings", "", lexicon("weight assetclass notionalvalue"), lexicon("name type sector marketvalue quantity shares price location exchange currency fxrate marketcurrency accrualdate")},
		{"a fund's holdings", "", lexicon("weight sharesheld sedol"), lexicon("name identifier sector localcurrency")},
		{"Interactive Brokers' availability, which is not a locate", "easy_to_borrow", lexicon("con rebaterate feerate"), lexicon("cur name isin available figi")},
		{"a file of locates, each good for its quantity alone", "locates", lexicon("quantity source date preborrow"), nil},
		alpacaForm,
	}
)

// formOf returns a file's published layout, or else the zero form.
func formOf(t *table.Table) form {
	headings := wordSet{}
	for _, heading := range t.Header {
		headings[textfile.Key(heading)] = true
	}
	if strings.HasPrefix(strings.Join(t.Header, ","), "symbol,quantity,source,date") {
		headings["preborrow"] = true
	}
search:
	for _, f := range forms {
		for mark := range f.marks {
			if !headings[mark] {
				continue search
			}
		}
		return f
	}
	if t.Delimiter() == '|' && slices.Contains(t.Header, "CompanyName") {
		return cboeThresholdForm
	}
	return form{}
}

func (f form) has(key string) bool { return f.marks[key] || f.others[key] }

var (
	denyingTitle  = regexp.MustCompile(`\b(htb|hard ?to ?borrow|hard|restricted|threshold|ssr|rule 201|circuit breakers?|(not?|non|do not) (easy|etb|short|borrow|avail)\w*|unshortable|unavailable|rejected|denied)\b`)
	grantingTitle = regexp.MustCompile(`\b(etb|easy|easytoborrow|shortable|approved|excl\w*|without|ex|less|minus)\b`)
	shortsTitle   = regexp.MustCompile(`^(shorts|short (positions?|holdings))\b`)
)

// mistaken says what a file is, if it was given as a list that grants or states a position, and is another.
func (r *reader) mistaken(list *list, f *File, form form) string {
	if list.scrutiny.meanings == nil {
		return ""
	}
	if form.what != "" && form.list != list.key.Name() {
		return "this is " + form.what
	}
	if broker := f.table.Broker; broker != "" && list.key != Positions {
		return "this is an export of positions from " + broker
	}
	for _, key := range []Key{Restricted, Threshold, CircuitBreakers} {
		if paths, _ := r.match(r.paths(key)); f.Rows > 0 && slices.ContainsFunc(paths, func(path string) bool { return isSameFile(path, f.Path) }) {
			return "this is the desk's " + string(key)
		}
	}
	return ""
}

func isSameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, other := os.Stat(b)
	return err == nil && other == nil && os.SameFile(first, second)
}

// labelled returns the file's name, title or comment that says a thing, if one does.
func labelled(f *File, says func(words string) bool) string {
	if name := filepath.Base(f.Path); says(strings.Join(wordsOf(name), " ")) {
		return fmt.Sprintf("name %q", name)
	}
	for _, cells := range f.table.Titles {
		if title := strings.Join(cells, " "); says(strings.Join(wordsOf(title), " ")) {
			return fmt.Sprintf("title %.60q", title)
		}
	}
	for _, comment := range f.table.Comments {
		// A longer one is a remark, not the head of a section.
		if words := wordsOf(comment); len(words) <= 4 && says(strings.Join(words, " ")) {
			return fmt.Sprintf("comment %.60q", comment)
		}
	}
	return ""
}

// admitGrants refuses a file that calls itself a list of refusals, unless a column tells its rows apart.
func admitGrants(f *File) bool {
	if hasMeaning(f.qualifiers, meansGranted) || hasMeaning(f.qualifiers, meansRefused) {
		return true
	}
	label := labelled(f, func(words string) bool {
		return denyingTitle.MatchString(words) && !grantingTitle.MatchString(denyingTitle.ReplaceAllString(words, ""))
	})
	if label != "" {
		f.table.Problemf("its %s says that it lists what may not be sold short, so it cannot be %s; if it is the right list, change that", label, f.Setting)
	}
	return label == ""
}
