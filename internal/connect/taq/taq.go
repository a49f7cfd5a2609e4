// Package taq turns NYSE Daily TAQ files and WRDS extracts into a tape.
package taq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/market"
)

// Options describe an import.
type Options struct {
	// Files hold quotes or trades, as their headers say, in any order.
	Files []string
	Out   string
	// Date, if set, is the only day to keep, and the day of a file that names none.
	Date market.Date
	// Zone, if set, is that of times that name none, or end in Z.
	Zone *time.Location
	// Symbols, if any, are the only ones to keep.
	Symbols  []market.Symbol
	Progress io.Writer

	// sortAtOnce is how many rows are sorted in memory.
	sortAtOnce int
}

// Counts say what became of every row.
type Counts struct {
	Quotes, Trades, Written int
	// Skipped counts rows by why.
	Skipped map[string]int
	// Malformed counts the rows that could not be read, and FirstMalformed names one.
	Malformed      int
	FirstMalformed error
	// Warnings say why the tape may not be what was meant.
	Warnings []string
}

// Import writes the tape. It appears whole or not at all.
func Import(ctx context.Context, o Options) (*Counts, error) {
	const rowsInMemory = 2 << 20
	spill, err := os.CreateTemp(filepath.Dir(o.Out), ".taq-sort-")
	if err != nil {
		return nil, err
	}
	defer spill.Close()
	if err := os.Remove(spill.Name()); err != nil { // it lasts until it is closed, even in a crash
		return nil, err
	}
	im := &importer{
		Options: o, Counts: Counts{Skipped: map[string]int{}}, ids: map[string]int32{}, numbers: map[market.Symbol]int32{},
		sorter: sorter{spill: spill, most: cmp.Or(o.sortAtOnce, rowsInMemory)},
	}
	for _, path := range o.Files {
		if err := im.read(ctx, path); err != nil {
			return nil, err
		}
	}
	if len(im.supplements) > 0 && im.Quotes == 0 {
		return nil, fmt.Errorf("%s %s; give the per-exchange quotes instead (SPLITS_US_ALL_BBO, or WRDS's cqm), or WRDS's complete_nbbo", im.supplements[0], onlySupplements)
	}
	im.warnOfFiles()
	if im.sorter.total == 0 {
		return nil, fmt.Errorf("no row is left to write; check --date and --symbol\n%s", &im.Counts)
	}
	draft := filepath.Join(filepath.Dir(o.Out), ".draft-"+filepath.Base(o.Out))
	if err := im.write(ctx, draft); err != nil {
		return nil, errors.Join(err, os.Remove(draft))
	}
	return &im.Counts, os.Rename(draft, o.Out)
}

type importer struct {
	Options
	Counts
	sorter sorter
	// ids numbers each spelling of a symbol, or holds why it is passed over.
	ids     map[string]int32
	numbers map[market.Symbol]int32
	symbols []market.Symbol
	// supplements are the NBBO files that were passed over, and guessed the symbols that may be Nasdaq's.
	supplements, guessed []string
}

const onlySupplements = "is TAQ's supplementary NBBO file, which leaves out every NBBO that one exchange's quote makes alone"

func (im *importer) warnf(format string, args ...any) {
	im.Warnings = append(im.Warnings, plaintext.Line(fmt.Sprintf(format, args...)))
}

func (im *importer) warnOfFiles() {
	for _, path := range im.supplements {
		im.warnf("%s %s. It was not read, and the NBBO comes from the other quotes.", path, onlySupplements)
	}
	if len(im.guessed) > 0 {
		im.warnf("No column says whether %s is a Nasdaq listing, whose ticker has no dot. If it is, name it so in --symbol.", strings.Join(im.guessed, ", "))
	}
}

// day counts a day's rows, to notice times that were read in the wrong zone.
type day struct {
	date             market.Date
	open, close, end market.Time
	rows, outside    int
}

func newDay(date market.Date) day {
	return day{date: date, open: date.At(market.Clock(9, 30)), close: date.At(market.Clock(16, 0)), end: (date + 1).At(0)}
}

func (d *day) count(t market.Time) {
	if d.rows++; t < d.open || t > d.close {
		d.outside++
	}
}

func (im *importer) warnOfHours(d *day) {
	if 2*d.outside > d.rows {
		im.warnf("%d of the %d rows of %s fall outside 09:30 to 16:00 in New York. If they should not, check --zone.", d.outside, d.rows, d.date)
	}
}

func (im *importer) write(ctx context.Context, path string) error {
	const progressEvery = 2 * time.Second
	file, err := textfile.Create(path)
	if err != nil {
		return err
	}
	tape, books := feed.NewTapeWriterWithExchanges(file), make([]book, len(im.symbols))
	var failure error
	emit := func(e market.Event) {
		im.Written++
		failure = cmp.Or(failure, tape.Write(&e))
	}
	done, shownAt := 0, time.Now()
	var today day
	err = im.sorter.merge(func(r *row) error {
		if r.time >= today.end {
			im.warnOfHours(&today)
			today = newDay(r.time.Date())
			clear(books)
		}
		today.count(r.time)
		books[r.symbol].apply(r, im.symbols[r.symbol], emit)
		if done++; done%4096 != 0 {
			return nil
		}
		if time.Since(shownAt) > progressEvery {
			shownAt = time.Now()
			fmt.Fprintf(im.Progress, "%s: %d%%\n", filepath.Base(im.Out), 100*done/im.sorter.total)
		}
		return cmp.Or(failure, ctx.Err())
	})
	im.warnOfHours(&today)
	return errors.Join(cmp.Or(err, failure, tape.Flush()), file.Close())
}

func (c *Counts) String() string {
	lines := []string{fmt.Sprintf("Read %d quotes and %d trades. Wrote %d rows: trades, changes of the NBBO, and status.", c.Quotes, c.Trades, c.Written)}
	for _, why := range slices.Sorted(maps.Keys(c.Skipped)) {
		lines = append(lines, fmt.Sprintf("Skipped %d: %s", c.Skipped[why], why))
	}
	if c.Malformed > 0 {
		lines = append(lines, plaintext.Line(fmt.Sprintf("Skipped %d that could not be read, the first at %v", c.Malformed, c.FirstMalformed)))
	}
	return strings.Join(lines, "\n")
}
