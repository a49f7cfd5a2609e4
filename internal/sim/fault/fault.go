// Package fault describes the failures that a simulation can be asked to play.
package fault

import (
	"fmt"
	"regexp"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/market"
)

// Kind says what fails.
type Kind uint8

// The kinds.
const (
	FeedSilent Kind = iota // connected, but no data and no heartbeats
	VenueDown
	Crash // memory is lost; the journal is kept
	DropDown
	Kinds
)

var kinds = word.List[Kind]{"feed-silent", "venue-down", "crash", "drop-down"}

// Fault is one failure, which recurs on each day of a tape.
type Fault struct {
	Kind Kind
	At   market.TimeOfDay
	For  time.Duration
}

var form = regexp.MustCompile(`^(.+)@(.+)\+(.+)$`)

// Parse reads KIND@HH:MM:SS+DURATION.
func Parse(spec string) (f Fault, err error) {
	parts := form.FindStringSubmatch(spec)
	if parts == nil {
		return f, fmt.Errorf("fault %q is not KIND@HH:MM:SS+DURATION, such as feed-silent@10:00:00+30m", spec)
	}
	var length market.Duration
	for _, err := range []error{kinds.Parse(&f.Kind, []byte(parts[1])), f.At.UnmarshalText([]byte(parts[2])), length.UnmarshalText([]byte(parts[3]))} {
		if err != nil {
			return f, fmt.Errorf("fault %q: %w", spec, err)
		}
	}
	f.For = min(time.Duration(length), 24*time.Hour)
	return f, nil
}

// Span returns when the fault starts and ends on a date.
func (f Fault) Span(date market.Date) (from, until market.Time) {
	return date.At(f.At), date.At(f.At).Add(f.For)
}

// List is a repeatable command-line flag.
type List []Fault

// Set adds a fault.
func (l *List) Set(spec string) error {
	f, err := Parse(spec)
	*l = append(*l, f)
	return err
}

func (*List) String() string { return "" }

// Type names the flag's value in help.
func (*List) Type() string { return "KIND@HH:MM:SS+DURATION" }
