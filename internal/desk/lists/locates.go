package lists

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	quantityColumn   = &table.Column{Names: []string{"quantity", "approved quantity", "located", "located shares", "shares", "qty", "approved qty", "approved shares", "quantity approved", "located quantity", "located qty"}, Required: true}
	sourceColumn     = &table.Column{Names: []string{"source", "lender", "broker", "locate source", "locate broker"}, Required: true}
	locateDateColumn = &table.Column{Names: []string{"date", "locate date", "trade date", "business date"}, Required: true}
	preBorrowColumn  = &table.Column{Names: []string{"pre_borrow", "borrowed"}}

	ofLocates = scrutiny{meanings: []meaning{meansGranted, meansRefused, meansAvailable, meansExpiry}, recognise: recogniseGrant, doubt: doubtGrant}
	clockTime = regexp.MustCompile(`(?i)[T ](\d{1,2}):\d\d(?::[\d.]+)? ?([ap]m)?`)
)

var locatesList = &list{
	key: Locates, grants: true, scrutiny: ofLocates, sieve: shareRules, admit: admitGrants,
	columns: []*table.Column{quantityColumn, sourceColumn, locateDateColumn, preBorrowColumn},
}

func (r *reader) readLocates() {
	paths, _ := r.match(r.paths(Locates))
	for _, path := range paths {
		if startsWith(path, "#BOF") {
			r.problem(fmt.Errorf("%s:1: this file shows availability, which is not a locate; give it as short_sales.easy_to_borrow", path))
			return
		}
	}
	lines, grants := map[risk.LocateEntry]int{}, map[risk.LocateEntry]table.Row{}
	withdrawn := map[risk.LocateEntry]table.Row{}
	r.each(locatesList, func(t *table.Table, row table.Row) {
		var locate risk.LocateEntry
		most := granted(row, r.qualifiers[t])
		if most == 0 { // such a row often lacks a quantity or a lender
			if slices.ContainsFunc(r.qualifiers[t], func(q qualifier) bool { return q.withdraws(row) }) {
				row.Aside(func() {
					withdrawn[risk.LocateEntry{Symbol: row.Symbol(), Source: row.Text(sourceColumn), Date: row.Date(locateDateColumn)}] = row
				})
			}
			return
		}
		if !row.Sound(func() {
			locate = risk.LocateEntry{
				Symbol: row.Symbol(), Shares: min(row.Shares(quantityColumn), most), Source: row.Required(sourceColumn),
				Date: row.Date(locateDateColumn), PreBorrow: row.Yes(preBorrowColumn),
			}
		}) || hasLapsed(row, r.qualifiers[t], locate.Date) {
			return
		}
		grant := risk.LocateEntry{Symbol: locate.Symbol, Source: locate.Source, Date: locate.Date}
		first, again := grants[grant]
		grants[grant] = row
		switch line, twice := lines[locate]; {
		case locate.Shares < 0:
			row.Problemf("quantity %d is negative", locate.Shares)
		case again && first.Path() != row.Path():
			row.Problemf("%s's locate of %s is also on %s, so one may replace the other; keep them in one file", locate.Source, locate.Symbol, first.SeenFrom(row))
		case twice:
			row.Problemf("the same locate is on line %d, so it could be one or two; give their total on one row", line)
		case r.mayMeanQuoted(locate.Symbol):
			r.short.Locates = append(r.short.Locates, locate)
		}
		lines[locate] = row.Line()
	})
	for grant, row := range withdrawn {
		if standing, both := grants[grant]; both {
			r.problem(fmt.Errorf("%s:%d: this row could withdraw the locate of %s on %s; keep only the rows that stand", row.Path(), row.Line(), grant.Symbol, standing.SeenFrom(row)))
		}
	}
}

// withdraws tells a row that takes a locate back from one that never had it.
func (q qualifier) withdraws(row table.Row) bool {
	return withdrawnWords[textfile.Key(row.Text(q.Column))] || withdrawnWords[textfile.Key(q.Names[0])] && answerOf(row.Text(q.Column)) == saysYes
}

// hasLapsed reports whether a locate expires before its day. The gate keeps one
// for the whole day, so one that expires within it is an error.
func hasLapsed(row table.Row, qualifiers []qualifier, day market.Date) bool {
	for _, q := range qualifiers {
		if q.meaning != meansExpiry || row.Text(q.Column) == "" {
			continue
		}
		expiry, clock := row.Date(q.Column), clockTime.FindStringSubmatch(row.Text(q.Column))
		if expiry < day {
			return true
		}
		if expiry == day && clock != nil {
			const closingHour = 16
			hour, _ := strconv.Atoi(clock[1])
			if clock[2] != "" {
				hour %= 12
			}
			if strings.EqualFold(clock[2], "pm") {
				hour += 12
			}
			if hour < closingHour {
				row.Problemf("%s %q is before the close, and a locate counts for its whole day; remove the row", q.Names[0], row.Text(q.Column))
			}
		}
	}
	return false
}

func startsWith(path, prefix string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len(prefix))
	n, _ := file.Read(start)
	return string(start[:n]) == prefix
}
