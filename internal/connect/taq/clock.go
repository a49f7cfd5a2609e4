package taq

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
)

// errAmbiguous stops an import, where a bad row is only counted.
var errAmbiguous = errors.New("a guess could be wrong")

var dateInName = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)-?([01]\d)-?([0-3]\d)(?:\D|$)`)

// clock reads a file's times.
type clock struct {
	zone *time.Location
	// date is the file's, if its rows have none.
	date        market.Date
	from, until market.Time // the day to keep, if there is one

	// The last hour read, as its date cell and hour, and when it began.
	cell []byte
	hour int
	base market.Time
}

func newClock(path string, only market.Date, zone *time.Location, dated bool) clock {
	c := clock{zone: zone, date: only, hour: -1}
	if only != 0 {
		c.from, c.until = only.At(0), (only + 1).At(0)
	}
	if parts := dateInName.FindStringSubmatch(filepath.Base(path)); parts != nil && !dated {
		named, _ := parseDate([]byte(parts[1] + parts[2] + parts[3]))
		c.date = cmp.Or(named, only)
	}
	return c
}

func (c *clock) keeps(t market.Time) bool { return c.until == 0 || c.from <= t && t < c.until }

func (c *clock) parse(date, stamp []byte) (t market.Time, err error) {
	const dateLength = len("2006-01-02")
	if len(stamp) > dateLength+1 && stamp[4] == '-' {
		// Some extracts end local times in Z, so a zone that is given outranks it.
		if c.zone != nil {
			stamp = bytes.TrimSuffix(stamp, []byte("Z"))
		}
		if bytes.ContainsAny(stamp[dateLength+1:], "Z+-") {
			return c.withOffset(stamp)
		}
		if c.zone == nil {
			return 0, fmt.Errorf("time %q names no zone, and %w; give --zone America/New_York or --zone UTC", stamp, errAmbiguous)
		}
		date, stamp = stamp[:dateLength], stamp[dateLength+1:]
	}
	hour, rest, ok := timeOfDay(stamp)
	if !ok {
		return 0, fmt.Errorf("time %q is not HHMMSS and a fraction, or HH:MM:SS", stamp)
	}
	if hour != c.hour || !bytes.Equal(date, c.cell) {
		day := c.date
		if len(date) > 0 {
			if day, err = parseDate(date); err != nil {
				return 0, err
			}
		}
		if day == 0 {
			return 0, fmt.Errorf("neither the rows nor the file's name give a date, and %w; give --date YYYY-MM-DD", errAmbiguous)
		}
		year, month, ofMonth := day.Parts()
		c.base = market.TimeOf(time.Date(year, month, ofMonth, hour, 0, 0, 0, cmp.Or(c.zone, day.At(0).Eastern().Location())))
		c.cell, c.hour = append(c.cell[:0], date...), hour
	}
	return c.base.Add(rest), nil
}

func (c *clock) withOffset(stamp []byte) (t market.Time, err error) {
	text := bytes.Replace(stamp, []byte(" "), []byte("T"), 1)
	if err = t.UnmarshalText(text); err != nil || c.zone == nil {
		return t, err
	}
	written, _ := time.Parse(time.RFC3339, string(text))
	_, own := written.Zone()
	if _, given := t.Eastern().In(c.zone).Zone(); given != own {
		return 0, fmt.Errorf("time %q is not in --zone %s, and %w; leave --zone out", stamp, c.zone, errAmbiguous)
	}
	return t, nil
}

// timeOfDay reads 093000123456789 or 9:30:00.123. A spreadsheet may have dropped the leading zero.
func timeOfDay(stamp []byte) (hour int, rest time.Duration, ok bool) {
	var buffer [24]byte
	digits := buffer[:0]
	whole, _, _ := bytes.Cut(stamp, []byte("."))
	if colon := bytes.IndexByte(stamp, ':'); colon == 1 || colon < 0 && len(whole)%3 == 2 {
		digits = append(digits, '0')
	}
	for _, c := range stamp {
		if c >= '0' && c <= '9' {
			digits = append(digits, c)
		} else if c != ':' && c != '.' {
			return 0, 0, false
		}
	}
	const clockDigits, allDigits = 6, 15
	if len(digits) < clockDigits || len(digits) > allDigits {
		return 0, 0, false
	}
	n, _ := strconv.ParseInt(string(append(digits, "000000000"[:allDigits-len(digits)]...)), 10, 64)
	hour, minute, second := int(n/1e13), n/1e11%100, n/1e9%100
	return hour, time.Duration((minute*60+second)*1e9 + n%1e9), hour < 24 && minute < 60 && second < 60
}

func parseDate(cell []byte) (market.Date, error) {
	day, _, _ := bytes.Cut(cell, []byte(" "))
	for _, layout := range []string{"20060102", time.DateOnly, "2006/01/02", "02Jan2006"} {
		if t, err := time.Parse(layout, string(day)); err == nil && t.Year() > 1970 && t.Year() < 2200 {
			return market.NewDate(t.Date()), nil
		}
	}
	if bytes.Count(day, []byte("/")) == 2 {
		return 0, fmt.Errorf("date %q may have the month or the day first, and %w; export dates as YYYYMMDD", cell, errAmbiguous)
	}
	return 0, fmt.Errorf("date %q is not YYYYMMDD or YYYY-MM-DD", cell)
}
