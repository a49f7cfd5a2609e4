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

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/console"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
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

// openDemo writes a starter desk, gives it a drop copy and a hedge, and moves it to ports that are free.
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
	if err := p.addHedge(); err != nil {
		return err
	}
	if err := desk.Readdress(p.source.File, fix.FreeAddress); err != nil {
		return err
	}
	return p.open(c)
}

const (
	demoDrop = `
[drop_copy.hedges]
address = "127.0.0.1:9883"
sender_comp_id = "DESK"
target_comp_id = "DROP"
`
	// demoFills takes the generated day's offer.
	demoFills = "time,symbol,side,quantity,price\n2026-03-10T09:40:05-04:00,ACME,buy,500,130.84\n"
)

func (p *play) addHedge() error {
	settings, err := os.ReadFile(p.source.File)
	if err != nil {
		return err
	}
	p.fillsFile = filepath.Join(p.out, "fills.csv")
	return errors.Join(os.WriteFile(p.source.File, append(settings, demoDrop...), 0o600), os.WriteFile(p.fillsFile, []byte(demoFills), 0o600))
}

// hedgeNews tells of each trade elsewhere, and of how the next offer in its symbol is marked.
type hedgeNews struct {
	lines  chan string
	hedged market.Symbol
}

func (h *hedgeNews) record(r *journal.Record) {
	var text string
	switch report, check := r.Report, r.Check; {
	case report != nil && report.Source != "" && report.Kind == market.Filled && !report.OwnCopy && !report.Duplicate:
		h.hedged = report.Symbol
		text = fmt.Sprintf("the drop copy tells of a %s of %d %s at %s, elsewhere", report.Side, report.LastShares, report.Symbol, report.LastPrice)
	case check != nil && check.Symbol == h.hedged && check.Side != market.Buy && check.Action != market.Cancel && check.Verdict == journal.Approved:
		h.hedged = ""
		text = fmt.Sprintf("the firm holds %d %s, so the offer is now marked %s", check.Position, check.Symbol, map[bool]string{false: "long", true: "short"}[check.Side.IsShort()])
	default:
		return
	}
	select {
	case h.lines <- fmt.Sprintf("%s hedge     %s", r.Time.Eastern().Format("15:04"), text):
	default: // the desk never waits for the terminal
	}
}

func (p *play) demo(c *cobra.Command, options server.Options) error {
	options.Log = logger(c).Level(zerolog.ErrorLevel)
	exchange, err := p.serve(options)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(c.Context()))
	defer stop()
	news := hedgeNews{lines: make(chan string, 16)}
	record := func(r *journal.Record) {
		if ctx.Err() == nil { // what the stop itself causes is not scored
			p.record(r)
			news.record(r)
		}
	}
	// The daemon reads the desk for itself, as it would in a process of its own.
	own, err := desk.Load(desk.Source{File: p.source.File})
	if err != nil {
		return err
	}
	own.Cluster = desk.Cluster{}
	d, err := console.Open(daemon.Options{Desk: own, Log: options.Log, Record: record})
	if err != nil {
		return err
	}
	c.PrintErrf("%s, at speed %g, over FIX on loopback.\n", p.title, options.Speed)
	c.PrintErrf("Console: %s (sign in with the token in %s)\n", d.URL, own.Path(own.Control.TokenFile))
	c.PrintErrf("Each symbol shows our bid and offer. A hedge arrives at 09:40, and the feed goes silent from 09:58 to 10:01.\n\n")
	trading, fail := context.WithCancel(c.Context())
	var daemonErr error
	done := make(chan struct{})
	go func() {
		daemonErr = d.Run(ctx)
		fail()
		close(done)
	}()
	go watch(ctx, d.Daemon, news.lines, c.ErrOrStderr())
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
	return result.Print(c.OutOrStdout(), false)
}

// watch prints the desk's quotes whenever they change, and any news.
func watch(ctx context.Context, d *daemon.Daemon, news <-chan string, w io.Writer) {
	var shown string
	for {
		select {
		case <-ctx.Done():
			return
		case text := <-news:
			fmt.Fprintln(w, text)
			continue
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
