package market

import (
	"fmt"
	"time"
	_ "time/tzdata" // Eastern time must not depend on the host
)

var eastern = func() *time.Location {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		panic(err) // unreachable: the zone data is embedded
	}
	return zone
}()

// Time is an instant, in nanoseconds since the Unix epoch. It prints as Eastern time.
type Time int64

// TimeOf converts from the standard library's time.
func TimeOf(t time.Time) Time { return Time(t.UnixNano()) }

// Eastern returns t on New York's clock.
func (t Time) Eastern() time.Time { return time.Unix(0, int64(t)).In(eastern) }

// Add returns t plus d.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns the time from u to t.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Date returns the Eastern date on which t falls.
func (t Time) Date() Date { return NewDate(t.Eastern().Date()) }

// Append writes t to b as RFC 3339, with the Eastern offset.
func (t Time) Append(b []byte) []byte { return t.Eastern().AppendFormat(b, time.RFC3339Nano) }

func (t Time) String() string { return string(t.Append(nil)) }

// MarshalText implements [encoding.TextMarshaler].
func (t Time) MarshalText() ([]byte, error) { return t.Append(nil), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (t *Time) UnmarshalText(text []byte) error {
	var parsed time.Time
	if err := parsed.UnmarshalText(text); err != nil || parsed.Year() < 1969 || parsed.Year() > 2200 {
		return fmt.Errorf("time %q is not RFC 3339 with an offset, such as 2025-11-14T09:30:00-05:00", text)
	}
	*t = TimeOf(parsed)
	return nil
}

// Date is a calendar day, counted from 1970-01-01. Zero means none.
type Date int32

const secondsPerDay = 24 * 60 * 60

// NewDate returns the given day, normalized as [time.Date] does.
func NewDate(year int, month time.Month, day int) Date {
	return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

func (d Date) midnightUTC() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// Parts returns the year, month and day.
func (d Date) Parts() (int, time.Month, int) { return d.midnightUTC().Date() }

// Weekday returns the day of the week.
func (d Date) Weekday() time.Weekday { return d.midnightUTC().Weekday() }

// At returns the instant at which New York's clocks show c on that day.
func (d Date) At(c TimeOfDay) Time {
	year, month, day := d.Parts()
	seconds, nanos := int(c/TimeOfDay(time.Second)), int(c%TimeOfDay(time.Second))
	return TimeOf(time.Date(year, month, day, 0, 0, seconds, nanos, eastern))
}

func (d Date) String() string { return d.midnightUTC().Format(time.DateOnly) }

// MarshalText implements [encoding.TextMarshaler].
func (d Date) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads 2026-01-31, or the full timestamp that a TOML date becomes.
func (d *Date) UnmarshalText(text []byte) error {
	parsed, err := time.Parse(time.DateOnly, string(text))
	if err != nil {
		parsed, err = time.Parse(time.RFC3339, string(text))
	}
	if err != nil {
		return fmt.Errorf("date %q is not YYYY-MM-DD", text)
	}
	*d = NewDate(parsed.Date())
	return nil
}

// TimeOfDay is a reading of New York's clock, as the time since 00:00.
type TimeOfDay time.Duration

// Clock returns the time of day hour:minute.
func Clock(hour, minute int) TimeOfDay {
	return TimeOfDay(time.Duration(hour)*time.Hour + time.Duration(minute)*time.Minute)
}

func (c TimeOfDay) String() string {
	return time.Time{}.Add(time.Duration(c)).Format("15:04:05.999999999")
}

// MarshalText implements [encoding.TextMarshaler].
func (c TimeOfDay) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads HH:MM or HH:MM:SS, with any fraction of a second.
func (c *TimeOfDay) UnmarshalText(text []byte) error {
	for _, layout := range []string{time.TimeOnly, "15:04", time.RFC3339} {
		if t, err := time.Parse(layout, string(text)); err == nil {
			*c = Clock(t.Hour(), t.Minute()) + TimeOfDay(t.Second())*TimeOfDay(time.Second) + TimeOfDay(t.Nanosecond())
			return nil
		}
	}
	return fmt.Errorf("time of day %q is not HH:MM or HH:MM:SS", text)
}

// Duration is a length of time that settings spell as "500ms" or "2m". Unlike
// [time.Duration], it refuses a bare number, which would mean nanoseconds.
type Duration time.Duration

func (d Duration) String() string { return time.Duration(d).String() }

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil || parsed < 0 {
		return fmt.Errorf("%q is not a length of time, such as \"500ms\" or \"2m\"", text)
	}
	*d = Duration(parsed)
	return nil
}

// Now is the pair of clocks that the core runs on. They advance together on a
// live desk, and apart when a tape is replayed at speed.
type Now struct {
	// Market decides hours, bands and dates.
	Market Time
	// Elapsed never steps back. It decides timeouts and message rates.
	Elapsed time.Duration
}
