// Package alpacatest is a loopback server that speaks Alpaca's market-data
// protocol, as its documentation and its SDK's source describe it.
package alpacatest

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/quotekeeper/quotekeeper/market"
)

// The keys that the server accepts.
const (
	Key    = "test-key"
	Secret = "test-secret"
)

// Fields are a message's, but for its type.
type Fields map[string]any

// Server is one account's stream and snapshots.
type Server struct {
	URL string
	// Now is the market's time.
	Now func() time.Time

	// Pings and Subscribes count what the clients have sent.
	Pings, Subscribes atomic.Int64
	// BarsFail has the daily bars answer 500, and Missing is how many more times the stream answers 404.
	BarsFail atomic.Bool
	Missing  atomic.Int64

	mu       sync.Mutex
	conn     *websocket.Conn
	refusals []int
	frozen   bool
	quotes   map[string]Fields
	invalid  map[string]bool
	splits   map[string]float64
}

// New starts a server whose market is at that time now.
func New(t testing.TB, at time.Time) *Server {
	t.Helper()
	started := time.Now()
	s := &Server{Now: func() time.Time { return at.Add(time.Since(started)) }, quotes: map[string]Fields{}, invalid: map[string]bool{}, splits: map[string]float64{}}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /v2/sip", s.stream)
	routes.HandleFunc("GET /v2/stocks/snapshots", s.snapshots)
	routes.HandleFunc("GET /v2/stocks/bars", s.bars)
	server := httptest.NewServer(routes)
	s.URL = server.URL
	t.Cleanup(func() {
		s.Drop()
		server.Close()
	})
	return s
}

// Drop cuts the connection, and answers the next logins with those error codes.
func (s *Server) Drop(refusals ...int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refusals = refusals; s.conn != nil {
		_ = s.conn.CloseNow()
		s.conn = nil
	}
}

// Freeze keeps the connection open, and says nothing on it, not even a pong.
func (s *Server) Freeze(frozen bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.frozen = frozen
}

// Refuse has every request that holds the symbol fail with error 400.
func (s *Server) Refuse(symbol string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.invalid[symbol] = true
}

// Split gives that many shares for one, from this morning.
func (s *Server) Split(symbol string, shares float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.splits[symbol] = shares
}

// Quote sets a symbol's quote, in the stream and in the snapshot.
func (s *Server) Quote(symbol string, bid, ask float64) {
	quote := Fields{"S": symbol, "bp": bid, "bs": 500, "bx": "N", "ap": ask, "as": 500, "ax": "P", "t": s.Now()}
	s.mu.Lock()
	s.quotes[symbol] = quote
	s.mu.Unlock()
	s.Send("q", quote)
}

// Send streams a message, if anyone is listening.
func (s *Server) Send(kind string, fields Fields) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if fields["t"] == nil {
		fields["t"] = s.Now()
	}
	if s.conn != nil && !s.frozen {
		write(s.conn, kind, fields)
	}
}

// write puts the type first, as the service does.
func write(conn *websocket.Conn, kind string, fields Fields) {
	var frame bytes.Buffer
	encoder := msgpack.NewEncoder(&frame)
	_, _, _ = encoder.EncodeArrayLen(1), encoder.EncodeMapLen(1+len(fields)), encoder.EncodeMulti("T", kind)
	for name, value := range fields {
		_ = encoder.EncodeMulti(name, value)
	}
	_ = conn.Write(context.Background(), websocket.MessageBinary, frame.Bytes())
}

func (s *Server) stream(w http.ResponseWriter, r *http.Request) {
	if s.Missing.Add(-1) >= 0 {
		http.NotFound(w, r)
		return
	}
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{OnPingReceived: func(context.Context, []byte) bool {
		s.Pings.Add(1)
		s.mu.Lock()
		defer s.mu.Unlock()
		return !s.frozen
	}})
	if err != nil {
		return
	}
	defer func() { _ = conn.CloseNow() }()
	conn.SetReadLimit(32_768) // where Alpaca's own client splits a subscription
	write(conn, "success", Fields{"msg": "connected"})
	subscription := map[string][]string{}
	for {
		var request request
		if _, frame, err := conn.Read(r.Context()); err != nil || msgpack.Unmarshal(frame, &request) != nil {
			return
		}
		s.answer(conn, &request, subscription)
	}
}

type request struct {
	Action   string   `msgpack:"action"`
	Key      string   `msgpack:"key"`
	Secret   string   `msgpack:"secret"`
	Quotes   []string `msgpack:"quotes"`
	Trades   []string `msgpack:"trades"`
	Statuses []string `msgpack:"statuses"`
	LULDs    []string `msgpack:"lulds"`
}

var errorTexts = map[int]string{400: "invalid syntax", 402: "auth failed", 406: "connection limit exceeded", 409: "insufficient subscription"}

