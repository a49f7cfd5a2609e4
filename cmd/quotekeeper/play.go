package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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

	desk    *desk.Desk
	title   string
	file    *textfile.File
	tape    sim.Tape
	hedges  *hedge.Trades
	log     *sim.VenueLog
	report  *audit.Report
	tally   *summary.Tally
	crowd   func(*sim.Exchange) func(*market.Event)
	located bool                     // some day had a locate
	others  map[string]*sim.VenueLog // by member
}

func (p *play) flags(c *cobra.Command) {
	required(c, &p.out, "out", "the folder for the results")
	c.Flags().StringVar(&p.tapeFile, "tape", "", "the market to replay; without one, a day is generated")
	c.Flags().StringVar(&p.fillsFile, "fills", "", "the firm's trades elsewhere, as time,symbol,side,quantity,price")
	c.Flags().Uint64Var(&p.seed, "seed", 1, "the seed of a generated day")
	c.Flags().BoolVar(&p.listAssumed, "assumed", false, "list each setting that was taken from the starter desk")
	c.Flags().BoolVar(&p.asJSON, "json", false, "print the summary as JSON")
}

// open reads the desk with the lists of the tape's first day.
func (p *play) open(c *cobra.Command) (err error) {
	p.source.Purpose, p.source.Day, p.title = desk.ToSimulate, generate.DefaultDate, filepath.Base(p.tapeFile)
	if p.tapeFile != "" {
		if err := p.openTape(); err != nil {
			return err
		}
	}
	if p.desk, err = desk.Load(p.source); err != nil {
		return err
	}
	if p.hedges = (&hedge.Trades{}); p.fillsFile != "" {
		if p.hedges, err = hedge.Read(p.desk.Lists, p.fillsFile); err != nil {
			return err
		}
	}
	for _, warning := range slices.Concat(p.desk.Warnings(), p.hedges.Warnings) {
		fmt.Fprintln(c.ErrOrStderr(), "warning:", plaintext.Line(warning))
	}
	if err := os.MkdirAll(p.out, 0o750); err != nil {
		return err
	}
	if p.tapeFile == "" {
		if err := p.generateTape(c.Context()); err != nil {
			return err
		}
	}
	p.report, p.tally = audit.NewReport(), summary.New(p.desk.Lists.Positions)
	p.log, err = sim.CreateVenueLog(filepath.Join(p.out, "venue.csv"))
	return err
}

func (p *play) generateTape(ctx context.Context) error {
	const baseEvents, eventsPerSymbol = 50_000, 40
	config := p.desk.Config
	p.crowd = func(x *sim.Exchange) func(*market.Event) { return generate.Crowd(x, p.seed) }
	p.title, p.tapeFile = fmt.Sprintf("A generated day (seed %d), not market data", p.seed), filepath.Join(p.out, "generated-tape.csv")
	if err := generate.New(generate.Options{
		Seed: p.seed, Date: p.source.Day, Rules: config.Rulebook, Securities: config.Policy.Securities,
		Events: baseEvents + eventsPerSymbol*len(config.Policy.Securities),
	}).Save(ctx, p.tapeFile); err != nil {
		return err
	}
	return p.openTape()
}

func (p *play) openTape() (err error) {
	if p.file, err = textfile.Open(p.tapeFile, cmp.Or(p.progress, io.Discard)); err != nil {
		return err
	}
	reader, err := feed.NewTapeReader(p.file, p.tapeFile)
	if err != nil {
		return err
	}
	tape := &peeked{Tape: reader}
	if p.tape, tape.err = tape, reader.Next(&tape.first); tape.err == nil {
		p.source.Day = tape.first.Time.Date()
	}
	return nil
}

// peeked is a tape whose first event has been read ahead.
type peeked struct {
	sim.Tape
	first market.Event
	err   error
	given bool
}

func (p *peeked) Next(e *market.Event) error {
	if p.given {
		return p.Tape.Next(e)
	}
	*e, p.given = p.first, true
	return p.err
}

// morning follows the start of each day.
func (p *play) morning(date market.Date, today *desk.Desk) {
	p.tally.Morning(date, &today.Config.Policy)
	p.located = p.located || len(today.Config.Policy.ShortSales.Locates) > 0
}

func (p *play) venue(r *market.Report) {
	p.log.Write(r)
	p.tally.Venue(r)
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
	if len(p.desk.Lists.Locates()) > 0 && !p.located {
		result.Notes = append(result.Notes, fmt.Sprintf("No locate counted, since none is dated %s, the day played.", p.source.Day))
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
