package server

import (
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/fix"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// member is a firm's sessions.
type member struct {
	*sim.Member
	portsUp int

	feed       *fix.Guest
	batch      fix.Batch
	subscribed map[market.Symbol]bool // nil while it is not
}

func (s *Server) listen() error {
	password, err := s.Desk.Password()
	if err != nil {
		return err
	}
	guests := map[string][]*fix.Guest{}
	s.admit(s.Desk.Venue.SenderCompID, password, guests)
	for _, address := range slices.Sorted(maps.Keys(guests)) {
		listener, err := fix.Listen(address, guests[address], s.Log)
		if err != nil {
			return err
		}
		s.listeners = append(s.listeners, listener)
	}
	return nil
}

// admit adds a member with the desk's ports and a feed, under its own name.
func (s *Server) admit(name, password string, guests map[string][]*fix.Guest) {
	m := &member{Member: s.exchange.Join(name)}
	m.Log = func(r *market.Report) { s.Venue(name, r) }
	s.members = append(s.members, m)
	add := func(subID, address string, guest *fix.Guest) {
		guest.Names = s.Desk.Names(subID)
		guest.SenderCompID = name
		guests[address] = append(guests[address], guest)
	}
	for _, id := range s.Desk.Venue.PortIDs() {
		add(id, s.Desk.Venue.Ports[id].Address, s.orderSession(m, password))
	}
	m.feed = &fix.Guest{
		Connected: func(bool) { s.do(func() { m.subscribed, m.batch = nil, fix.Batch{} }) },
		Subscribe: func(symbols map[market.Symbol]bool) { s.do(func() { s.subscribe(m, symbols) }) },
	}
	add(desk.FeedSubID, s.Desk.Feed.Address, m.feed)
}

func (s *Server) orderSession(m *member, password string) *fix.Guest {
	guest := &fix.Guest{Password: password}
	port := m.Open(s.Desk.Simulator.PortOptions, func(r *sim.Report) { guest.Send(fix.EncodeReport(r)) })
	guest.Request = func(r sim.Request) { s.do(func() { port.Submit(r) }) }
	guest.Connected = func(up bool) {
		s.do(func() {
			s.Log.Info().Str("member", m.Name).Str("port", guest.SenderSubID).Bool("up", up).Msg("order session")
			if up {
				m.portsUp++
				s.startIfReady()
			} else {
				m.portsUp--
				port.Disconnect()
			}
		})
	}
	return guest
}

func (s *Server) startIfReady() {
	if first := s.members[0]; s.started.IsZero() && first.subscribed != nil && first.portsUp == len(s.Desk.Venue.Ports) {
		s.started = time.Now().Add(headStart)
		s.Log.Info().Float64("speed", s.Speed).Msg("the tape starts")
	}
}

func (s *Server) subscribe(m *member, symbols map[market.Symbol]bool) {
	m.subscribed = symbols
	m.batch.Clock(s.clock(), false)
	s.only, m.batch.Snapshot = m, true
	s.exchange.Snapshot()
	s.only, m.batch.Snapshot = nil, false
	m.batch.Clock(s.clock(), true)
	s.startIfReady()
}

func (s *Server) publish(e *market.Event) {
	for _, m := range s.members {
		if m.subscribed[e.Symbol] && (s.only == nil || s.only == m) {
			m.batch.Add(e)
		}
	}
}

func (s *Server) clock() fix.Clock {
	clock := fix.Clock{Session: s.session, Time: s.now}
	if s.running() && s.now < s.until {
		clock.Speed = s.Speed
	}
	return clock
}

func (s *Server) flushFeeds() {
	beat := !time.Now().Before(s.heartbeatAt) || s.now >= s.until
	if beat {
		s.heartbeatAt = time.Now().Add(heartbeatEvery)
	}
	for _, m := range s.members {
		if beat && m.subscribed != nil {
			m.batch.Clock(s.clock(), true)
		}
		if messages := m.batch.Take(); len(messages) > 0 {
			m.feed.Send(messages...)
		}
	}
}
