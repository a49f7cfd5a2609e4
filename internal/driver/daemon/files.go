package daemon

import (
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
	"github.com/quotekeeper/quotekeeper/internal/desk/ready"
	"github.com/quotekeeper/quotekeeper/market"
)

// NewerFilesEvent names the alert that a reload is due.
const NewerFilesEvent = "newer_files"

// files is one reading of the desk. Nothing changes it, so any goroutine may look.
type files struct {
	*desk.Desk
	// savedAt has the times of the desk file and the operators, which are not among the lists.
	savedAt map[string]time.Time
	// digest is for the other node of a cluster.
	digest map[string]string
	// journalPrices are read once, and only if someone asks.
	journalPrices func() (map[market.Symbol]market.Price, error)
}

func newFiles(d *desk.Desk, savedAt map[string]time.Time) *files {
	reading := new(*d) // the core goes on to change its own
	f := &files{Desk: reading, savedAt: savedAt}
	f.journalPrices = sync.OnceValues(func() (map[market.Symbol]market.Price, error) { return ready.JournalPrices(reading) })
	if d.IsClustered() {
		f.digest = d.Digest()
	}
	return f
}

func settingsSavedAt(d *desk.Desk) map[string]time.Time {
	operators := d.Path(d.Control.Operators)
	return map[string]time.Time{d.Source.File: savedAt(d.Source.File), operators: savedAt(operators)}
}

// reread reads the whole desk again. It takes the times first, so that an edit during the reading counts as newer.
func (f *files) reread(read func(*desk.Desk) (*desk.Desk, error)) (*files, error) {
	times := settingsSavedAt(f.Desk)
	next, err := read(f.Desk)
	if err != nil {
		return nil, err
	}
	return newFiles(next, times), f.SameConnections(next)
}

// withLists reads the lists again, with nobody there, and keeps the settings and the operators.
func (f *files) withLists(day market.Date, leave ...lists.Key) *files {
	return newFiles(f.With(f.Lists.Next(lists.Occasion{Day: day, Leave: leave, Unattended: true}), day), f.savedAt)
}

// on has the lists of a day. It reads them again only if another day would take other files.
func (f *files) on(day market.Date) *files {
	if f.Lists.Serves(day) {
		return newFiles(f.With(f.Lists, day), f.savedAt)
	}
	return f.withLists(day)
}

func savedAt(path string) time.Time {
	info, err := os.Stat(path)
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

// newer returns the files on disk that wait for a reload.
func (f *files) newer() (paths []string) {
	for _, path := range slices.Sorted(maps.Keys(f.savedAt)) {
		if at := savedAt(path); !at.IsZero() && !at.Equal(f.savedAt[path]) {
			paths = append(paths, f.Lists.Shorten(path))
		}
	}
	for _, path := range f.Lists.Newer() {
		if !slices.Contains(paths, path) {
			paths = append(paths, path)
		}
	}
	return paths
}

// putInForce ends the alert, since these are the files on disk. An agent is told of them by [Daemon.reload].
func (d *Daemon) putInForce(f *files) {
	d.inForce.Store(f)
	if d.Desk.Config, d.newer = f.Config, nil; d.role != solo {
		d.sayDesk()
	}
	if d.feed != nil {
		d.feed.want(f.Config.Policy.Securities)
	}
	if d.warm != nil {
		d.warm.list(f.Config.Policy.Securities)
	}
}

// noteNewer tells of each file once, until a reload.
func (d *Daemon) noteNewer(paths []string) {
	news := slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return slices.Contains(d.newer, path) })
	if d.newer = paths; len(news) == 0 {
		return
	}
	text := DescribeNewer(news)
	d.Log.Warn().Str("what", plaintext.Line(text)).Msg(NewerFilesEvent)
	if d.Outdated != nil {
		d.Outdated(market.TimeOf(d.Wall()), text)
	}
}

// DescribeNewer says what to do about files that are newer on disk.
func DescribeNewer(paths []string) string {
	return "Newer on disk, and not in force until a reload: " + word.Few(paths) + "."
}
