package table

import (
	"errors"
	"regexp"
	"strconv"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// DateOrder is which of month and day comes first in a date such as 03/04/2026.
type DateOrder uint8

const (
	eitherOrder DateOrder = iota
	monthFirst
	dayFirst
)

var dateOrders = word.List[DateOrder]{"", "mdy", "dmy"}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (o *DateOrder) UnmarshalText(text []byte) error { return dateOrders.Parse(o, text) }

var (
	errAmbiguous  = errors.New("could be month/day or day/month; write it as YYYY-MM-DD, or set lists.date_order")
	errOtherOrder = errors.New("has its day and month in the other order from the one set for this file")
	errNotADate   = errors.New("is not a date; write it as YYYY-MM-DD")

	timeOfDay   = regexp.MustCompile(`(?i)[T ]\d{1,2}:\d\d.*$`)
	numericDate = regexp.MustCompile(`^\d{1,2}([-/.])\d{1,2}[-/.](\d\d|\d{4})$`)
	serialDate  = regexp.MustCompile(`^([3-7]\d{4})(\.\d+)?$`)

	plainLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2 Jan 2006", "2 January 2006", "2-Jan-2006", "2-Jan-06",
		"2Jan2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006", "Jan-2-2006", "Monday, January 2, 2006", "Mon, 2 Jan 2006",
	}
)

// Date reads a date, and ignores any time after it.
func (r Row) Date(column *Column) market.Date { return r.date(column, r.table.DateOrder) }

// AmericanDate is Date for a published format that is known to put the month first.
func (r Row) AmericanDate(column *Column) market.Date { return r.date(column, monthFirst) }

func (r Row) date(column *Column, known DateOrder) market.Date {
	text, present := r.cell(column)
	if !present {
		return 0
	}
	date, err := parseDate(text, known)
	if err != nil {
		r.Problemf("%s %q %v", column.Names[0], text, err)
	}
	return date
}

func parseDate(text string, known DateOrder) (market.Date, error) {
	text = timeOfDay.ReplaceAllString(text, "")
	if serial := serialDate.FindStringSubmatch(text); serial != nil {
		days, _ := strconv.Atoi(serial[1])
		return market.NewDate(1899, time.December, 30+days), nil // as spreadsheets count
	}
	if parts := numericDate.FindStringSubmatch(text); parts != nil {
		mark, year := parts[1], "2006"[4-len(parts[2]):]
		american, european := dateOf("1"+mark+"2"+mark+year, text), dateOf("2"+mark+"1"+mark+year, text)
		switch {
		case american == 0 && european == 0:
		case known == monthFirst && american == 0, known == dayFirst && european == 0:
			return 0, errOtherOrder
		case known == dayFirst, american == 0:
			return european, nil
		case known == monthFirst, european == 0, european == american:
			return american, nil
		default:
			return 0, errAmbiguous
		}
	}
	for _, layout := range plainLayouts {
		if date := dateOf(layout, text); date != 0 {
			return date, nil
		}
	}
	return 0, errNotADate
}