func fail(conn *websocket.Conn, code int) {
	write(conn, "error", Fields{"code": code, "msg": errorTexts[code]})
}

func (s *Server) answer(conn *websocket.Conn, r *request, subscription map[string][]string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.frozen:
	case r.Action == "subscribe":
		s.subscribe(conn, r, subscription)
	case r.Key != Key || r.Secret != Secret:
		fail(conn, 402)
	case len(s.refusals) > 0:
		fail(conn, s.refusals[0])
		s.refusals = s.refusals[1:]
	default:
		write(conn, "success", Fields{"msg": "authenticated"})
	}
}

// subscribe adds all of a request or none, and answers with the whole subscription.
func (s *Server) subscribe(conn *websocket.Conn, r *request, subscription map[string][]string) {
	s.Subscribes.Add(1)
	if s.firstInvalid(slices.Concat(r.Quotes, r.Trades, r.Statuses, r.LULDs)) != "" {
		fail(conn, 400)
		return
	}
	whole := Fields{}
	for channel, symbols := range map[string][]string{
		"quotes": r.Quotes, "trades": r.Trades, "corrections": r.Trades, "cancelErrors": r.Trades, "statuses": r.Statuses, "lulds": r.LULDs,
	} {
		subscription[channel] = slices.Compact(slices.Sorted(slices.Values(append(subscription[channel], symbols...))))
		whole[channel] = subscription[channel]
	}
	s.conn = conn
	write(conn, "subscription", whole)
}

func (s *Server) firstInvalid(symbols []string) string {
	if i := slices.IndexFunc(symbols, func(symbol string) bool { return s.invalid[symbol] }); i >= 0 {
		return symbols[i]
	}
	return ""
}

// asked returns the symbols of a request that have a market, unless it has refused the request.
func (s *Server) asked(w http.ResponseWriter, r *http.Request) ([]string, bool) {
	symbols := strings.Split(r.FormValue("symbols"), ",")
	if r.Header.Get("APCA-API-SECRET-KEY") != Secret {
		http.Error(w, `{"message":"forbidden"}`, http.StatusForbidden)
		return nil, false
	}
	if symbol := s.firstInvalid(symbols); symbol != "" {
		w.WriteHeader(http.StatusBadRequest)
		_ = json.NewEncoder(w).Encode(Fields{"message": "invalid symbol: " + symbol})
		return nil, false
	}
	return slices.DeleteFunc(symbols, func(symbol string) bool { return s.quotes[symbol] == nil }), true
}

// priorClose is every symbol's, as it was printed.
const priorClose = 99.5

// day is when the bar of so many days ago began: at midnight in New York.
func (s *Server) day(ago int) time.Time {
	return market.TimeOf(s.Now()).Date().At(0).Eastern().AddDate(0, 0, -ago)
}

func (s *Server) snapshots(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	symbols, ok := s.asked(w, r)
	if !ok {
		return
	}
	all := map[string]Fields{}
	for _, symbol := range symbols {
		quote := s.quotes[symbol]
		all[symbol] = Fields{
			"latestQuote":  quote,
			"latestTrade":  Fields{"t": quote["t"], "p": quote["bp"], "x": "N", "i": 1},
			"dailyBar":     Fields{"t": s.day(0), "c": quote["bp"]},
			"prevDailyBar": Fields{"t": s.day(1), "c": priorClose},
		}
	}
	_ = json.NewEncoder(w).Encode(all)
}

// bars are daily, and as printed unless the request asks for splits.
func (s *Server) bars(w http.ResponseWriter, r *http.Request) {
	if s.BarsFail.Load() {
		http.Error(w, `{"message":"internal server error"}`, http.StatusInternalServerError)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	symbols, ok := s.asked(w, r)
	if !ok {
		return
	}
	start, _ := time.Parse(time.RFC3339, cmp.Or(r.FormValue("start"), s.day(0).Format(time.RFC3339)))
	end, _ := time.Parse(time.RFC3339, cmp.Or(r.FormValue("end"), s.Now().Format(time.RFC3339)))
	all := map[string][]Fields{}
	for _, symbol := range symbols {
		shares := 1.0
		if adjustment := r.FormValue("adjustment"); adjustment == "split" || adjustment == "all" {
			shares = cmp.Or(s.splits[symbol], 1)
		}
		closes := []any{(priorClose - 1) / shares, priorClose / shares, s.quotes[symbol]["bp"]}
		for i, dollars := range closes {
			if day := s.day(len(closes) - 1 - i); !day.Before(start) && !day.After(end) {
				all[symbol] = append(all[symbol], Fields{"t": day, "c": dollars})
			}
		}
	}
	_ = json.NewEncoder(w).Encode(Fields{"bars": all, "next_page_token": nil})
}
