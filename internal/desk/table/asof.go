package table

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
)

const aDay = `\b(\d{4}[-/.]\d\d?[-/.]\d\d?|20\d{6}\b|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)\b|\d\d?[- ]?[a-z]{3,9}[- ]?\d{4}|\d\d?-[a-z]{3}-\d\d\b|[a-z]{3,9}[- ]\d\d?(, |-| )\d{4})`

var (
	aDate = regexp.MustCompile(`(?i)` + aDay)
	// leads are how a title or a footer leads up to the file's own date, from the surest down. A report's date may only be when it was printed.
	leads = []*regexp.Regexp{
		regexp.MustCompile(`(?i)\b(as[ _-]?(of|at)|period)\b`),
		regexp.MustCompile(`(?i)\b(dated?\b|for ` + aDay + `)`),
	}
	otherDate = regexp.MustCompile(`(?i)\b(expir\w*|maturity|opening|settle\w*|end) date\b`)
	ordinal   = regexp.MustCompile(`(?i)(\d)(st|nd|rd|th)\b`)
)

// noteDate takes the first of the surest lines that date the file. A period is dated by its end.
func (t *Table) noteDate(row Row) {
	text := ordinal.ReplaceAllString(otherDate.ReplaceAllString(strings.Join(row.cells, " "), ""), "$1")
	for rank, lead := range leads {
		at := lead.FindStringIndex(text)
		if at == nil || t.asOf != "" && t.asOfRank <= rank {
			continue
		}
		dates := aDate.FindAllString(text[at[0]:], 2)
		if len(dates) > 1 && strings.EqualFold(text[at[0]:at[1]], "period") {
			dates = dates[1:]
		}
		if len(dates) > 0 {
			t.asOf, t.asOfRank = dates[0], rank
		}
	}
}

// AsOf returns the day that a title or a footer gives the file, or zero if none does.
func (t *Table) AsOf() (market.Date, error) {
	if t.asOf == "" {
		return 0, nil
	}
	order := t.DateOrder
	if t.Broker == schwab || t.Broker == fidelity {
		order = monthFirst
	}
	date, err := parseDate(t.asOf, order)
	if err != nil {
		return 0, fmt.Errorf("%s: the file's own date, %q, %w", t.name, t.asOf, err)
	}
	return date, nil
}
