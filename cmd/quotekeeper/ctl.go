package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/console"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/market"
)

// ctl holds the flags that its commands share.
type ctl struct {
	file, tokenFile string
	request         console.Request
}

func ctlCommand() *cobra.Command {
	k := &ctl{}
	c := group("ctl", "Look at a running desk, or act on it", k.status(), k.ready(), k.fills(), k.fallback(), k.locate(), k.limit(), k.sequence(), k.position(), k.flatten(), k.lift(),
		k.forSymbol(k.action("kill", "Cancel every order and stop quoting, until someone resumes", `--reason "bad feed"`, nil)),
		k.forSymbol(k.action("resume", "Lift a kill or a self-halt", `--reason "feed checked"`, nil)),
		k.reload(),
		k.action("handover", "Pass the lead to the standby, cancelling nothing", `--reason "upgrade"`, nil), k.alone(),
		k.action("lead", "Have this node lead from its own journal, when one that may be longer is gone for good", `--reason "machine A has burnt"`, nil))
	c.Example = "  quotekeeper ctl --config desk/desk.toml status"
	c.PersistentFlags().StringVar(&k.file, "config", "", "the desk file (required)")
	c.PersistentFlags().StringVar(&k.tokenFile, "token-file", "", "a file with your token; else $"+console.TokenEnv+", else the desk's token file")
	_ = c.MarkPersistentFlagRequired("config") // it was defined just above
	return c
}

func (k *ctl) command(use, short, example string, run func(*cobra.Command, *console.Client, []string) error) *cobra.Command {
	c := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: func(c *cobra.Command, args []string) error {
		client, err := console.NewClient(k.file, k.tokenFile)
		if err != nil {
			return err
		}
		return run(c, client, args)
	}}
	c.Example = fmt.Sprintf("  quotekeeper ctl --config desk/desk.toml %s %s", c.Name(), example)
	return c
}

// action posts the request to the route that is named as the command is.
func (k *ctl) action(use, short, example string, fill func(args []string) error) *cobra.Command {
	c := k.command(use, short, example, func(c *cobra.Command, client *console.Client, args []string) error {
		if fill != nil {
			if err := fill(args); err != nil {
				return err
			}
		}
		outcome, err := console.Call[console.Answer](c.Context(), client, "/api/"+c.Name(), &k.request)
		if err != nil {
			return err
		}
		if outcome.Role != nil {
			fmt.Fprintln(c.OutOrStdout(), "Node:", plaintext.Line(console.DescribeRole(outcome.Role)))
		}
		for _, warning := range outcome.Warnings {
			c.PrintErrln("warning:", plaintext.Line(warning))
		}
		for _, change := range append(abridge(outcome.Changes), "Done.") {
			fmt.Fprintln(c.OutOrStdout(), plaintext.Line(change))
		}
		return nil
	})
	c.Flags().StringVar(&k.request.Reason, "reason", "", "why, for the record")
	return c
}

func (k *ctl) forSymbol(c *cobra.Command) *cobra.Command {
	c.Flags().StringVar(&k.request.Symbol, "symbol", "", "only this symbol")
	return c
}

func (k *ctl) reload() *cobra.Command {
	c := k.action("reload", "Read the desk's files again, and apply them all or not at all", `--reason "new locates"`, nil)
	c.Flags().BoolVar(&k.request.AcceptPositions, "accept-positions", false, "take the positions file as the day's opening, and keep today's fills")
	c.Flags().BoolVar(&k.request.AcceptLists, "accept-lists", false, "take the lists that look cut short as they are")
	return c
}

func (k *ctl) position() *cobra.Command {
	var shares, price string
	c := k.action("position SYMBOL", "Set the firm's position in one symbol, with no profit or loss", `ACME --shares -200 --reason "agreed with clearing"`, func(args []string) error {
		whole, err := console.ParsePosition(shares)
		k.request.Symbol, k.request.Shares = args[0], json.Number(fmt.Sprint(whole))
		if err == nil && price != "" {
			err = k.request.Price.UnmarshalText([]byte(price))
		}
		return err
	})
	c.Args = cobra.ExactArgs(1)
	required(c, &shares, "shares", "the position now: negative if short, and any fraction is rounded toward short")
	c.Flags().StringVar(&price, "price", "", "a share's value, for a symbol that has no market price yet")
	return c
}

func (k *ctl) flatten() *cobra.Command {
	c := k.action("flatten SYMBOL", "Join the market on the side that reduces a position, until it is flat", `ACME --reason "news after the close"`, func(args []string) error {
		k.request.Symbol = args[0]
		return nil
	})
	c.Args = cobra.ExactArgs(1)
	return c
}

