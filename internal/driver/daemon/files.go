package daemon

import (
	"context"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/market"
)

// lookEvery is how often the files on disk are held against those in force.
const lookEvery = 2 * time.Second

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

func newFiles(d *desk.Desk, deskSavedAt time.Time) *files {
	reading := new(*d) // the core goes on to change its own
	operators := d.Path(d.Control.Operators)
	times := map[string]time.Time{d.Source.File: deskSavedAt, operators: savedAt(operators)}
	f := &files{Desk: reading, savedAt: times, journalPrices: sync.OnceValues(reading.JournalPrices)}
	if d.IsClustered() {
		f.digest = d.Digest()
	}
	return f
}

// readFiles takes the time first, so that an edit during the reading counts as newer.
func readFiles(source desk.Source) (*files, error) {
	at := savedAt(source.File)
	d, err := desk.Load(source)
	if err != nil {
		return nil, err
	}
	return newFiles(d, at), nil
}

func savedAt(path string) time.Time {
	info, err := os.Stat(path)
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

func (f *files) newer() (paths []string) {
	for _, path := range slices.Sorted(maps.Keys(f.savedAt)) {
		if at := savedAt(path); !at.IsZero() && !at.Equal(f.savedAt[path]) {
			paths = append(paths, f.Shorten(path))
		}
	}
	for _, file := range f.NewerFiles() {
		if path := f.Shorten(file.Path); !slices.Contains(paths, path) {
			paths = append(paths, path)
		}
	}
	return paths
}

// putInForce ends the alert, since these are the files on disk.
func (d *Daemon) putInForce(f *files) {
	d.inForce.Store(f)
	if d.newer = nil; d.node != nil {
		d.node.SetDesk(f.digest)
	}
}

// watchFiles has a goroutine of its own, since a disk may be slow to answer.
func (d *Daemon) watchFiles(ctx context.Context) {
	for sleep.For(ctx, lookEvery) {
		looked := d.inForce.Load()
		newer := looked.newer()
		_ = d.Do(ctx, func(*engine.Engine) { // it fails only at a stop
			if d.inForce.Load() == looked {
				d.noteNewer(newer)
			}
		})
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
