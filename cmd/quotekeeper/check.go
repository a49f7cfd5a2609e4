package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/ready"
	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
	"github.com/quotekeeper/quotekeeper/market"
)

func checkCommand() *cobra.Command {
	source := desk.Source{Purpose: desk.ToCheck}
	var date market.Date
	var asJSON, strict bool
	c := &cobra.Command{
		Use:     "check",
		Short:   "Read a desk and its files, say whether it is ready for the open, and send nothing",
		Example: "  quotekeeper check --config desk/desk.toml",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			r, err := check(source, date)
			if asJSON {
				err = errors.Join(err, printCheckJSON(c.OutOrStdout(), r, err))
			} else if err == nil {
				err = printCheck(c.OutOrStdout(), source.File, r, strict)
			}
			if err == nil && strict && !r.CanQuote() {
				return errFound
			}
			return err
		},
	}
	required(c, &source.File, "config", "the desk file")
	optionalText(c, &date, "date", "judge lists, locates and registrations on this `YYYY-MM-DD`; today if not given")
	c.Flags().BoolVar(&asJSON, "json", false, "write one JSON object, which names every file and symbol")
	c.Flags().BoolVar(&strict, "strict", false, "exit 1 if a side cannot be quoted")
	return c
}

func check(source desk.Source, date market.Date) (*ready.Readiness, error) {
	now := market.TimeOf(time.Now())
	source.Day = cmp.Or(date, now.Date())
	d, err := desk.Load(source)
	if err != nil {
		return nil, err
	}
	if err := dial.CheckSecrets(d); err != nil {
		return nil, err
	}
	return ready.Preflight(d, source.Day, now), nil
}

// printCheckJSON gives a script an object to read even when the desk cannot be.
func printCheckJSON(w io.Writer, r *ready.Readiness, failure error) error {
	problems := []string{}
	if failure != nil {
		problems = strings.Split(failure.Error(), "\n")
	}
	return json.NewEncoder(w).Encode(struct {
		Problems []string `json:"problems"`
		*ready.Readiness
	}{problems, r})
}

// printCheck keeps the count of warnings on the last line, where scripts look for it.
func printCheck(w io.Writer, file string, r *ready.Readiness, strict bool) error {
	var text strings.Builder
	for _, warning := range r.Warnings {
		fmt.Fprintln(&text, "warning:", plaintext.Line(warning))
	}
	for _, section := range r.Table() {
		if text.Len() > 0 {
			text.WriteByte('\n')
		}
		printSection(&text, section)
	}
	verdict := "no problems"
	if strict && !r.CanQuote() {
		verdict = "NOT READY"
	}
	_, err := fmt.Fprintf(w, "%s\n%s\n%s: %s under %s, %s, %s\n", text.String(), r.Headline(),
		file, word.Count(r.Symbols, "symbol"), plaintext.Line(r.Rulebook), verdict, word.Count(len(r.Warnings), "warning"))
	return err
}

func printSection(text *strings.Builder, section ready.Section) {
	var padded strings.Builder
	table := tabwriter.NewWriter(&padded, 0, 0, 2, ' ', 0)
	for _, line := range append([]ready.Line{{Cells: section.Heads}}, section.Lines...) {
		for _, cell := range line.Cells {
			fmt.Fprint(table, plaintext.Line(cell), "\t")
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a builder cannot fail
	for line := range strings.Lines(padded.String()) {
		fmt.Fprintln(text, strings.TrimRight(line, " \n"))
	}
}
