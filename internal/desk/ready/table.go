package ready

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/market"
)

// Section is one part of the table that `check` and the console both show. Treat its text as untrusted.
type Section struct {
	Heads []string `json:"heads"`
	Lines []Line   `json:"lines"`
}

// Line is a row of a [Section]. Trouble marks one that needs a person.
type Line struct {
	Cells   []string `json:"cells"`
	Trouble bool     `json:"trouble"`
}

func (s *Section) add(trouble bool, cells ...string) { s.Lines = append(s.Lines, Line{cells, trouble}) }

// Headline says how much of the obligation can be met.
func (r *Readiness) Headline() string {
	text := fmt.Sprintf("On %s, %d of %s can be quoted on both sides", r.Date, r.TwoSided, word.Count(r.Symbols, "symbol"))
	if !r.Room.Fits() {
		return text + ", but the limits lack the room."
	}
	return text + "."
}

// CanQuote reports whether every side that is owed on the day can be quoted.
func (r *Readiness) CanQuote() bool {
	return !slices.ContainsFunc(r.Unquoted, Unquoted.IsOwed) && r.Room.Fits()
}

// Table stays short however many symbols and old files there are.
func (r *Readiness) Table() []Section {
	return slices.DeleteFunc([]Section{r.fileSection(), r.sideSection(), r.roomSection()}, func(s Section) bool { return len(s.Lines) == 0 })
}

func (r *Readiness) fileSection() Section {
	s := Section{Heads: []string{"List", "File", "Date", "Age", "Rows", ""}}
	var older, later int
	for _, f := range r.Files {
		switch {
		case f.Early:
			later++
		case f.Superseded:
			older++
		default:
			s.add(f.Stale, f.cells()...)
		}
	}
	if older > 0 {
		s.add(false, "superseded", word.Count(older, "older file"), "", "", "", "")
	}
	if later > 0 {
		s.add(false, "waiting", word.Count(later, "later file"), "", "", "", "")
	}
	return s
}

func (f *FileState) cells() []string {
	date := f.Date.String()
	if !f.Dated {
		date += " (saved)"
	}
	var notes []string
	if f.Stale {
		notes = append(notes, "STALE")
	}
	if f.PassedOver > 0 {
		notes = append(notes, fmt.Sprintf("%d passed over", f.PassedOver))
	}
	return []string{lists.Key(f.Setting).Name(), f.Path, date, f.Age(), strconv.Itoa(f.Rows), strings.Join(notes, ", ")}
}

func (r *Readiness) sideSection() Section {
	const few = 5
	s := Section{Heads: []string{"Not quoted", "Cause", "Count", "Symbols"}}
	for _, u := range r.Unquoted {
		symbols := word.Few(u.Symbols[:min(len(u.Symbols), few)])
		if len(u.Symbols) > few {
			symbols += ", ..."
		}
		s.add(true, u.Side, u.About, strconv.Itoa(len(u.Symbols)), symbols)
	}
	return s
}

func (r *Readiness) roomSection() Section {
	s := Section{Heads: []string{"Room", "Needed", "Allowed", ""}}
	for _, n := range r.Room.Limits {
		note := "fits"
		switch {
		case !n.Fits:
			note = "NO ROOM"
		case r.Room.Priced == 0:
			continue
		case r.Room.Priced < r.Symbols:
			note = fmt.Sprintf("fits the %d of %d with a price", r.Room.Priced, r.Symbols)
		}
		s.add(!n.Fits, n.Code, dollars(n.Needed), dollars(n.Limit), note)
	}
	if len(s.Lines) == 0 {
		s.add(false, "limits", "", "", "not judged: no price is known")
	}
	load, note := &r.Ports, "fits"
	if load.Needed == 0 {
		note = "TOO SLOW"
	} else if !load.Fits {
		note = fmt.Sprintf("TOO SLOW: %d ports would do", load.Needed)
	}
	s.add(!load.Fits, "busiest port", word.Count(load.Busiest, "move"), fmt.Sprintf("%d in the grace", load.WithinGrace), note)
	return s
}

// dollars drops the cents, and groups the thousands.
func dollars(amount market.Money) string {
	return message.NewPrinter(language.AmericanEnglish).Sprintf("$%d", int64(amount)/int64(market.Dollar))
}
