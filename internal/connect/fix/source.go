package fix

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/quickfix/config"
	"github.com/quickfixgo/tag"
	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/watchlist"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/market"
)

// Source is the simulator's feed.
type Source struct {
	Names Names
	// SpareSubIDs are tried if the simulator has a session of that name already.
	SpareSubIDs []string
	Address     string
	// Clock hears market time, ahead of the first event.
	Clock func(Clock)
	Log   zerolog.Logger
}

// Run implements [feed.Source].
func (s *Source) Run(ctx context.Context, symbols []market.Symbol, sink feed.Sink) error {
	sub := &subscriber{source: s, sink: sink, wanted: make(chan struct{}, 1)}
	feedSession := session.New(s.Names, session.NewStore(1, 1), sub, s.Log)
	feedSession.SpareSubIDs = s.SpareSubIDs
	stop, err := feedSession.Dial([]string{s.Address}, TLS{}, session.Settings{config.ResetOnLogon: "Y"})
	if err != nil {
		return err
	}
	var grown <-chan struct{}
	for {
		select {
		case <-sub.wanted:
		case <-grown:
		case <-ctx.Done():
			sub.close()
			stop()
			return nil
		}
		symbols, grown = watchlist.Of(sink, symbols)
		request := encodeSubscription(symbols)
		_ = feedSession.Send(&request) // a logon that fails is followed by another
	}
}

type subscriber struct {
	source *Source
	wanted chan struct{}

	mu      sync.Mutex
	sink    feed.Sink // nil once closed
	decoder decoder
	// quickest is the least delay seen, which is taken for the two clocks' difference.
	quickest time.Duration
	// current says that nothing has been missed since the last snapshot began.
	current bool
}

func (s *subscriber) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sink = nil
}

func (s *subscriber) LoggedOn() {
	s.quickest = math.MaxInt64
	select {
	case s.wanted <- struct{}{}:
	default:
	}
}

func (s *subscriber) LoggedOut() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current = false; s.sink != nil {
		s.sink.Down(errors.New("disconnected"))
	}
}

func (s *subscriber) Received(kind string, raw []byte) quickfix.MessageRejectError {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.sink == nil:
	case kind == kindIncrement || kind == kindSnapshot || kind == kindStatus:
		s.decoder.decodeEvents(kind, raw, s.sink)
	case kind == kindSessionStatus:
		s.clock(raw)
	case kind == session.KindSequenceReset:
		s.current = false
		s.sink.Down(errors.New("messages were lost"))
		s.LoggedOn()
	}
	return nil
}

func (s *subscriber) clock(raw []byte) {
	clock, err := s.decoder.decodeClock(raw)
	if err != nil {
		s.sink.Dropped(err)
		return
	}
	s.source.Clock(clock)
	delay := market.TimeOf(time.Now()).Sub(parseStamp(session.Field(raw, tag.SendingTime)))
	s.quickest = min(s.quickest, delay)
	if string(session.Field(raw, tag.UnsolicitedIndicator)) == "N" {
		s.current = true
	} else if s.current {
		s.sink.Heartbeat(delay - s.quickest)
	}
}