func (k *ctl) lift() *cobra.Command {
	c := k.action("lift SYMBOL", "End a Rule 201 restriction that the gate only inferred from a fall", `ACME --reason "the prior close was not adjusted"`, func(args []string) error {
		k.request.Symbol = args[0]
		return nil
	})
	c.Args = cobra.ExactArgs(1)
	return c
}

func (k *ctl) fallback() *cobra.Command {
	c := k.action("fallback on|off", "Put the desk on the exchange's pegs, or let it return", "on", func(args []string) error {
		k.request.On, k.request.Reason = new(args[0] == "on"), cmp.Or(k.request.Reason, "no reason was given")
		return nil
	})
	c.ValidArgs, c.Args = []string{"on", "off"}, cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs)
	return c
}

func (k *ctl) alone() *cobra.Command {
	c := k.action("alone on|off", "Have this node lead without etcd, once the other is stopped; or have it rejoin", `on --reason "etcd is down, and b is stopped"`, func(args []string) error {
		k.request.On = new(args[0] == "on")
		return nil
	})
	c.ValidArgs, c.Args = []string{"on", "off"}, cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs)
	return c
}

func (k *ctl) locate() *cobra.Command {
	c := k.action("locate SYMBOL SHARES SOURCE", "Add a locate for today", `ACME 5000 LEND --reason "ticket 4411"`, func(args []string) (err error) {
		k.request.Symbol, k.request.Source = args[0], args[2]
		k.request.Quantity, err = market.ParseShares(args[1])
		return err
	})
	c.Args = cobra.ExactArgs(3)
	c.Flags().BoolVar(&k.request.PreBorrow, "pre-borrow", false, "the shares are borrowed, or firmly arranged")
	return c
}

func (k *ctl) limit() *cobra.Command {
	c := k.action("limit KEY VALUE", "Set one of [limits] for a while; it then goes back by itself", `max_position_shares 8000 --for 30m --reason "rebalance"`, func(args []string) error {
		k.request.Name, k.request.Value = args[0], args[1]
		return nil
	})
	c.Args = cobra.ExactArgs(2)
	c.Flags().DurationVar((*time.Duration)(&k.request.For), "for", 0, "how long it lasts, up to 12h, and never overnight (required)")
	return k.forSymbol(c)
}

func (k *ctl) sequence() *cobra.Command {
	c := k.action("sequence NAME", "Give an order port or a drop copy the sequence numbers agreed with the other end, and log on again", `0001 --next-in 1 --next-out 1 --reason "the venue restarted"`, func(args []string) error {
		k.request.Port = args[0]
		return nil
	})
	c.Args = cobra.ExactArgs(1)
	c.Flags().IntVar(&k.request.NextIn, "next-in", 0, "the first of the venue's messages that the desk has not had (required)")
	c.Flags().IntVar(&k.request.NextOut, "next-out", 0, "the number that the venue expects next (required)")
	return c
}

func (k *ctl) status() *cobra.Command {
	var asJSON bool
	c := k.command("status", "Show the desk's state, and each symbol's", "--json", func(c *cobra.Command, client *console.Client, _ []string) error {
		status, err := console.Call[daemon.Status](c.Context(), client, "/api/status", nil)
		if err != nil {
			return err
		}
		if asJSON {
			return printJSON(c, status)
		}
		return console.PrintStatus(c.OutOrStdout(), &status)
	})
	c.Flags().BoolVar(&asJSON, "json", false, "print it all as JSON")
	return c
}

func (k *ctl) ready() *cobra.Command {
	return k.command("ready", "Say in one line whether the desk needs a person, and exit 1 if it does", "", func(c *cobra.Command, client *console.Client, _ []string) error {
		line, isReady, err := console.AskMorning(c.Context(), client)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintln(c.OutOrStdout(), line); err != nil || isReady {
			return err
		}
		return errFound
	})
}

func (k *ctl) fills() *cobra.Command {
	var after uint64
	c := k.command("fills", "Stream fills, busts and corrections as JSON Lines", "--after 1200", func(c *cobra.Command, client *console.Client, _ []string) error {
		stream, err := client.Open(c.Context(), fmt.Sprint("/api/fills?after=", after), nil)
		if err != nil {
			return err
		}
		defer stream.Close()
		for lines := bufio.NewReader(stream); c.Context().Err() == nil; {
			line, err := lines.ReadBytes('\n')
			if err != nil && c.Context().Err() == nil {
				return errors.New("the stream has ended; give --after the last seq to go on from it")
			} else if err == nil && len(line) > 1 {
				fmt.Fprintf(c.OutOrStdout(), "%s\n", plaintext.JSON(line[:len(line)-1]))
			}
		}
		return nil
	})
	c.Flags().Uint64Var(&after, "after", 0, "start after this seq")
	return c
}
