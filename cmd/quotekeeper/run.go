package main

import (
	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/console"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
)

func runCommand() *cobra.Command {
	source := desk.Source{Purpose: desk.ToTrade}
	var options daemon.Options
	c := &cobra.Command{
		Use:     "run",
		Short:   "Run the desk's daemon until it is told to stop",
		Example: "  quotekeeper run --config desk/desk.toml",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) (err error) {
			if options.Desk, err = desk.Start(source); err != nil {
				return err
			}
			options.Log = logger(c)
			for _, warning := range options.Desk.Warnings() {
				options.Log.Warn().Msg(warning)
			}
			d, err := console.Open(options)
			if err != nil {
				return daemon.Judge(err)
			}
			trading.Store(true)
			return daemon.Judge(d.Run(c.Context()))
		},
	}
	required(c, &source.File, "config", "the desk file")
	c.Flags().BoolVar(&options.TrustPositions, "accept-positions", false, "open a new day with the positions file, even where the journal carries others")
	c.Flags().StringVar(&options.Tape, "record", "", "record the market data as a tape in this new file")
	return c
}
