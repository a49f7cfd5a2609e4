package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/desk"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "init DIR",
		Short:   "Write a commented, working desk aimed at the simulator",
		Example: "  quotekeeper init desk",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			if err := desk.Init(args[0]); err != nil {
				return err
			}
			file := filepath.Join(args[0], desk.FileName)
			fmt.Fprintf(c.OutOrStdout(), "Wrote %s and its files. Next:\n  quotekeeper check --config %[1]s\n  quotekeeper dry-run --config %[1]s --out day\n", file)
			return nil
		},
	}
}
