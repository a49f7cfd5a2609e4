package daemon

import (
	"fmt"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
)

// prepareSessions has every port and drop copy get the library's wait over,
// dialling nothing. It does not block, and leaves alone those that are prepared.
func (d *Daemon) prepareSessions() error {
	var all []*port
	for _, config := range d.portConfigs {
		all = append(all, &port{config: config})
	}
	for name, config := range d.dropConfigs {
		all = append(all, &port{drop: name, config: config})
	}
	for _, p := range all {
		if _, err := d.preparedSession(p); err != nil {
			return err
		}
	}
	return nil
}

// preparedSession prepares one if there is none.
func (d *Daemon) preparedSession(p *port) (*fix.Port, error) {
	if ready := d.prepared[p.name()]; ready != nil {
		return ready, nil
	}
	config := p.config
	config.Log = d.sessionLog(p)
	ready, err := fix.Prepare(config)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p, err)
	}
	if d.prepared == nil {
		d.prepared = map[string]*fix.Port{}
	}
	d.prepared[p.name()] = ready
	return ready, nil
}

// discardSessions closes those that were never started.
func (d *Daemon) discardSessions() {
	for _, ready := range d.prepared {
		ready.Close()
	}
	clear(d.prepared)
}

func (d *Daemon) sessionLog(p *port) zerolog.Logger {
	if p.drop != "" {
		return d.Log.With().Str("drop_copy", p.drop).Logger()
	}
	return d.Log.With().Str("port", p.name()).Logger()
}
