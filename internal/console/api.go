package console

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

func (s *Server) routes() []route {
	return []route{
		{"GET /{$}", 0, asset("index.html")},
		{"GET /console.js", 0, asset("console.js")},
		{"GET /console.css", 0, asset("console.css")},
		{"GET /healthz", 0, s.probe(func(status *daemon.Status) bool { return status.Journal == "" })},
		{"GET /readyz", 0, s.probe(isWorking)},
		{"GET /metrics", desk.Viewer, s.metrics.serve},
		{"GET /api/status", desk.Viewer, s.serveStatus},
		{"GET /api/readiness", desk.Viewer, s.serveReadiness},
		{"GET /api/fills", desk.Viewer, s.serveFills},
		{"GET /page/view", desk.Viewer, s.serveView},
		{"GET /page/readiness", desk.Viewer, s.serveReadinessView},
		{"GET /page/chart", desk.Viewer, s.serveChart},
		{"POST /api/kill", desk.Trader, s.action(simply(journal.Kill))},
		{"POST /api/resume", desk.Trader, s.action(simply(journal.Resume))},
		{"POST /api/fallback", desk.Trader, s.action(fallback)},
		{"POST /api/flatten", desk.Trader, s.action(flatten)},
		{"POST /api/reload", desk.RiskOfficer, s.action(reload)},
		{"POST /api/position", desk.RiskOfficer, s.action(position)},
		{"POST /api/lift", desk.RiskOfficer, s.action(lift)},
		{"POST /api/locate", desk.RiskOfficer, s.action(locate)},
		{"POST /api/limit", desk.RiskOfficer, s.action(s.limit)},
		{"POST /api/sequence", desk.RiskOfficer, s.action(s.sequence)},
		{"POST /api/handover", desk.RiskOfficer, s.action(handover)},
		{"POST /api/lead", desk.RiskOfficer, s.action(lead)},
		{"POST /api/alone", desk.RiskOfficer, s.action(alone)},
	}
}

// Request is the body of an action. Each uses only some of its fields.
type Request struct {
	Reason string `json:"reason"`
	Symbol string `json:"symbol,omitempty"`
	On     *bool  `json:"on,omitempty"`

	Quantity  market.Shares `json:"quantity,omitempty"`
	Source    string        `json:"source,omitempty"`
	PreBorrow bool          `json:"pre_borrow,omitempty"`

	Name  string          `json:"name,omitempty"`
	Value string          `json:"value,omitempty"`
	For   market.Duration `json:"for,omitempty"`

	Port    string `json:"port,omitempty"`
	NextIn  int    `json:"next_in,omitempty"`
	NextOut int    `json:"next_out,omitempty"`

	// Shares is text, so that a fraction is exact and zero differs from none.
	Shares          json.Number  `json:"shares,omitempty"`
	Price           market.Price `json:"price,omitempty"`
	AcceptPositions bool         `json:"accept_positions,omitempty"`
	AcceptLists     bool         `json:"accept_lists,omitempty"`
}

// Answer is what an action did, and in a cluster, the node's place afterwards.
type Answer struct {
	daemon.Outcome
	*daemon.Role
}

// composer completes a control from a request.
type composer func(*Request, *journal.Control) error

func simply(action journal.Action) composer {
	return func(_ *Request, c *journal.Control) error {
		c.Action = action
		return nil
	}
}

func fallback(r *Request, c *journal.Control) error {
	if r.On == nil || c.Symbol != "" {
		return errors.New(`fallback is for the whole desk, and needs "on": true or false`)
	}
	if c.Action = journal.FallbackOff; *r.On {
		c.Action = journal.FallbackOn
	}
	return nil
}

func lift(_ *Request, c *journal.Control) error {
	if c.Action = journal.Lift; c.Symbol == "" {
		return errors.New("say which symbol's restriction to lift")
	}
	return nil
}

