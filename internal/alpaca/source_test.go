package alpaca_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/alpaca"
	"github.com/quotekeeper/quotekeeper/internal/alpaca/alpacatest"
	"github.com/quotekeeper/quotekeeper/internal/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

// heard implements feed.Sink. It tells of a heartbeat only after something else.
type heard struct {
	lines chan string
	fresh bool
}

func (h *heard) say(line string) { h.lines <- line; h.fresh = true }
func (h *heard) Down(error)      { h.say("down") }
func (h *heard) Dropped(error)   { h.say("dropped") }

func (h *heard) Event(e market.Event) {
	h.say(strings.ReplaceAll(fmt.Sprint(e.Kind, " ", e.Bid, " ", e.Ask, " ", e.Price), " 0.00", ""))
}

func (h *heard) Heartbeat(time.Duration) {
	if h.fresh {
		h.lines <- "heartbeat"
	}
	h.fresh = false
}

func (h *heard) expect(t *testing.T, want ...string) {
	t.Helper()
	for len(want) > 0 {
		select {
		case got := <-h.lines:
			if got == want[0] {
				want = want[1:]
			} else if got != "heartbeat" {
				t.Fatalf("heard %q, want %q", got, want[0])
			}
		case <-time.After(15 * time.Second):
			t.Fatalf("never heard %q", want[0])
		}
	}
}

func start(t *testing.T, secret string) (*alpacatest.Server, *heard, chan error) {
	t.Parallel()
	server := alpacatest.New(t, desktest.Date.At(market.Clock(10, 0)).Eastern())
	server.Quote("BRK.B", 100.1, 100.3)
	source := alpaca.Source{StreamURL: server.URL + "/v2", DataURL: server.URL, Feed: "sip", Key: alpacatest.Key, Secret: secret, Wall: server.Now}
	sink, ended := &heard{lines: make(chan string, 100)}, make(chan error, 1)
	ctx, stop := context.WithCancel(t.Context())
	t.Cleanup(stop)
	go func() { ended <- source.Run(ctx, []market.Symbol{"BRK.B"}, sink) }()
	return server, sink, ended
}

var snapshot = []string{"prev_close 99.50", "trade 100.10", "quote 100.10 100.30", "heartbeat"}

func TestEachKindOfMessage(t *testing.T) {
	server, sink, _ := start(t, alpacatest.Secret)
	sink.expect(t, snapshot...)
	for _, c := range []struct {
		kind   string
		fields alpacatest.Fields
		want   []string
	}{
		{"q", alpacatest.Fields{"bp": 0.0322, "ap": 0.0}, []string{"quote 0.0322"}},
		{"q", alpacatest.Fields{"bp": math.NaN(), "ap": 1.0}, []string{"dropped"}},
		{"t", alpacatest.Fields{"i": 2, "x": "N", "p": 101.0, "s": 100}, []string{"trade 101.00"}},
		{"c", alpacatest.Fields{"oi": 2, "x": "N", "ci": 3, "cp": 100.9}, []string{"trade 100.90"}},
		{"x", alpacatest.Fields{"i": 3, "x": "N"}, []string{"trade 100.10"}},
		{"l", alpacatest.Fields{"u": 105.0, "d": 95.0}, []string{"luld 95.00 105.00"}},
		{"s", alpacatest.Fields{"sc": "E"}, []string{"ssr_on"}},
		{"s", alpacatest.Fields{"sc": "P"}, []string{"halt"}},
		{"s", alpacatest.Fields{"sc": "Q"}, nil},
		{"s", alpacatest.Fields{"sc": "T"}, []string{"resume"}},
		{"s", alpacatest.Fields{"sc": "2"}, []string{"halt"}},
	} {
		c.fields["S"] = "BRK.B"
		server.Send(c.kind, c.fields)
		sink.expect(t, c.want...)
	}
	// The halt and the bands may have ended while the feed was away.
	server.Drop()
	sink.expect(t, "down", "resume", "luld", "prev_close 99.50", "heartbeat")
}

func TestAStreamThatStopsAnsweringIsLeft(t *testing.T) {
	server, sink, _ := start(t, alpacatest.Secret)
	sink.expect(t, snapshot...)
	server.Freeze(true)
	sink.expect(t, "down")
	server.Freeze(false)
	sink.expect(t, "prev_close 99.50", "quote 100.10 100.30", "heartbeat")
}

func TestWrongKeysAreNotRetried(t *testing.T) {
	_, _, ended := start(t, "wrong")
	if err := <-ended; err == nil || !strings.Contains(err.Error(), "retrying will not help") || !strings.Contains(err.Error(), "invalid credentials") {
		t.Error(err)
	}
}
