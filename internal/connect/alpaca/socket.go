package alpaca

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/coder/websocket"
	"github.com/vmihailenco/msgpack/v5"
)

const (
	answerWithin = 3 * time.Second
	// largestFrame is far above the answer to a subscription for every listed symbol.
	largestFrame = 32 << 20
)

// refusal is an error message from the stream.
type refusal struct {
	code int
	text string
}

func (r refusal) Error() string { return fmt.Sprintf("error %d: %s", r.code, r.text) }

// The stream's error codes.
const (
	invalidSyntax     = 400
	authFailed        = 402
	tooManySymbols    = 405
	planTooSmall      = 409
	notOnThisFeed     = 410
	insufficientScope = 411
)

// socket is the stream's WebSocket. The SDK's can neither ping on demand nor go on after a refusal.
type socket struct {
	*websocket.Conn
	answers chan answer
}

// dial connects, and reads until ctx ends or it must call end.
func (c *connection) dial(ctx context.Context, end context.CancelCauseFunc) (*socket, error) {
	soon, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	conn, response, err := websocket.Dial(soon, c.StreamURL+"/"+c.Feed, &websocket.DialOptions{ //nolint:bodyclose // Dial closes it
		CompressionMode: websocket.CompressionContextTakeover, HTTPHeader: http.Header{"Content-Type": {"application/msgpack"}},
	})
	if err != nil {
		if response != nil && denied(response.StatusCode) {
			err = lasting{err}
		}
		return nil, err
	}
	conn.SetReadLimit(largestFrame)
	s := &socket{conn, make(chan answer, 4)}
	answered := func(a answer) {
		// Only a subscription can be mended on the same connection.
		if a.Kind == "error" && a.Code != invalidSyntax {
			end(refusal{a.Code, a.Text})
			return
		}
		select {
		case s.answers <- a:
		default: // nobody asked
		}
	}
	go func() {
		for {
			_, frame, err := conn.Read(ctx)
			if err != nil {
				end(fmt.Errorf("disconnected: %w", err))
				return
			}
			c.take(frame, answered)
		}
	}()
	return s, nil
}

func (s *socket) logIn(ctx context.Context, key, secret string) error {
	if _, err := s.await(ctx, "success"); err != nil {
		return err
	}
	_, err := s.ask(ctx, map[string]string{"action": "auth", "key": key, "secret": secret}, "success")
	return err
}

// subscribe adds symbols, and returns the whole subscription. Corrections and cancels come with trades.
func (s *socket) subscribe(ctx context.Context, names []string) ([]string, error) {
	a, err := s.ask(ctx, map[string]any{"action": "subscribe", "quotes": names, "trades": names, "statuses": names, "lulds": names}, "subscription")
	return a.Quotes, err
}

func (s *socket) ask(ctx context.Context, request any, want string) (answer, error) {
	frame, err := msgpack.Marshal(request)
	if err != nil {
		return answer{}, err
	}
	soon, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	if err := s.Write(soon, websocket.MessageBinary, frame); err != nil {
		return answer{}, err
	}
	return s.await(ctx, want)
}

func (s *socket) await(ctx context.Context, want string) (answer, error) {
	select {
	case a := <-s.answers:
		if a.Kind == "error" {
			return a, refusal{a.Code, a.Text}
		} else if a.Kind != want {
			return a, fmt.Errorf("the stream answered %q, and not %q", a.Kind, want)
		}
		return a, nil
	case <-time.After(answerWithin):
		return answer{}, errors.New("the stream does not answer")
	case <-ctx.Done():
		return answer{}, context.Cause(ctx)
	}
}
