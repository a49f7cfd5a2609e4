package daemon

import (
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

// symbolLines bounds the lines about single symbols. The journal has them all.
func symbolLines() zerolog.Sampler { return &zerolog.BurstSampler{Burst: 10, Period: time.Second} }

// observe logs the records that a person should hear of.
func (d *Daemon) observe(r *journal.Record) {
	if d.Record != nil {
		d.Record(r)
	}
	switch {
	case r.Port != nil && r.Port.State != "" && r.Port.Drop != "":
		d.Log.Info().Str("drop_copy", r.Port.Drop).Msg("drop copy " + r.Port.State)
	case r.Port != nil && r.Port.State != "":
		d.Log.Info().Str("port", d.Desk.Venue.PortIDs()[r.Port.Port]).Msg("order port " + r.Port.State)
	case r.Control != nil:
		c := r.Control
		d.Log.Warn().Str("operator", c.Operator).Str("symbol", string(c.Symbol)).Str("reason", plaintext.Line(c.Reason)).Int("changes", len(c.Changes)).Msg(string(c.Action))
	case r.Notice != nil && r.Notice.Kind == agent.NoData:
		d.silent = append(d.silent, r.Notice.Symbol)
	case r.Notice != nil:
		d.logNotice(r.Notice)
	}
}

func (d *Daemon) logNotice(n *agent.Notice) {
	// A breach with nothing in the way is mended in a round trip.
	if n.Kind == agent.Sample || n.Kind == agent.BreachEnd || n.Kind == agent.BreachStart && n.Cause == "" {
		return
	}
	log, level := &d.Log, zerolog.WarnLevel
	if n.Symbol != "" {
		log = &d.sampled
	}
	if n.Kind == agent.FeedLive || n.Kind == agent.DataArrived {
		level = zerolog.InfoLevel
	}
	line := log.WithLevel(level)
	for _, field := range [...][2]string{{"symbol", string(n.Symbol)}, {"side", n.Side.String()}, {"what", n.What}, {"cause", n.Cause}} {
		if field[1] != "" {
			line.Str(field[0], plaintext.Line(field[1]))
		}
	}
	line.Msg(n.Kind.String())
}

// logSilent gives one line to all the symbols that a turn found without data.
func (d *Daemon) logSilent() {
	if len(d.silent) > 0 {
		d.Log.Warn().Int("symbols", len(d.silent)).Str("what", audit.DescribeNoData(d.silent)).Msg(agent.NoData.String())
		d.silent = nil
	}
}

func (d *Daemon) complain(what string, err error) {
	if err != nil {
		d.sampled.Error().Err(err).Msg(what + " cannot be written")
	}
}
