package desk

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// reading is how a desk's lists are to be read.
type reading struct {
	lists.Occasion
	// recalls has the journal say which lists were in force.
	recalls bool
	// excused names the lists whose faults the desk can live with.
	excused func(lists.Key) bool
}

func noList(lists.Key) bool  { return false }
func anyList(lists.Key) bool { return true }

func (l *loader) readLists(how reading) {
	if how.Day = l.Source.Day; how.recalls {
		how.Earlier = l.recallLists()
	}
	set := l.listSource().Read(how.Occasion)
	l.problem(set.Err(how.excused))
	l.Lists, l.quoted = set, map[market.Symbol]bool{}
	set.Fill(&l.Config.Policy, l.Source.Day)
	for _, security := range set.Securities {
		l.quoted[security.Symbol] = true
	}
}

func (l *loader) listSource() *lists.Source {
	simulation := l.Source.Purpose == ToSimulate
	s := &lists.Source{
		DeskFile: l.Source.File, Symbols: l.Symbols, ShortSaleFiles: l.ShortSales.ShortSaleFiles, Settings: l.ListSettings,
		MinAvailable: l.ShortSales.MinAvailable, MaxListAge: l.ShortSales.MaxListAge, Rules: l.Config.Rulebook, Errorf: l.doc.Errorf,
		RealVenue: l.Venue.Kind.IsReal(), Simulation: simulation, AllEasy: simulation && !l.doc.Has("short_sales"),
	}
	if l.Source.Symbols != "" {
		s.Symbols = lists.Paths{l.besideDesk(l.Source.Symbols)}
	} else if simulation && !l.doc.Has("symbols") {
		_, err := os.Stat(l.Path(l.Symbols[0]))
		s.MadeUpSymbols = l.Source.File == "" || err != nil
	}
	if s.MadeUpSymbols {
		l.Assumed = append(l.Assumed, "the starter desk's made-up symbols")
	}
	if s.AllEasy {
		l.Assumed = append(l.Assumed, "every symbol is easy to borrow")
	}
	return s
}

// besideDesk writes a path from the command line as the desk file would.
func (d *Desk) besideDesk(path string) string {
	if filepath.Dir(d.Source.File) == "." {
		return path
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// recallLists returns nil if the journal has none to give. Whatever opens it next says why.
func (d *Desk) recallLists() *lists.Set {
	folder := journal.Dir(d.Journal.Directory)
	last, err := journal.LastConfig(folder)
	var config agent.Config
	if err != nil || last == nil || folder.IsDryRun() || json.Unmarshal(last.Content, &config) != nil {
		return nil
	}
	return lists.Recall(&config.Policy, last.Files)
}

// With returns the desk with the same settings and other lists, as they bear on a day.
func (d *Desk) With(set *lists.Set, day market.Date) *Desk {
	next := *d
	next.Source.Day, next.Lists, next.Config = day, set, new(*d.Config)
	set.Fill(&next.Config.Policy, day)
	return &next
}

// On returns the desk with another day's lists, every one of which must be sound.
func (d *Desk) On(day market.Date) (*Desk, error) {
	switch {
	case day == d.Source.Day:
		return d, nil
	case d.Lists.Serves(day):
		return d.With(d.Lists, day), nil
	}
	set := d.Lists.For(day)
	return d.With(set, day), set.Err(noList)
}

// PositionsFile returns what the engine needs to know of it.
func (d *Desk) PositionsFile() engine.PositionsFile {
	return engine.PositionsFile{Rows: d.Lists.Positions, Date: d.Lists.PositionsDate, Listed: d.Lists.IsListed}
}
