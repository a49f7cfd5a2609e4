package console

import (
	"context"
	"errors"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/quotekeeper/quotekeeper/internal/desk"
)

const (
	maxBody = 8 << 10
	// answerWithin bounds a request, but for the stream of fills.
	answerWithin = 30 * time.Second
)

// route is one method and path, and the least role that may use it. Zero is anyone.
type route struct {
	pattern string
	role    desk.Role
	serve   func(http.ResponseWriter, *http.Request, desk.Operator)
}

// handler guards every route. Tokens come in a header and never in a cookie, so
// another site has nothing to ride on; its requests are refused as well.
func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	for _, r := range s.routes() {
		mux.HandleFunc(r.pattern, func(w http.ResponseWriter, request *http.Request) {
			if operator, ok := s.admit(w, request, r.role); ok {
				r.serve(w, request, operator)
			}
		})
	}
	inner := http.NewCrossOriginProtection().Handler(http.MaxBytesHandler(mux, maxBody))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		deadlines := http.NewResponseController(w)
		_, _ = deadlines.SetReadDeadline(time.Now().Add(answerWithin)), deadlines.SetWriteDeadline(time.Now().Add(answerWithin))
		if !s.isOwnHost(r.Host) {
			refuse(w, http.StatusMisdirectedRequest, errors.New("the desk does not go by that name; add it to control.hosts"))
			return
		}
		inner.ServeHTTP(w, r)
	})
}

// isOwnHost keeps out a page whose own name has been pointed at this address.
func (s *Server) isOwnHost(header string) bool {
	host, _, err := net.SplitHostPort(header)
	if err != nil {
		host = header
	}
	own, _, _ := net.SplitHostPort(s.Desk.Control.Address)
	return desk.IsLoopback(host) || slices.ContainsFunc(append([]string{own}, s.Desk.Control.Hosts...), func(name string) bool { return strings.EqualFold(name, host) })
}

func (s *Server) admit(w http.ResponseWriter, r *http.Request, needs desk.Role) (operator desk.Operator, ok bool) {
	token, _ := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	operator, known := s.Operators().Find(token)
	// Strangers share one allowance, and nobody's reading uses up anybody's kill switch.
	switch {
	case !s.limits.allow(operator.Name, r.URL.Path == "/api/kill" && known, needs == 0):
		w.Header().Set("Retry-After", "1")
		refuse(w, http.StatusTooManyRequests, errors.New("too many requests"))
	case needs != 0 && !known:
		w.Header().Set("WWW-Authenticate", "Bearer")
		refuse(w, http.StatusUnauthorized, errors.New("the token is missing or wrong"))
	case operator.Role < needs:
		refuse(w, http.StatusForbidden, errors.New("that takes the role "+needs.String()+", and "+operator.Name+" is "+operator.Role.String()))
	default:
		return operator, true
	}
	return operator, false
}

type limiters struct {
	mu  sync.Mutex
	all map[allowance]*rate.Limiter
}

type allowance struct {
	operator     string
	kill, public bool
}

func (l *limiters) allow(operator string, kill, public bool) bool {
	const perSecond, burst = 30, 60
	l.mu.Lock()
	defer l.mu.Unlock()
	key := allowance{operator, kill, public}
	if l.all == nil {
		l.all = map[allowance]*rate.Limiter{}
	}
	if l.all[key] == nil {
		l.all[key] = rate.NewLimiter(perSecond, burst)
	}
	return l.all[key].Allow()
}

// briefly bounds a wait on the core, so that a stuck one shows as such.
func briefly(r *http.Request) (context.Context, context.CancelFunc) {
	return context.WithTimeout(r.Context(), 5*time.Second)
}
