// Quotekeeper keeps a registered market maker's quotes compliant, lets no order
// leave unchecked, and can prove both.
package main

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/base/version"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

func main() {
	limitAuditMemory(os.Args[1:])
	os.Exit(run(interruptible(), os.Args[1:], os.Stdout, os.Stderr))
}

// errFound means that a command ran and has reported something wrong.
var errFound = errors.New("found a problem")

// run returns the exit status: 0 fine, 1 something was found or a daemon met a trouble that may pass, 2 it could not run.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := group("quotekeeper", "Keep a market maker's quotes compliant, and every order checked and recorded",
		demoCommand(), initCommand(), checkCommand(), runCommand(), simCommand(), dryRunCommand(), tapeCommand(), auditCommand(),
		ctlCommand(), certifyCommand(), operatorCommand(), versionCommand())
	root.Example = "  quotekeeper demo\n  quotekeeper init desk && quotekeeper dry-run --config desk/desk.toml --out day"
	root.Version = version.String()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, c.CommandPath())
	})
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	} else if errors.Is(err, errFound) {
		return 1
	}
	for line := range strings.Lines(err.Error()) {
		fmt.Fprintln(stderr, plaintext.Line(strings.TrimSuffix(line, "\n")))
	}
	_, damaged := errors.AsType[*journal.Damage](err)
	if damaged && args[0] == "audit" || errors.Is(err, daemon.ErrPassing) {
		return 1
	}
	return 2
}

// group is a command that only holds others.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	c := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error {
		fmt.Fprint(c.ErrOrStderr(), c.UsageString())
		return errors.New("name a command")
	}}
	c.AddCommand(commands...)
	return c
}

// required adds a string flag that must be given.
func required(c *cobra.Command, value *string, name, usage string) {
	c.Flags().StringVar(value, name, "", usage+" (required)")
	_ = c.MarkFlagRequired(name) // it was defined just above
}

// optionalText adds a flag whose zero value is no default worth showing.
func optionalText(c *cobra.Command, value interface {
	encoding.TextMarshaler
	encoding.TextUnmarshaler
}, name, usage string,
) {
	c.Flags().TextVar(value, name, value, usage)
	c.Flag(name).DefValue = ""
}

// logger is readable on a terminal, and JSON otherwise.
func logger(c *cobra.Command) zerolog.Logger {
	out := c.ErrOrStderr()
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.TimeOnly}
	}
	return zerolog.New(zerolog.SyncWriter(out)).With().Timestamp().Logger()
}
