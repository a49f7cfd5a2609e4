package main

import (
	"errors"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/driver/dryrun"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
	"github.com/quotekeeper/quotekeeper/market"
)

func dryRunCommand() *cobra.Command {
	var p play
	var options dryrun.Options
	c := &cobra.Command{
		Use:     "dry-run",
		Short:   "Play a whole day against the simulator in virtual time, and score it",
		Example: "  quotekeeper dry-run --out day\n  quotekeeper dry-run --tape tape.csv.gz --symbols symbols.csv --out day",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if options.Latency < 0 || options.Latency > time.Minute {
				return errors.New("--latency must be from 0 to 1m")
			}
			for _, f := range options.Faults {
				if f.At >= market.Clock(16, 0) || f.At+market.TimeOfDay(f.For) <= market.Clock(9, 30) {
					c.PrintErrf("warning: the fault at %s lies outside regular hours, when no quote is owed\n", f.At)
				}
			}
			folder := filepath.Join(p.out, "journal")
			disk := journal.Dir(folder)
			lock, err := disk.LockForDryRun()
			if err != nil {
				return err
			}
			defer lock.Close()
			defer p.close()
			p.progress = c.ErrOrStderr()
			if err := p.open(c); err != nil {
				return err
			}
			options.Desk, options.Tape, options.Disk, options.Crowd = p.desk, p.tape, disk, p.crowd
			options.Venue, options.Record, options.Day = p.venue, p.record, p.tally.Day
			options.Hedges, options.Elsewhere, options.Morning = p.hedges, p.tally.Elsewhere, p.morning
			if err := dryrun.Run(c.Context(), options); err != nil {
				return err
			}
			p.report.DayIsOver()
			result, err := p.finish()
			if err != nil {
				return err
			}
			if result.CompliancePercent == nil {
				c.PrintErrln("warning:", errNothingOwed)
			}
			if err := p.saveReport(result, folder); err != nil {
				return err
			}
			return p.print(c, result)
		},
	}
	p.flags(c)
	c.Flags().StringVar(&p.source.File, "config", "", "the desk file; what it leaves out is the starter desk's")
	c.Flags().StringVar(&p.source.Symbols, "symbols", "", "a symbols file to use in place of the desk's")
	c.Flags().DurationVar(&options.Latency, "latency", 500*time.Microsecond, "the delay between the desk and the exchange, each way")
	c.Flags().Var((*fault.List)(&options.Faults), "fault", "play a failure: feed-silent, venue-down, drop-down or crash; may be repeated")
	return c
}
