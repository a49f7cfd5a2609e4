// Package server runs the simulated exchange on the wall clock, behind FIX.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/internal/sim/fault"
	"github.com/quotekeeper/quotekeeper/internal/sim/gateway"
	"github.com/quotekeeper/quotekeeper/internal/sim/hedge"
	"github.com/quotekeeper/quotekeeper/market"
)

const (
	heartbeatEvery = 50 * time.Millisecond
	// headStart lets a member that has just logged on place its quotes.
	headStart = 300 * time.Millisecond
	// maxBurst keeps a tape that has fallen behind from shutting out orders.
	maxBurst = 2048
)

// Options describe a run.
type Options struct {
	Desk *desk.Desk
	Tape sim.Tape
	// From and Until are zero for just before the open, and the close.
	From, Until market.TimeOfDay
	Speed       float64
	// Hedges, if set, are played on the desk's first drop copy, and shown to Elsewhere.
	Hedges    *hedge.Trades
	Elsewhere func(*market.Report)
	// Silences are the faults that the server can play.
	Silences []fault.Fault
	// Crowd, if set, returns other participants, who are shown each event.
	Crowd func(*sim.Exchange) func(*market.Event)
	// Venue receives each change to a member's orders, and Flush follows each batch of them.
	Venue func(member string, r *market.Report)
	Flush func() error
	Log   zerolog.Logger
}

// Server is one day of the exchange. One goroutine owns all but its inbox.
type Server struct {
	Options
	exchange    *sim.Exchange
	members     []*member
	subscribers []*subscriber
	drops       []drop
	listeners   []*gateway.Listener
	inbox       chan func()
	quit        chan struct{}

	session     string
	opened      time.Time
	started     time.Time // when market time leaves from; zero until the desk has logged on
	from, until market.Time
	now         market.Time
	next        market.Event // with no kind once the tape has ended
	heartbeatAt time.Time
	// only is the one that a snapshot is being published to.
	only   *subscriber
	silent bool
	crowd  func(*market.Event)
}

// Open applies what lies before the start, and listens.
func Open(options Options) (*Server, error) {
	s := &Server{Options: options, inbox: make(chan func(), 4096), quit: make(chan struct{}), opened: time.Now()}
	s.session = strconv.FormatInt(s.opened.UnixMilli(), 36)
	if err := s.Tape.Next(&s.next); errors.Is(err, io.EOF) {
		return nil, errors.New("the tape has no events")
	} else if err != nil {
		return nil, err
	}
	config, date := s.Desk.Config, s.next.Time.Date()
	s.exchange = sim.New(config.Rulebook, date, config.Policy.RegisteredOn(date), s.session)
	if err := s.setHours(); err != nil {
		return nil, err
	}
	guests, err := s.admitAll()
	if err != nil {
		return nil, err
	}
	if s.Hedges = cmp.Or(s.Hedges, &hedge.Trades{}); !s.Hedges.Empty() && len(s.drops) == 0 {
		return nil, fmt.Errorf("%s has no drop copy for --fills to arrive on; add a [drop_copy.NAME] table", s.Desk.Source.File)
	}
	s.Hedges.Open(date)
	if s.Crowd != nil {
		s.crowd = s.Crowd(s.exchange)
	}
	for s.next.Kind != 0 && s.next.Time < s.from {
		if err := s.playNext(); err != nil {
			return nil, err
		}
	}
	s.setClock(s.from)
	s.exchange.Publish = s.publish
	if err := s.listen(guests); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// Date returns the day being played.
func (s *Server) Date() market.Date { return s.exchange.Day().Date }

func (s *Server) setHours() error {
	day := s.exchange.Day()
	if day.Open == day.Close {
		return errors.New("the market is closed on the tape's date, " + day.Date.String())
	}
	s.from, s.until = day.Open.Add(-time.Minute), day.Close
	if s.From != 0 {
		s.from = day.Date.At(s.From)
	}
	if s.Until != 0 {
		s.until = min(day.Date.At(s.Until), day.Close)
	}
	if s.from >= s.until {
		return errors.New("--from must be before --until and the close")
	}
	s.exchange.ScoreFrom(s.from)
	return nil
}

// Run plays the tape until its end or ctx's, and returns each member's scores,
// the desk's first. Ending, if set, is called before anyone is logged out.
func (s *Server) Run(ctx context.Context, ending func()) (scores []Scores, err error) {
	defer s.close()
	s.Log.Info().Stringer("from", s.from).Msg("the simulator is listening, and starts the tape once the desk has logged on")
	err = s.serve(ctx)
	for _, m := range s.members {
		scores = append(scores, Scores{m.Name, m.Scores()})
	}
	if ending != nil && err == nil {
		// The market stands still, but orders are answered.
		over, cancel := context.WithCancel(context.WithoutCancel(ctx))
		go func() {
			ending()
			cancel()
		}()
		s.from, s.until, s.Speed = s.now, s.now+1, 0
		err = s.serve(over)
	}
	return scores, err
}

// Scores are one member's.
type Scores struct {
	Member  string
	Symbols []sim.Score
}

func (s *Server) serve(ctx context.Context) error {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for s.now < s.until {
		var act func()
		select {
		case <-ctx.Done():
			return nil
		case act = <-s.inbox:
		case <-timer.C:
		}
		if err := s.catchUp(); err != nil {
			return err
		}
		if act != nil {
			act()
		}
		for range len(s.inbox) {
			(<-s.inbox)()
		}
		s.flushFeeds()
		if err := s.Flush(); err != nil {
			return err
		}
		timer.Reset(s.idle())
	}
	return nil
}

// catchUp plays the events that are due.
func (s *Server) catchUp() error {
	target := s.from
	if since := time.Since(s.started); s.running() {
		target = min(s.from.Add(time.Duration(min(float64(since)*s.Speed, float64(24*time.Hour)))), s.until)
	}
	for n := 0; s.running() && s.next.Kind != 0 && s.next.Time <= target; n++ {
		if n == maxBurst {
			return nil
		}
		if err := s.playNext(); err != nil {
			return err
		}
	}
	s.setClock(target)
	s.playHedges()
	return nil
}

func (s *Server) running() bool {
	return !s.started.IsZero() && s.Speed > 0 && !time.Now().Before(s.started)
}

func (s *Server) playNext() error {
	s.setClock(s.next.Time)
	if s.exchange.Market(&s.next); s.crowd != nil {
		s.crowd(&s.next)
	}
	err := s.Tape.Next(&s.next)
	if errors.Is(err, io.EOF) {
		s.next.Kind = 0
		return nil
	}
	return err
}

func (s *Server) setClock(t market.Time) {
	s.now = max(s.now, t)
	s.exchange.Advance(market.Now{Market: s.now, Elapsed: time.Since(s.opened)})
	s.watchSilence()
}

// idle returns how long there is nothing to do.
func (s *Server) idle() time.Duration {
	wait := time.Until(s.heartbeatAt)
	if !s.running() {
		return wait
	}
	due := min(s.until, s.Hedges.Due())
	if s.next.Kind != 0 {
		due = min(due, s.next.Time)
	}
	if edge, ok := s.exchange.NextEdge(); ok {
		due = min(due, edge)
	}
	return min(wait, time.Until(s.started.Add(time.Duration(float64(due.Sub(s.from))/s.Speed))))
}

// do has the server's goroutine act. A member that floods it waits.
func (s *Server) do(act func()) {
	select {
	case s.inbox <- act:
	case <-s.quit:
	}
}

func (s *Server) close() {
	close(s.quit)
	for _, listener := range s.listeners {
		listener.Close()
	}
}