func locate(r *Request, c *journal.Control) error {
	const longestSource = 64
	if c.Symbol == "" || r.Quantity <= 0 || r.Quantity > market.MaxShares || strings.TrimSpace(r.Source) == "" || len(r.Source) > longestSource {
		return errors.New("a locate needs a symbol, a quantity above zero, and a source of up to 64 characters")
	}
	c.Action = journal.AddLocate
	c.Amendment = &journal.Amendment{Locate: &risk.LocateEntry{Symbol: c.Symbol, Shares: r.Quantity, Source: r.Source, PreBorrow: r.PreBorrow}}
	return nil
}

func (s *Server) limit(r *Request, c *journal.Control) error {
	if r.For <= 0 || time.Duration(r.For) > 12*time.Hour {
		return errors.New("a temporary limit must say how long it lasts, which may be at most 12h")
	}
	until := market.TimeOf(s.Wall()).Add(time.Duration(r.For))
	c.Action = journal.SetLimit
	c.Amendment = &journal.Amendment{Limit: &journal.TemporaryLimit{Name: r.Name, Symbol: c.Symbol, Value: r.Value, Until: until}}
	return nil
}

func (s *Server) sequence(r *Request, c *journal.Control) error {
	const highest = 1_000_000_000
	ids, drops := s.Desk.Venue.PortIDs(), s.Desk.DropNames()
	numbers := &journal.Numbers{Port: slices.Index(ids, r.Port), NextIn: r.NextIn, NextOut: r.NextOut}
	if slices.Contains(drops, r.Port) {
		numbers.Port, numbers.Drop = 0, r.Port
	}
	switch {
	case numbers.Port < 0:
		return fmt.Errorf("the desk has no port or drop copy %q; it has %s", r.Port, strings.Join(slices.Concat(ids, drops), ", "))
	case c.Symbol != "" || min(r.NextIn, r.NextOut) < 1 || max(r.NextIn, r.NextOut) > highest:
		return errors.New("give no symbol, and both the next number in and the next out, each from 1 to a billion")
	}
	c.Action, c.Numbers = journal.SetSequence, numbers
	return nil
}

func (s *Server) action(compose composer) func(http.ResponseWriter, *http.Request, desk.Operator) {
	return func(w http.ResponseWriter, r *http.Request, by desk.Operator) {
		control, err := readControl(r, compose)
		var outcome daemon.Outcome
		if err == nil {
			outcome, err = s.Act(r.Context(), by, control)
			s.cached.forget()
			s.actions.Add(1)
		}
		if err != nil {
			s.refuseAsNode(w, r, err)
			return
		}
		role, settled := s.roleAfter(r, control.Action)
		if !settled {
			outcome.Warnings = append(outcome.Warnings, "it was accepted, but the roles are not as it asked; see `ctl status` on each node")
		}
		answer(w, Answer{outcome, role})
	}
}

func (s *Server) refuseAsNode(w http.ResponseWriter, r *http.Request, err error) {
	ctx, cancel := briefly(r)
	defer cancel()
	role, _ := s.Role(ctx) // the refusal stands without it
	refusal{err.Error(), role}.send(w, statusOf(err))
}

func statusOf(err error) int {
	switch tooLarge, _ := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge != nil:
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, daemon.ErrForbidden):
		return http.StatusForbidden
	case errors.Is(err, daemon.ErrStandby):
		return http.StatusConflict
	case errors.Is(err, daemon.ErrNotTrading):
		return http.StatusServiceUnavailable
	}
	return http.StatusBadRequest
}

func readControl(r *http.Request, compose composer) (c journal.Control, err error) {
	var request Request
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return c, fmt.Errorf("%q cannot be a JSON %s", wrong.Field, wrong.Value)
		}
		return c, fmt.Errorf("the body is not the JSON expected: %w", err)
	}
	if c.Reason = strings.TrimSpace(request.Reason); c.Reason == "" {
		return c, errors.New("every action needs a reason")
	}
	if request.Symbol != "" {
		if c.Symbol, err = market.ParseSymbol(request.Symbol); err != nil {
			return c, err
		}
	}
	err = compose(&request, &c)
	return c, err
}

func (s *Server) serveStatus(w http.ResponseWriter, r *http.Request, _ desk.Operator) {
	if status, ok := s.statusFor(w, r); ok {
		answer(w, status)
	}
}

