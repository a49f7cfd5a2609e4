// Package alpacatest is a loopback server that speaks Alpaca's market-data
// protocol, as the SDK's source reads and writes it.
package alpacatest

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/vmihailenco/msgpack/v5"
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

	mu       sync.Mutex
	conn     *websocket.Conn
	refusals []int
	frozen   bool
	quotes   map[string]Fields
}

// New starts a server whose market is at that time now.
func New(t testing.TB, at time.Time) *Server {
	t.Helper()
	started := time.Now()
	s := &Server{Now: func() time.Time { return at.Add(time.Since(started)) }, quotes: map[string]Fields{}}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /v2/sip", s.stream)
	routes.HandleFunc("GET /v2/stocks/snapshots", s.snapshots)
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

// Freeze keeps the connection open, and says nothing on it.
func (s *Server) Freeze(frozen bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.frozen = frozen
}

// Quote sets a symbol's quote, in the stream and in the snapshot.
func (s *Server) Quote(symbol string, bid, ask float64) {
	quote := Fields{"S": symbol, "bp": bid, "bs": 500, "ap": ask, "as": 500, "t": s.Now()}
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

// write puts the type first, as the SDK requires.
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
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return
	}
	defer func() { _ = conn.CloseNow() }()
	write(conn, "success", Fields{"msg": "connected"})
	for {
		var request Fields
		if _, frame, err := conn.Read(r.Context()); err != nil || msgpack.Unmarshal(frame, &request) != nil {
			return
		}
		s.answer(conn, request)
	}
}

var errorTexts = map[int]string{402: "auth failed", 406: "connection limit exceeded", 409: "insufficient subscription"}

func (s *Server) answer(conn *websocket.Conn, request Fields) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.frozen:
	case request["action"] == "subscribe":
		delete(request, "action")
		s.conn = conn
		write(conn, "subscription", request)
	case request["key"] != Key || request["secret"] != Secret:
		write(conn, "error", Fields{"code": 402, "msg": errorTexts[402]})
	case len(s.refusals) > 0:
		write(conn, "error", Fields{"code": s.refusals[0], "msg": errorTexts[s.refusals[0]]})
		s.refusals = s.refusals[1:]
	default:
		write(conn, "success", Fields{"msg": "authenticated"})
	}
}

func (s *Server) snapshots(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("APCA-API-SECRET-KEY") != Secret {
		http.Error(w, `{"message":"forbidden"}`, http.StatusForbidden)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	all := map[string]Fields{}
	for symbol, quote := range s.quotes {
		all[symbol] = Fields{
			"latestQuote":  quote,
			"latestTrade":  Fields{"t": quote["t"], "p": quote["bp"], "x": "N", "i": 1},
			"dailyBar":     Fields{"t": s.Now().Add(-time.Hour), "c": quote["bp"]},
			"prevDailyBar": Fields{"t": s.Now().AddDate(0, 0, -1), "c": 99.5},
		}
	}
	_ = json.NewEncoder(w).Encode(all)
}
