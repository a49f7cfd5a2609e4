package main

import (
	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/audit"
)

func auditCommand() *cobra.Command {
	return group("audit", "Question a journal", auditListCommand())
}

func auditListCommand() *cobra.Command {
	var kind, format string
	c := &cobra.Command{
		Use:     "list JOURNAL",
		Short:   "List the checks in a journal",
		Example: "  quotekeeper audit list day/journal --kind checks --format csv",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			disk, err := audit.Open(args[0])
			if err != nil {
				return err
			}
			return audit.ListChecks(c.Context(), disk, c.OutOrStdout())
		},
	}
	required(c, &kind, "kind", "checks")
	c.Flags().StringVar(&format, "format", "csv", "csv")
	return c
}