func (s *Server) statusFor(w http.ResponseWriter, r *http.Request) (*daemon.Status, bool) {
	ctx, cancel := briefly(r)
	defer cancel()
	status, err := s.recentStatus(ctx)
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, fmt.Errorf("the core does not answer: %w", err))
	}
	return status, err == nil
}

// isWorking says that a node is doing its job, which for a standby is to be able to take over.
func isWorking(s *daemon.Status) bool {
	if standsBy(s.Role) {
		return s.Journal == "" && s.FeedLive && s.StandbyReady
	}
	return s.Journal == "" && s.FeedLive && s.PortsUp == s.Ports && (s.State == "quoting" || s.State == "fallback" || s.State == "closed")
}

// probe says no more than yes or no, since anyone may ask.
func (s *Server) probe(well func(*daemon.Status) bool) func(http.ResponseWriter, *http.Request, desk.Operator) {
	return func(w http.ResponseWriter, r *http.Request, _ desk.Operator) {
		if status, ok := s.statusFor(w, r); ok && well(status) {
			answer(w, "ok")
		} else if ok {
			refuse(w, http.StatusServiceUnavailable, errors.New("not ok"))
		}
	}
}

// Fill is one line of the stream of fills.
type Fill struct {
	// Seq is its record's number in the journal, from which a stream can resume.
	Seq  uint64      `json:"seq"`
	Time market.Time `json:"time"`
	market.Report
	// Source is "own", or the name of the drop copy that told of a trade elsewhere.
	Source string `json:"source"`
}

// serveFills reads the journal, so that a slow reader loses nothing and costs the core nothing.
// In a cluster it sends only what is committed, so that a seq means the same fill on the next leader.
func (s *Server) serveFills(w http.ResponseWriter, r *http.Request, _ desk.Operator) {
	const keepAlive, mostHeld = 5 * time.Second, 256 << 10
	after, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("after"), "0"), 10, 63)
	if err != nil {
		refuse(w, http.StatusBadRequest, errors.New("after must be a sequence number"))
		return
	}
	awaitCommit := s.Commits(r.Context())
	if err := awaitCommit(); err != nil {
		s.refuseAsNode(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "application/jsonl")
	var held bytes.Buffer
	connection, encoder, token := http.NewResponseController(w), json.NewEncoder(&held), strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	_ = connection.SetReadDeadline(time.Time{})
	wroteAt := time.Now()
	release := func() error {
		if err := awaitCommit(); err != nil || held.Len() == 0 {
			return err
		}
		_ = connection.SetWriteDeadline(time.Now().Add(answerWithin))
		_, err := held.WriteTo(w)
		return err
	}
	err = audit.Fills(r.Context(), journal.Dir(s.Desk.Journal.Directory), after, func(record *journal.Record) error {
		if err := encoder.Encode(Fill{record.Seq, record.Time, record.Report.Report, audit.SourceOf(record.Report)}); err != nil || held.Len() < mostHeld {
			return err
		}
		return release()
	}, func() error {
		if _, still := s.Operators().Find(token); !still {
			return errors.New("the operator has been removed")
		}
		if err := release(); err != nil {
			return err
		}
		if time.Since(wroteAt) > keepAlive {
			wroteAt, _ = time.Now(), connection.SetWriteDeadline(time.Now().Add(answerWithin))
			_, _ = fmt.Fprintln(w) // a failure shows in the flush
		}
		return connection.Flush()
	})
	if damage, _ := errors.AsType[*journal.Damage](err); damage != nil {
		_ = release() // the fills before it are sound
		s.Log.Error().Err(damage).Msg("the stream of fills met damage in the journal")
	}
}

func answer[T any](w http.ResponseWriter, value T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // the caller has gone
}

// refusal is the body of every answer but 200.
type refusal struct {
	Error string `json:"error"`
	*daemon.Role
}

func refuse(w http.ResponseWriter, status int, err error) {
	refusal{Error: err.Error()}.send(w, status)
}

func (r refusal) send(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(r) // the caller has gone
}
