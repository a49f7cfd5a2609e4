package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

func auditCommand() *cobra.Command {
	c := group("audit", "Question a journal, even while it is being written", auditVerifyCommand(), auditListCommand(), auditExplainCommand(), auditReportCommand(), auditArchiveCommand())
	c.Example = "  quotekeeper audit verify day/journal"
	return c
}

// limitAuditMemory has an audit collect its garbage before it reaches 200 MB, since it may share
// the daemon's machine. The limit is the whole process's, so only main sets it.
func limitAuditMemory(args []string) {
	if len(args) > 0 && args[0] == "audit" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(160 << 20)
	}
}

// onJournal runs a command on the journal that its first argument names.
func onJournal(act func(c *cobra.Command, disk journal.Dir, rest []string) error) func(*cobra.Command, []string) error {
	return func(c *cobra.Command, args []string) error {
		disk, err := audit.Open(args[0])
		if err != nil {
			return err
		}
		return act(c, disk, args[1:])
	}
}

// verifyFlags returns a function that gives the options, once the flags are parsed.
func verifyFlags(c *cobra.Command) func() (audit.VerifyOptions, error) {
	var options audit.VerifyOptions
	c.Flags().BoolVar(&options.Live, "live", false, "the journal is still being written, so it need not end in a closing seal")
	c.Flags().BoolVar(&options.Archived, "archived", false, "earlier days have been moved away, so it need not start at file 1; days that are only compressed need no flag")
	c.Flags().StringVar(&options.VenueLog, "venue", "", "the venue's own log, to reconcile against")
	key := c.Flags().String("key", "", "the Ed25519 key, in PEM, that must have signed every seal")
	return func() (_ audit.VerifyOptions, err error) {
		if *key != "" {
			options.Key, _, err = journal.ReadKey(*key)
		}
		return options, err
	}
}

func printIntegrity(c *cobra.Command, integrity *audit.Integrity) error {
	if integrity.Problem != "" {
		fmt.Fprintln(c.OutOrStdout(), plaintext.Line(integrity.String()))
		return errFound
	}
	fmt.Fprintln(c.OutOrStdout(), integrity)
	return nil
}

func auditVerifyCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "verify JOURNAL",
		Short:   "Check the chain and the seals, and reach every verdict again",
		Example: "  quotekeeper audit verify day/journal --venue day/venue.csv",
		Args:    cobra.ExactArgs(1),
	}
	flags := verifyFlags(c)
	c.RunE = onJournal(func(c *cobra.Command, disk journal.Dir, _ []string) error {
		options, err := flags()
		if err != nil {
			return err
		}
		integrity, err := audit.Verify(c.Context(), disk, options)
		if err != nil {
			return err
		}
		if err := printIntegrity(c, integrity); err != nil || len(integrity.Differences) == 0 {
			return err
		}
		return errFound
	})
	return c
}

func auditListCommand() *cobra.Command {
	var q audit.Query
	c := &cobra.Command{
		Use:     "list JOURNAL",
		Short:   "List checks, fills, positions, breaches, controls or short sales",
		Example: "  quotekeeper audit list day/journal --kind checks --symbol ACME --from 09:45 --format csv",
		Args:    cobra.ExactArgs(1),
		RunE: onJournal(func(c *cobra.Command, disk journal.Dir, _ []string) error {
			return audit.List(c.Context(), disk, q, c.OutOrStdout())
		}),
	}
	required(c, &q.Kind, "kind", "checks, fills, positions, breaches, controls or short-sales")
	f := c.Flags()
	f.StringVar(&q.Format, "format", "table", "table, csv, or json for JSON Lines")
	f.BoolVar(&q.Follow, "follow", false, "go on listing as the journal grows")
	f.StringSliceVar(&q.Symbols, "symbol", nil, "only these symbols")
	f.Var(&q.From, "from", "only from this time of day, date or instant")
	f.Var(&q.Until, "until", "only before it")
	f.TextVar(&q.Side, "side", q.Side, "only this `side`: buy, sell (which takes in short sales), sell_short or sell_short_exempt")
	f.StringVar(&q.Verdict, "verdict", "", "only approved, or denied")
	f.StringVar(&q.Reason, "reason", "", "only checks with this reason code, or positions, breaches and controls with these words")
	return c
}

func auditExplainCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "explain JOURNAL CLIENT_ORDER_ID",
		Short:   "Tell one order's story: why it was wanted, each check, and what the venue did",
		Example: "  quotekeeper audit explain day/journal 260310-1-2",
		Args:    cobra.ExactArgs(2),
		RunE: onJournal(func(c *cobra.Command, disk journal.Dir, rest []string) error {
			return audit.Explain(c.Context(), disk, market.ClientOrderID(strings.TrimSpace(rest[0])), c.OutOrStdout())
		}),
	}
}

func auditReportCommand() *cobra.Command {
	var out string
	var date market.Date
	var names []string
	c := &cobra.Command{
		Use:     "report JOURNAL",
		Short:   "Write one day as a self-contained web page",
		Example: "  quotekeeper audit report day/journal --out report.html",
		Args:    cobra.ExactArgs(1),
	}
	required(c, &out, "out", "the HTML file to write")
	optionalText(c, &date, "date", "report this `YYYY-MM-DD`; the journal's last day if not given")
	c.Flags().StringSliceVar(&names, "symbol", nil, "chart these symbols first")
	flags := verifyFlags(c)
	c.RunE = onJournal(func(c *cobra.Command, disk journal.Dir, _ []string) error {
		options, err := flags()
		if err != nil {
			return err
		}
		symbols, err := parseSymbols(names)
		if err != nil {
			return err
		}
		// The page says if the journal is still open, and verify is the command that insists.
		options.Live, options.Archived = true, true
		report, err := audit.ReadReport(c.Context(), disk, date, options)
		if err != nil {
			return err
		}
		if err := report.Save(out, "", symbols); err != nil {
			return err
		}
		fmt.Fprintln(c.OutOrStdout(), "Wrote", out)
		return printIntegrity(c, report.Integrity())
	})
	_, _ = c.Flags().MarkHidden("live"), c.Flags().MarkHidden("archived")
	return c
}

func auditArchiveCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "archive JOURNAL",
		Short:   "Compress every day but the last, in a form that is still read as it is",
		Example: "  quotekeeper audit archive desk/journal",
		Args:    cobra.ExactArgs(1),
		RunE: onJournal(func(c *cobra.Command, disk journal.Dir, _ []string) error {
			out, files, before, after := c.OutOrStdout(), 0, int64(0), int64(0)
			lastDay, err := disk.Archive(c.Context(), func(a journal.Archived) {
				fmt.Fprintf(out, "%s: %s to %s\n", a.Name, fileSize(a.Before), fileSize(a.After))
				files, before, after = files+1, before+a.Before, after+a.After
			})
			if err != nil {
				return err
			}
			if files == 0 {
				fmt.Fprintln(out, "There is nothing to archive.")
			} else {
				fmt.Fprintf(out, "Archived %s, from %s to %s. Each copy matched its original, which was then removed.\n", word.Count(files, "file"), fileSize(before), fileSize(after))
			}
			fmt.Fprintf(out, "The last day, %s, is left as it is.\n", lastDay)
			return nil
		}),
	}
}

func fileSize(bytes int64) string {
	if bytes < 1e6 {
		return fmt.Sprintf("%.1f kB", float64(bytes)/1e3)
	}
	return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
}

func parseSymbols(names []string) (symbols []market.Symbol, err error) {
	for _, name := range names {
		symbol, err := market.ParseSymbol(name)
		if err != nil {
			return nil, fmt.Errorf("--symbol: %w", err)
		}
		symbols = append(symbols, symbol)
	}
	return symbols, nil
}
