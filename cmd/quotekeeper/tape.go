package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/connect/taq"
	"github.com/quotekeeper/quotekeeper/internal/sim/generate"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

func tapeCommand() *cobra.Command {
	formats := group("import", "Make a tape from a vendor's files", tapeImportTAQCommand())
	formats.Example = "  quotekeeper tape import taq --quotes quotes.csv.gz --out tape.csv.gz"
	c := group("tape", "Make a tape for the simulator", tapeGenerateCommand(), formats)
	c.Example = "  quotekeeper tape generate --symbols 100 --events 100000 --out market"
	return c
}

func tapeGenerateCommand() *cobra.Command {
	options := generate.Options{Date: generate.DefaultDate}
	var out, rules string
	var symbols int
	c := &cobra.Command{
		Use:     "generate",
		Short:   "Make up a day, and write tape.csv and symbols.csv",
		Example: "  quotekeeper tape generate --symbols 12000 --events 5000000 --drop 7 --out market",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			if options.Rules, err = rulebook.Builtin(rules); err != nil {
				return err
			}
			switch {
			case symbols < 1 || symbols > generate.MaxSecurities || options.Events < 1 || options.Events > 1e11:
				return fmt.Errorf("--symbols must be from 1 to %d, and --events from 1 to 100 billion", generate.MaxSecurities)
			case options.Drop < 0 || options.Drop > generate.MaxDrop:
				return fmt.Errorf("--drop must be from 0 to %s", generate.MaxDrop)
			case !options.Rules.Trades(options.Date):
				return errors.New("--date: the market is closed on " + options.Date.String())
			}
			if err := os.MkdirAll(out, 0o750); err != nil {
				return err
			}
			options.Securities = generate.Securities(symbols)
			tape, list := filepath.Join(out, "tape.csv"), filepath.Join(out, "symbols.csv")
			if err := errors.Join(generate.New(options).Save(c.Context(), tape), generate.SaveSecurities(list, options.Securities)); err != nil {
				return err
			}
			fmt.Fprintf(c.OutOrStdout(), "Wrote %s and %s. They are generated, not market data.\n", tape, list)
			return nil
		},
	}
	required(c, &out, "out", "the folder to write")
	f := c.Flags()
	f.IntVar(&symbols, "symbols", 100, "how many securities")
	f.IntVar(&options.Events, "events", 100_000, "about how many quotes and trades")
	f.Uint64Var(&options.Seed, "seed", 1, "the seed")
	f.StringVar(&rules, "rulebook", "edgx-2012", "the built-in rulebook whose pauses and bands the day has")
	f.TextVar(&options.Date, "date", options.Date, "the day, as `YYYY-MM-DD`")
	f.BoolVar(&options.Volatile, "volatile", false, "have every stock move as a small cap in the news does, which takes about 100 orders a symbol")
	optionalText(c, &options.Drop, "drop", "have the whole market fall by this `percent` at 11:00")
	return c
}

func tapeImportTAQCommand() *cobra.Command {
	var options taq.Options
	var quotes, trades, names []string
	var zone string
	c := &cobra.Command{
		Use:     "taq",
		Short:   "Build the NBBO and a tape from NYSE Daily TAQ files or WRDS extracts",
		Example: "  quotekeeper tape import taq --quotes quotes.csv.gz --trades trades.csv.gz --symbol AAPL,IBM --out tape.csv.gz",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			options.Files, options.Progress = slices.Concat(quotes, trades), c.ErrOrStderr()
			if options.Symbols, err = parseSymbols(names); err != nil {
				return err
			}
			if zone != "" {
				if options.Zone, err = time.LoadLocation(zone); err != nil {
					return fmt.Errorf("--zone: %w", err)
				}
			}
			counts, err := taq.Import(c.Context(), options)
			if err != nil {
				return err
			}
			fmt.Fprintln(c.OutOrStdout(), counts)
			for _, warning := range counts.Warnings {
				fmt.Fprintln(c.ErrOrStderr(), "Warning:", warning)
			}
			if counts.Malformed > 0 {
				return errFound
			}
			return nil
		},
	}
	required(c, &options.Out, "out", "the tape to write, compressed if it ends in .gz or .zst")
	f := c.Flags()
	f.StringArrayVar(&quotes, "quotes", nil, "a file of per-exchange quotes, or of the whole NBBO; may be repeated")
	f.StringArrayVar(&trades, "trades", nil, "a file of trades; may be repeated")
	f.StringSliceVar(&names, "symbol", nil, "keep only these symbols")
	f.StringVar(&zone, "zone", "", "the time zone of times that name none or end in Z, such as America/New_York")
	optionalText(c, &options.Date, "date", "keep only this `YYYY-MM-DD`, which is also the date of a file that gives none")
	c.MarkFlagsOneRequired("quotes", "trades")
	return c
}
