package daemon

import (
	"path/filepath"

	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// paper is the simulator inside the daemon, trading against the live feed. It
// runs on the core's goroutine.
type paper struct {
	exchange *sim.Exchange
	log      *sim.VenueLog
}

// paperPort implements orderPort.
type paperPort struct{ port *sim.Port }

func (p paperPort) Send(approved risk.Approved) bool {
	p.port.Submit(sim.Request{Order: approved.Order(), PostOnly: true})
	return true
}

func (paperPort) NextOut() int { return 0 }
func (paperPort) Reserve(int)  {}
func (paperPort) Close()       {}

func (d *Daemon) openPaper() error {
	config, day := d.Desk.Config, d.engine.Day()
	log, err := sim.CreateVenueLog(filepath.Join(d.Desk.Journal.Directory, "paper-"+day.Date.String()+"-"+day.Session+".csv"))
	if err != nil {
		return err
	}
	d.paper = &paper{sim.New(config.Rulebook, day.Date, config.Policy.RegisteredOn(day.Date), day.Session), log}
	member := d.paper.exchange.Join(d.Desk.Venue.SenderCompID)
	member.Log = log.Write
	for number := range config.Policy.Ports {
		p := &port{number: number, config: d.portConfigs[number]}
		events, seq := portEvents{d.venue, p}, 0
		p.orderPort = paperPort{member.Open(d.Desk.Simulator.Options, func(r *sim.Report) {
			seq++
			events.Report(seq, &r.Report)
		})}
		d.ports = append(d.ports, p)
		events.Up()
	}
	return nil
}

func (p *paper) play(now market.Now, news *feedNews) error {
	p.exchange.Advance(now)
	for i := range news.items {
		if e := &news.items[i].event; e.Kind != 0 {
			p.exchange.Market(e)
		}
	}
	return p.log.Flush()
}
