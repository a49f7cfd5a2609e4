package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/console"
	"github.com/quotekeeper/quotekeeper/internal/daemon"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/fault"
	"github.com/quotekeeper/quotekeeper/internal/fix"
	"github.com/quotekeeper/quotekeeper/internal/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim/server"
	"github.com/quotekeeper/quotekeeper/market"
)

func demoCommand() *cobra.Command {
	p := play{seed: 1}
	options := server.Options{From: market.Clock(9, 29), Until: market.Clock(10, 14), Speed: 60}
	options.Silences = []fault.Fault{{Kind: fault.FeedSilent, At: market.Clock(9, 58), For: 3 * time.Minute}}
	var stay bool
	c := &cobra.Command{
		Use:     "demo",
		Short:   "Run the simulator and the daemon together, over FIX on loopback, on a generated day",
		Example: "  quotekeeper demo --keep-running",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			defer p.close()
			if err := p.openDemo(c); err != nil {
				return err
			}
			if stay {
				options.Until, options.Speed = 0, 10
			}
			return p.demo(c, options)
		},
	}
	c.Flags().StringVar(&p.out, "out", "", "a new folder for the desk and the results; a temporary one if not given")
	c.Flags().BoolVar(&stay, "keep-running", false, "play the whole day at speed 10, which takes 39 minutes, or until interrupted")
	return c
}

// openDemo writes a starter desk, and moves it to ports that are free.
func (p *play) openDemo(c *cobra.Command) (err error) {
	if p.out == "" {
		if p.out, err = os.MkdirTemp("", "quotekeeper-demo-"); err != nil {
			return err
		}
	}
	if err := desk.Init(p.out); err != nil {
		return err
	}
	p.source.File = filepath.Join(p.out, desk.FileName)
	if err := desk.Readdress(p.source.File, fix.FreeAddress); err != nil {
		return err
	}
	return p.open(c)
}

func (p *play) demo(c *cobra.Command, options server.Options) error {
	options.Log = logger(c).Level(zerolog.ErrorLevel)
	exchange, err := p.serve(options)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(c.Context()))
	defer stop()
	record := func(r *journal.Record) {
		if ctx.Err() == nil { // what the stop itself causes is not scored
			p.record(r)
		}
	}
	// The daemon reads the desk for itself, as it would in a process of its own.
	own, err := desk.Load(desk.Source{File: p.source.File})
	if err != nil {
		return err
	}
	d, err := console.Open(daemon.Options{Desk: own, Log: options.Log, Record: record})
	if err != nil {
		return err
	}
	c.PrintErrf("%s, at speed %g, over FIX on loopback.\n", p.title, options.Speed)
	c.PrintErrf("Console: %s (sign in with the token in %s)\n", d.URL, own.Path(own.Control.TokenFile))
	c.PrintErrf("Each symbol shows our bid and offer. The feed goes silent from 09:58 to 10:01.\n\n")
	trading, fail := context.WithCancel(c.Context())
	var daemonErr error
	done := make(chan struct{})
	go func() {
		daemonErr = d.Run(ctx)
		fail()
		close(done)
	}()
	go watch(ctx, d.Daemon, c.ErrOrStderr())
	finish := func() {
		stop()
		<-done
	}
	result, err := p.score(trading, exchange, finish)
	if finish(); errors.Join(err, daemonErr) != nil {
		return errors.Join(err, daemonErr)
	}
	if err := p.saveReport(result, p.desk.Journal.Directory); err != nil {
		return err
	}
	c.PrintErrln()
	return result.Print(c.OutOrStdout())
}

// watch prints the desk's quotes whenever they change.
func watch(ctx context.Context, d *daemon.Daemon, w io.Writer) {
	var shown string
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(200 * time.Millisecond):
		}
		status, err := d.Status(ctx)
		if err != nil || status.Orders == 0 {
			continue
		}
		var line strings.Builder
		for i := range status.Symbols {
			s := &status.Symbols[i]
			quote := fmt.Sprintf("%s x %s", s.Bid.Price, s.Offer.Price)
			if s.State == "halted" {
				quote = s.State
			} else if s.Bid.Type == market.Peg && s.Offer.Type == market.Peg {
				quote = "pegs"
			}
			fmt.Fprintf(&line, "  %s %-15s", s.Symbol, quote)
		}
		if text := fmt.Sprintf("%-8s%s", status.State, strings.TrimRight(line.String(), " ")); text != shown {
			shown = text
			fmt.Fprintln(w, status.Time.Eastern().Format("15:04"), text)
		}
	}
}
