package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/word"
	"github.com/quotekeeper/quotekeeper/market"
)

func checkCommand() *cobra.Command {
	source := desk.Source{Purpose: desk.ToCheck}
	var date market.Date
	c := &cobra.Command{
		Use:     "check",
		Short:   "Read a desk and its files, report every problem, and send nothing",
		Example: "  quotekeeper check --config desk/desk.toml",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			d, err := desk.Load(source)
			if err != nil {
				return err
			}
			if err := d.CheckSecrets(); err != nil {
				return err
			}
			d.Preflight(cmp.Or(date, market.TimeOf(time.Now()).Date()), market.TimeOf(time.Now()))
			for _, warning := range d.Warnings {
				fmt.Fprintln(c.OutOrStdout(), "warning:", plaintext.Line(warning))
			}
			fmt.Fprintf(c.OutOrStdout(), "%s: %s under %s, no problems, %s\n",
				source.File, word.Count(len(d.Config.Policy.Securities), "symbol"), plaintext.Line(d.Config.Rulebook.Name), word.Count(len(d.Warnings), "warning"))
			return nil
		},
	}
	required(c, &source.File, "config", "the desk file")
	optionalText(c, &date, "date", "judge lists, locates and registrations on this `YYYY-MM-DD`; today if not given")
	return c
}
