package console

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/desk/ready"
)

// cachedReadiness keeps many readers from costing the core more than one.
type cachedReadiness struct {
	mu        sync.Mutex
	readiness *ready.Readiness
	at        time.Time
	// actions is how many had been taken by then. A count, so that a kill never waits for the lock.
	actions uint64
}

func (s *Server) recentReadiness(ctx context.Context) (*ready.Readiness, error) {
	const fresh = 2 * time.Second
	c := &s.assessed
	c.mu.Lock()
	defer c.mu.Unlock()
	if actions := s.actions.Load(); time.Since(c.at) > fresh || actions != c.actions || !slices.Equal(s.Arriving(), c.readiness.Arriving) {
		readiness, err := s.Readiness(ctx)
		if err != nil {
			return nil, err
		}
		c.readiness, c.at, c.actions = readiness, time.Now(), actions
	}
	return c.readiness, nil
}

// readinessView is the table as `check` prints it.
type readinessView struct {
	Headline string          `json:"headline"`
	Sections []ready.Section `json:"sections"`
	Warnings []string        `json:"warnings"`
}

func (s *Server) serveReadiness(w http.ResponseWriter, r *http.Request, _ desk.Operator) {
	if readiness, ok := s.readinessFor(w, r); ok {
		answer(w, readiness)
	}
}

func (s *Server) serveReadinessView(w http.ResponseWriter, r *http.Request, _ desk.Operator) {
	if readiness, ok := s.readinessFor(w, r); ok {
		answer(w, readinessView{readiness.Headline(), readiness.Table(), readiness.Warnings})
	}
}

func (s *Server) readinessFor(w http.ResponseWriter, r *http.Request) (*ready.Readiness, bool) {
	ctx, cancel := briefly(r)
	defer cancel()
	readiness, err := s.recentReadiness(ctx)
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
	}
	return readiness, err == nil
}
