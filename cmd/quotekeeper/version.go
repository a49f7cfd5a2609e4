package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/base/version"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  quotekeeper version",
		Args:    cobra.NoArgs,
		Run: func(c *cobra.Command, _ []string) {
			fmt.Fprintf(c.OutOrStdout(), "quotekeeper %s, journal format %d, %s %s/%s\n", version.String(), journal.Format, runtime.Version(), runtime.GOOS, runtime.GOARCH)
			fmt.Fprintln(c.OutOrStdout(), "This product includes software developed by quickfixengine.org (http://www.quickfixengine.org/).")
		},
	}
}
