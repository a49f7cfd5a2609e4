package server

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
	"github.com/quotekeeper/quotekeeper/internal/sim/gateway"
	"github.com/quotekeeper/quotekeeper/market"
)

// member is a firm's sessions.
type member struct {
	*sim.Member
	port    *sim.Port // any one of them
	portsUp int
	feeds   []*subscriber
}

// subscriber is one session of market data. Each node of a desk has its own.
type subscriber struct {
	feed       *gateway.Guest
	batch      gateway.Batch
	subscribed map[market.Symbol]bool // nil while it is not
}

// admitAll returns every member's sessions, by address.
func (s *Server) admitAll() (map[string][]*gateway.Guest, error) {
	password, err := s.Desk.Password()
	if err != nil {
		return nil, err
	}
	guests := map[string][]*gateway.Guest{}
	s.admit(s.Desk.Venue.SenderCompID, password, guests)
	for _, name := range s.Desk.Simulator.Members {
		s.admit(name, "", guests)
	}
	for _, m := range s.members {
		if !slices.Contains(s.Desk.Simulator.ExchangeQuotesFor, m.Name) {
			continue
		}
		for _, security := range s.Desk.Config.Policy.RegisteredOn(s.exchange.Day().Date) {
			if err := m.port.RequestQuotes(security.Symbol); err != nil {
				return nil, fmt.Errorf("simulator.exchange_quotes_for: %w", err)
			}
		}
	}
	return guests, s.admitDrops(guests)
}

func (s *Server) listen(guests map[string][]*gateway.Guest) error {
	for _, address := range slices.Sorted(maps.Keys(guests)) {
		listener, err := gateway.Listen(address, guests[address], s.Log)
		if err != nil {
			return err
		}
		s.listeners = append(s.listeners, listener)
	}
	return nil
}

// admit adds a member with the desk's ports and a feed, under its own name.
func (s *Server) admit(name, password string, guests map[string][]*gateway.Guest) {
	m := &member{Member: s.exchange.Join(name)}
	m.Log = func(r *market.Report) { s.Venue(name, r) }
	s.members = append(s.members, m)
	add := func(subID, address string, guest *gateway.Guest) {
		guest.Names = s.Desk.Names(subID)
		guest.SenderCompID = name
		guests[address] = append(guests[address], guest)
	}
	for _, id := range s.Desk.Venue.PortIDs() {
		add(id, s.Desk.Venue.Ports[id].Address, s.orderSession(m, password))
	}
	for _, id := range append(desk.SpareFeedSubIDs(), desk.FeedSubID) {
		sub := &subscriber{}
		sub.feed = &gateway.Guest{
			Connected: func(bool) { s.do(func() { sub.subscribed, sub.batch = nil, gateway.Batch{} }) },
			Subscribe: func(symbols map[market.Symbol]bool) { s.do(func() { s.subscribe(sub, symbols) }) },
		}
		m.feeds, s.subscribers = append(m.feeds, sub), append(s.subscribers, sub)
		add(id, s.Desk.Feed.Address, sub.feed)
	}
}

func (s *Server) orderSession(m *member, password string) *gateway.Guest {
	guest := &gateway.Guest{Password: password, Faults: gateway.Faults(s.Desk.Simulator.WireFaults)}
	port := m.Open(s.Desk.Simulator.Options, func(r *sim.Report) {
		if guest.Report(r); m == s.members[0] {
			s.copyOwn(r)
		}
	})
	m.port = port
	guest.Request = func(r sim.Request) { s.do(func() { port.Submit(r) }) }
	guest.Connected = func(up bool) {
		s.do(func() {
			s.Log.Info().Str("member", m.Name).Str("port", guest.SenderSubID).Bool("up", up).Msg("order session")
			if up {
				m.portsUp++
				port.Connect()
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
	first := s.members[0]
	fed := slices.ContainsFunc(first.feeds, func(sub *subscriber) bool { return sub.subscribed != nil })
	if s.started.IsZero() && fed && first.portsUp == len(s.Desk.Venue.Ports) {
		s.started = time.Now().Add(headStart)
		s.Log.Info().Float64("speed", s.Speed).Msg("the tape starts")
	}
}

func (s *Server) subscribe(sub *subscriber, symbols map[market.Symbol]bool) {
	if sub.subscribed = symbols; s.silent {
		return
	}
	sub.batch.Clock(s.clock(), false)
	s.only, sub.batch.Snapshot = sub, true
	s.exchange.Snapshot()
	s.only, sub.batch.Snapshot = nil, false
	sub.batch.Clock(s.clock(), true)
	s.startIfReady()
}

// watchSilence follows the faults. When the feed speaks again, it starts with a snapshot.
func (s *Server) watchSilence() {
	was := s.silent
	s.silent = !s.started.IsZero() && slices.ContainsFunc(s.Silences, func(f fault.Fault) bool {
		from, until := f.Span(s.exchange.Day().Date)
		return from <= s.now && s.now < until
	})
	for _, sub := range s.subscribers {
		if was && !s.silent && sub.subscribed != nil {
			s.subscribe(sub, sub.subscribed)
		}
	}
}

func (s *Server) publish(e *market.Event) {
	for _, sub := range s.subscribers {
		if !s.silent && sub.subscribed[e.Symbol] && (s.only == nil || s.only == sub) {
			sub.batch.Add(e)
		}
	}
}

func (s *Server) clock() gateway.Clock {
	clock := gateway.Clock{Session: s.session, Time: s.now}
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
	for _, sub := range s.subscribers {
		if beat && sub.subscribed != nil && !s.silent {
			sub.batch.Clock(s.clock(), true)
		}
		if messages := sub.batch.Take(); len(messages) > 0 {
			sub.feed.Send(messages...)
		}
	}
}
