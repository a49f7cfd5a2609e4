package audit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Filter narrows a list. What is left empty matches everything.
type Filter struct {
	Symbols     []string
	From, Until Moment
	// Side "sell" takes in short sales too.
	Side    market.Side
	Verdict string
	// Reason is a check's reason code, or else words in a breach, a control or a change to a position.
	Reason string

	symbols []market.Symbol
}

// Moment is an instant, the start of a date, or a time of day on any date.
type Moment struct {
	instant market.Time
	clock   market.TimeOfDay
	text    string
}

// Set reads a command-line flag.
func (m *Moment) Set(text string) error {
	var date market.Date
	switch *m = (Moment{text: text}); {
	case m.instant.UnmarshalText([]byte(text)) == nil, m.clock.UnmarshalText([]byte(text)) == nil:
	case date.UnmarshalText([]byte(text)) == nil:
		m.instant = date.At(0)
	default:
		return errors.New("give HH:MM[:SS], YYYY-MM-DD or an RFC 3339 time")
	}
	return nil
}

func (m *Moment) String() string { return m.text }

// Type names the flag's value in help.
func (*Moment) Type() string { return "TIME" }

func (m *Moment) near(t market.Time) market.Time {
	if m.instant != 0 {
		return m.instant
	}
	return t.Date().At(m.clock)
}

// prepare refuses a filter that could only ever match nothing, since an empty list reads as an answer.
func (f *Filter) prepare(kind string) error {
	for _, text := range f.Symbols {
		symbol, err := market.ParseSymbol(text)
		if err != nil {
			return fmt.Errorf("--symbol: %w", err)
		}
		f.symbols = append(f.symbols, symbol)
	}
	ofChecks := kind == "checks" || kind == "short-sales"
	switch {
	case f.Verdict != "" && f.Verdict != journal.Approved && f.Verdict != journal.Denied:
		return fmt.Errorf("--verdict %q is neither approved nor denied", f.Verdict)
	case f.Verdict != "" && !ofChecks, f.Reason != "" && kind == "fills", f.Side != 0 && (kind == "controls" || kind == "positions"):
		return fmt.Errorf("a filter was given that does not apply to %s", kind)
	case f.Reason != "" && ofChecks && !slices.Contains(strings.Fields(risk.Every.String()), f.Reason):
		return fmt.Errorf("--reason %q is not one of: %s", f.Reason, risk.Every)
	}
	return nil
}

// matches takes a row with no symbol or side to be about all of them.
func (f *Filter) matches(from, until market.Time, symbol market.Symbol, side market.Side) bool {
	return (f.symbols == nil || symbol == "" || slices.Contains(f.symbols, symbol)) &&
		(f.Side == 0 || side == 0 || side == f.Side || f.Side == market.Sell && side.IsShort()) &&
		(f.From.text == "" || until >= f.From.near(from)) && (f.Until.text == "" || from < f.Until.near(from))
}

func (f *Filter) mentions(texts ...string) bool {
	return strings.Contains(strings.ToLower(strings.Join(texts, "\n")), strings.ToLower(f.Reason))
}
