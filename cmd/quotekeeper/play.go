package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/textfile"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/internal/sim/hedge"
	"github.com/quotekeeper/quotekeeper/internal/sim/summary"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// play is what demo, sim and dry-run share: a desk, a tape, a venue log and a summary.
type play struct {
	source        desk.Source
	out, tapeFile string
	fillsFile     string
	seed          uint64
	asJSON        bool
	listAssumed   bool
	progress      io.Writer

	desk   *desk.Desk
	title  string
	file   *textfile.File
	tape   sim.Tape
	hedges *hedge.Trades
	log    *sim.VenueLog
	report *audit.Report
	tally  *summary.Tally
	crowd  func(*sim.Exchange) func(*market.Event)
	dates  map[market.Date]bool     // on which the exchange took an order
	others map[string]*sim.VenueLog // by member
}

func (p *play) flags(c *cobra.Command) {
	required(c, &p.out, "out", "the folder for the results")
	c.Flags().StringVar(&p.tapeFile, "tape", "", "the market to replay; without one, a day is generated")
	c.Flags().StringVar(&p.fillsFile, "fills", "", "the firm's trades elsewhere, as time,symbol,side,quantity,price")
	c.Flags().Uint64Var(&p.seed, "seed", 1, "the seed of a generated day")
	c.Flags().BoolVar(&p.listAssumed, "assumed", false, "list each setting that was taken from the starter desk")
	c.Flags().BoolVar(&p.asJSON, "json", false, "print the summary as JSON")
}

func (p *play) open(c *cobra.Command) (err error) {
	p.source.Purpose = desk.ToSimulate
	if p.desk, err = desk.Load(p.source); err != nil {
		return err
	}
	if p.hedges, err = readFills(p.fillsFile); err != nil {
		return err
	}
	for _, warning := range slices.Concat(p.desk.Warnings, p.hedges.Warnings) {
		fmt.Fprintln(c.ErrOrStderr(), "warning:", plaintext.Line(warning))
	}
	if err := os.MkdirAll(p.out, 0o750); err != nil {
		return err
	}
	if err := p.openTape(c.Context()); err != nil {
		return err
	}
	p.report, p.dates = audit.NewReport(), map[market.Date]bool{}
	p.tally = summary.New(&p.desk.Config.Policy, p.desk.Positions)
	p.log, err = sim.CreateVenueLog(filepath.Join(p.out, "venue.csv"))
	return err
}

func readFills(path string) (*hedge.Trades, error) {
	if path == "" {
		return &hedge.Trades{}, nil
	}
	file, err := textfile.Open(path, io.Discard)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return hedge.Read(file, path)
}

func (p *play) openTape(ctx context.Context) (err error) {
	p.title = filepath.Base(p.tapeFile)
	if p.tapeFile == "" {
		const baseEvents, eventsPerSymbol = 50_000, 40
		config := p.desk.Config
		p.crowd = func(x *sim.Exchange) func(*market.Event) { return generate.Crowd(x, p.seed) }
		p.title, p.tapeFile = fmt.Sprintf("A generated day (seed %d), not market data", p.seed), filepath.Join(p.out, "generated-tape.csv")
		if err := generate.New(generate.Options{
			Seed: p.seed, Date: generate.DefaultDate, Rules: config.Rulebook, Securities: config.Policy.Securities,
			Events: baseEvents + eventsPerSymbol*len(config.Policy.Securities),
		}).Save(ctx, p.tapeFile); err != nil {
			return err
		}
	}
	if p.file, err = textfile.Open(p.tapeFile, cmp.Or(p.progress, io.Discard)); err != nil {
		return err
	}
	p.tape, err = feed.NewTapeReader(p.file, p.tapeFile)
	return err
}

func (p *play) venue(r *market.Report) {
	p.log.Write(r)
	if p.tally.Venue(r); r.Kind == market.Accepted {
		p.dates[r.Time.Date()] = true
	}
}

func (p *play) record(r *journal.Record) {
	p.tally.Record(r)
	p.report.See(r)
}

// saveReport adds the desk's own outputs to a summary.
func (p *play) saveReport(result *summary.Summary, journalFolder string) error {
	path := filepath.Join(p.out, "report.html")
	result.Notes = append(result.Notes, "Journal:   "+journalFolder, "Report:    "+path)
	return p.report.Save(path, "Simulated: "+p.title+".", nil)
}

func (p *play) finish() (*summary.Summary, error) {
	rules := p.desk.Config.Rulebook
	result := p.tally.Summary(p.title+", under "+rules.Name, rules.Fine)
	result.Assumed = append(result.Assumed, p.desk.Assumed...)
	locates := p.desk.Config.Policy.ShortSales.Locates
	if len(locates) > 0 && len(p.dates) > 0 && !slices.ContainsFunc(locates, func(l risk.LocateEntry) bool { return p.dates[l.Date] }) {
		result.Notes = append(result.Notes, fmt.Sprintf("No locate counted, since none is dated %s, the day played.", slices.Min(slices.Collect(maps.Keys(p.dates)))))
	}
	if unplayed := p.hedges.Unplayed(); unplayed != "" {
		result.Notes = append(result.Notes, unplayed+".")
	}
	result.Notes = append(result.Notes, "Venue log: "+filepath.Join(p.out, "venue.csv"))
	return result, p.log.Flush()
}

// print ends with errFound if there was a violation.
func (p *play) print(c *cobra.Command, result *summary.Summary) (err error) {
	if p.asJSON {
		err = printJSON(c, result)
	} else {
		err = result.Print(c.OutOrStdout(), p.listAssumed)
	}
	if err == nil && result.Violations > 0 {
		return errFound
	}
	return err
}

func printJSON[T any](c *cobra.Command, value T) error {
	encoder := json.NewEncoder(c.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func (p *play) close() {
	if p.file != nil {
		p.file.Close()
	}
	for _, log := range p.others {
		_ = log.Close()
	}
	if p.log != nil {
		_ = p.log.Close() // a run that succeeded has flushed it
	}
}

var errNothingOwed = errors.New("no quote was owed: the tape has none of the desk's symbols in regular hours of a trading day; check --symbols and the tape's dates")
