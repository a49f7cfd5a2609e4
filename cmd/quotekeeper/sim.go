package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/server"
	"github.com/quotekeeper/quotekeeper/internal/sim/summary"
	"github.com/quotekeeper/quotekeeper/market"
)

func simCommand() *cobra.Command {
	var p play
	var options server.Options
	c := &cobra.Command{
		Use:     "sim",
		Short:   "Run the exchange simulator where a desk file says that the venue and the feed are",
		Example: "  quotekeeper sim --config desk/desk.toml --out day --from 09:29 --until 10:30 --speed 60",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if !(options.Speed >= 0.01 && options.Speed <= 1e6) {
				return errors.New("--speed must be from 0.01 to 1000000")
			}
			defer p.close()
			if err := p.open(c); err != nil {
				return err
			}
			options.Log = logger(c)
			exchange, err := p.serve(options)
			if err != nil {
				return err
			}
			result, err := p.score(c.Context(), exchange, nil)
			if err != nil {
				return err
			}
			return p.print(c, result)
		},
	}
	required(c, &p.source.File, "config", "the desk file")
	p.flags(c)
	optionalText(c, &options.From, "from", "start at this `HH:MM`, having applied what lies before it; 09:29 if not given")
	optionalText(c, &options.Until, "until", "stop at this `HH:MM`; the close if not given")
	c.Flags().Float64Var(&options.Speed, "speed", 1, "market seconds to each second of wall time")
	return c
}

func (p *play) serve(options server.Options) (*server.Server, error) {
	if p.desk.Venue.Kind != desk.Simulated {
		return nil, fmt.Errorf("%s: venue.kind is not \"simulator\", so its addresses are not the simulator's to listen on", p.source.File)
	}
	if p.desk.IsPaper() {
		return nil, fmt.Errorf("%s: a desk with a live feed trades on a simulator inside `run`, and needs no other", p.source.File)
	}
	p.others = map[string]*sim.VenueLog{}
	for _, name := range p.desk.Simulator.Members {
		log, err := sim.CreateVenueLog(filepath.Join(p.out, "venue-"+name+".csv"))
		if err != nil {
			return nil, err
		}
		p.others[name] = log
	}
	options.Desk, options.Tape, options.Crowd = p.desk, p.tape, p.crowd
	options.Hedges, options.Elsewhere = p.hedges, p.tally.Elsewhere
	options.Venue = func(member string, r *market.Report) {
		if log := p.others[member]; log != nil {
			log.Write(r)
		} else {
			p.venue(r)
		}
	}
	options.Flush = func() error {
		err := p.log.Flush()
		for _, log := range p.others {
			err = errors.Join(err, log.Flush())
		}
		return err
	}
	return server.Open(options)
}

func (p *play) score(ctx context.Context, exchange *server.Server, ending func()) (*summary.Summary, error) {
	speed := exchange.Speed
	p.morning(exchange.Date(), p.desk)
	scores, err := exchange.Run(ctx, ending)
	if err != nil {
		return nil, err
	}
	p.tally.Day(scores[0].Symbols)
	result, err := p.finish()
	for _, member := range scores[1:] {
		var total sim.Score
		for i := range member.Symbols {
			total.Add(&member.Symbols[i])
		}
		result.Notes = append(result.Notes, fmt.Sprintf("Member %s: %s uncovered, %d violations, $%s in fines, %d fills.",
			member.Member, total.Uncovered, total.Violations, p.desk.Config.Rulebook.Fine*market.Money(total.Violations), total.Fills))
	}
	if speed != 1 {
		result.Notes = slices.Insert(result.Notes, 0, fmt.Sprintf("Times are market time: at this speed, 1 ms of wall time counts as %g ms.", speed))
	}
	return result, err
}
