package table

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
)

var (
	// saysDate is how a title or a footer leads up to the file's own date.
	saysDate = regexp.MustCompile(`(?i)\b(as[ _-]?(of|at)|dated?|period)\b`)
	aDate    = regexp.MustCompile(`(?i)\b(\d{4}[-/.]\d\d?[-/.]\d\d?|20\d{6}\b|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)\b|\d\d?[- ]?[a-z]{3,9}[- ]?\d{4}|\d\d?-[a-z]{3}-\d\d\b|[a-z]{3,9}[- ]\d\d?(, |-| )\d{4})`)
)

// noteDate takes the first line that dates the file. A period is dated by its end.
func (t *Table) noteDate(row Row) {
	text := strings.Join(row.cells, " ")
	lead := saysDate.FindStringIndex(text)
	if lead == nil || t.asOf != "" {
		return
	}
	dates := aDate.FindAllString(text[lead[1]:], 2)
	if len(dates) > 1 && strings.EqualFold(text[lead[0]:lead[1]], "period") {
		dates = dates[1:]
	}
	if len(dates) > 0 {
		t.asOf = dates[0]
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
