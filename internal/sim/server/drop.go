package server

import (
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/gateway"
	"github.com/quotekeeper/quotekeeper/market"
)

// drop is one of the desk's drop-copy sessions.
type drop struct {
	*gateway.Guest
	account string
}

func (s *Server) admitDrops(guests map[string][]*gateway.Guest) error {
	for _, name := range s.Desk.DropNames() {
		settings := s.Desk.DropCopies[name]
		password, err := s.Desk.DropPassword(name)
		if err != nil {
			return err
		}
		d := drop{Guest: &gateway.Guest{Names: settings.Names(), Password: password, Connected: func(up bool) {
			s.Log.Info().Str("drop_copy", name).Bool("up", up).Msg("drop-copy session")
		}}}
		if len(settings.Accounts) > 0 {
			d.account = settings.Accounts[0]
		}
		s.drops, guests[settings.Address] = append(s.drops, d), append(guests[settings.Address], d.Guest)
	}
	return nil
}

// copyOwn repeats the desk's own executions on every drop.
func (s *Server) copyOwn(r *sim.Report) {
	if r.Kind == market.Filled || r.Kind == market.Busted || r.Kind == market.Corrected {
		for _, d := range s.drops {
			d.Send(gateway.EncodeCopy(r, d.account))
		}
	}
}

// playHedges uses one drop only, since a trade that two reported would be two trades.
func (s *Server) playHedges() {
	for s.Hedges.Due() <= s.now {
		r := sim.Report{Report: s.Hedges.Take().Report(s.session)}
		r.Cost = r.LastPrice.Times(r.LastShares)
		if s.drops[0].Send(gateway.EncodeCopy(&r, s.drops[0].account)); s.Elsewhere != nil {
			s.Elsewhere(&r.Report)
		}
	}
}
