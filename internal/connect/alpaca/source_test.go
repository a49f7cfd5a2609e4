package alpaca_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/connect/alpaca"
	"github.com/quotekeeper/quotekeeper/internal/connect/alpaca/alpacatest"
	"github.com/quotekeeper/quotekeeper/internal/testkit/desktest"
	"github.com/quotekeeper/quotekeeper/market"
)

type lines chan string

func (l lines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

// heard implements feed.Sink. It tells of a heartbeat only after something else.
type heard struct {
	lines chan string
	fresh bool
	// worst is the greatest lag that a heartbeat has told, and log what a person would read.
	worst atomic.Int64
	log   lines
}

func (h *heard) say(line string) { h.lines <- line; h.fresh = true }
func (h *heard) Down(error)      { h.say("down") }
func (h *heard) Dropped(error)   { h.say("dropped") }

func (h *heard) Event(e market.Event) {
	h.say(strings.ReplaceAll(fmt.Sprint(e.Kind, " ", e.Bid, " ", e.Ask, " ", e.Price), " 0.00", "") + strings.TrimRight(fmt.Sprint(" ", e.BidExchange, e.AskExchange), " "))
}

func (h *heard) Heartbeat(lag time.Duration) {
	h.worst.Store(max(h.worst.Load(), int64(lag)))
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

func newServer(t *testing.T) *alpacatest.Server {
	t.Parallel()
	server := alpacatest.New(t, desktest.Date.At(market.Clock(10, 0)).Eastern())
	server.Quote("BRK.B", 100.1, 100.3)
	return server
}

func start(t *testing.T, secret string) (*alpacatest.Server, *heard, chan error) {
	server := newServer(t)
	sink, ended := follow(t, server, secret, server.Now, "BRK.B")
	return server, sink, ended
}

func follow(t *testing.T, server *alpacatest.Server, secret string, wall func() time.Time, symbols ...market.Symbol) (*heard, chan error) {
	sink, ended := &heard{lines: make(chan string, 100), log: make(lines, 100)}, make(chan error, 1)
	source := alpaca.Source{StreamURL: server.URL + "/v2", DataURL: server.URL, Feed: "sip", Key: alpacatest.Key, Secret: secret, Wall: wall, Log: zerolog.New(sink.log)}
	ctx, stop := context.WithCancel(t.Context())
	t.Cleanup(stop)
	go func() { ended <- source.Run(ctx, symbols, sink) }()
	return sink, ended
}

var snapshot = []string{"prev_close 99.50", "trade 100.10", "quote 100.10 100.30 N P", "heartbeat"}

func TestEachKindOfMessage(t *testing.T) {
	server, sink, _ := start(t, alpacatest.Secret)
	sink.expect(t, snapshot...)
	for _, c := range []struct {
		kind   string
		fields alpacatest.Fields
		want   []string
	}{
		{"q", alpacatest.Fields{"bp": 0.0322, "bx": "K", "ap": 0.0, "ax": "N"}, []string{"quote 0.0322 K"}},
		{"q", alpacatest.Fields{"bp": "one"}, []string{"dropped"}},
		{"q", alpacatest.Fields{"bp": math.NaN(), "ap": 1.0}, []string{"dropped"}},
		{"t", alpacatest.Fields{"i": 2, "x": "N", "p": 101.0, "s": 100}, []string{"trade 101.00"}},
		{"c", alpacatest.Fields{"oi": 2, "x": "N", "ci": 3, "cp": 100.9}, []string{"trade 100.90"}},
		{"x", alpacatest.Fields{"i": 3, "x": "N"}, []string{"trade 100.10"}},
		// Neither an out-of-sequence nor an average price comes back as the last sale. A bunched trade does.
		{"t", alpacatest.Fields{"i": 4, "x": "N", "p": 50.0, "c": []string{"Z"}}, []string{"trade 50.00"}},
		{"t", alpacatest.Fields{"i": 5, "x": "N", "p": 60.0, "c": []string{"B"}, "z": "A"}, []string{"trade 60.00"}},
		{"t", alpacatest.Fields{"i": 6, "x": "N", "p": 102.0, "c": []string{"B"}, "z": "C"}, []string{"trade 102.00"}},
		{"t", alpacatest.Fields{"i": 7, "x": "N", "p": 103.0}, []string{"trade 103.00"}},
		{"c", alpacatest.Fields{"oi": 7, "x": "N", "ci": 8, "cp": 70.0, "cc": []string{"P"}}, []string{"trade 102.00"}},
		{"x", alpacatest.Fields{"i": 6, "x": "N", "a": "C"}, []string{"trade 100.10"}},
		{"l", alpacatest.Fields{"u": 106.0, "d": 96.0, "i": "C", "z": "C"}, []string{"luld 96.00 106.00"}},
		{"l", alpacatest.Fields{"u": 0.0, "d": 0.0, "i": "D", "z": "C"}, []string{"luld"}},
		{"l", alpacatest.Fields{"u": 105.0, "d": 95.0, "i": "B", "z": "A"}, []string{"luld 95.00 105.00"}},
		{"l", alpacatest.Fields{"u": 0.0, "d": 0.0, "i": "D", "z": "A"}, nil},
		{"l", alpacatest.Fields{"u": 0.0, "d": 0.0, "i": "J", "z": "B"}, nil},
		{"s", alpacatest.Fields{"sc": "2", "rc": "I"}, nil},
		{"s", alpacatest.Fields{"sc": "2", "rc": "X"}, nil},
		{"s", alpacatest.Fields{"sc": "2", "rc": "Y"}, nil},
		{"s", alpacatest.Fields{"sc": "E"}, []string{"ssr_on"}},
		{"s", alpacatest.Fields{"sc": "P"}, []string{"halt"}},
		{"s", alpacatest.Fields{"sc": "Q"}, nil},
		{"s", alpacatest.Fields{"sc": "T"}, []string{"resume"}},
		{"s", alpacatest.Fields{"sc": "2", "rc": "M"}, []string{"halt"}},
		{"s", alpacatest.Fields{"sc": "3", "rc": "X"}, nil},
		{"s", alpacatest.Fields{"sc": "E"}, []string{"ssr_on"}},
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
	sink.expect(t, "prev_close 99.50", "quote 100.10 100.30 N P", "heartbeat")
}

func TestWrongKeysAreNotRetried(t *testing.T) {
	_, _, ended := start(t, "wrong")
	if err := <-ended; err == nil || !strings.Contains(err.Error(), "retrying will not help") || !strings.Contains(err.Error(), "auth failed") {
		t.Error(err)
	}
}

func TestAQuietStreamIsProbedWithPingsAlone(t *testing.T) {
	server, sink, _ := start(t, alpacatest.Secret)
	sink.expect(t, snapshot...)
	desktest.Eventually(t, "pings", func() bool { return server.Pings.Load() >= 3 })
	if n := server.Subscribes.Load(); n != 1 {
		t.Errorf("it subscribed %d times", n)
	}
}

func TestThePriorCloseIsAdjustedForASplit(t *testing.T) {
	server := newServer(t)
	server.Split("BRK.B", 10)
	sink, _ := follow(t, server, alpacatest.Secret, server.Now, "BRK.B")
	sink.expect(t, "prev_close 9.95")
}

func TestOnlyARunOfLateQuotesIsLag(t *testing.T) {
	for _, trusted := range []bool{true, false} {
		t.Run(fmt.Sprint("with a clock: ", trusted), func(t *testing.T) {
			server := newServer(t)
			var wall func() time.Time
			if trusted {
				wall = server.Now
			}
			sink, _ := follow(t, server, alpacatest.Secret, wall, "BRK.B")
			sink.expect(t, snapshot...)
			send := func(delays ...time.Duration) {
				for _, delay := range delays {
					time.Sleep(60 * time.Millisecond)
					server.Send("q", alpacatest.Fields{"S": "BRK.B", "bp": 1.0, "t": server.Now().Add(-delay)})
					sink.expect(t, "quote 1.00", "heartbeat")
				}
			}
			const late = time.Minute
			send(late, 0, -late, 0, 0, late, 0, 0, 0)
			if worst := time.Duration(sink.worst.Load()); worst > late/2 {
				t.Errorf("one late quote made a lag of %s", worst)
			}
			for i := 0; time.Duration(sink.worst.Load()) < late/2; i++ {
				if send(late); i == 20 {
					t.Fatal("every quote is late, and the feed is not lagging")
				}
			}
		})
	}
}

func TestARefusedSymbolIsNamedAndTheRestGoOn(t *testing.T) {
	server := newServer(t)
	server.Refuse("BAD")
	server.Refuse("WORSE")
	sink, _ := follow(t, server, alpacatest.Secret, server.Now, "BAD", "A", "B", "BRK.B", "WORSE")
	sink.expect(t, snapshot...)
	for _, symbol := range []string{"BAD", "WORSE"} {
		if line := <-sink.log; !strings.Contains(line, `"symbol":"`+symbol+`"`) || !strings.Contains(line, "error 400") {
			t.Errorf("%s is not named in %s", symbol, line)
		}
	}
	// One that is refused later does not keep its old quote.
	server.Refuse("BRK.B")
	server.Drop()
	sink.expect(t, "down", "quote", "heartbeat")
}

func TestAFeedWithNoSymbolLeftFails(t *testing.T) {
	server := newServer(t)
	server.Refuse("BRK.B")
	_, ended := follow(t, server, alpacatest.Secret, server.Now, "BRK.B")
	if err := <-ended; err == nil || !strings.Contains(err.Error(), "every symbol was refused") {
		t.Error(err)
	}
}

func TestASymbolWithNoSnapshotCostsNoOtherItsOwn(t *testing.T) {
	data := newServer(t)
	data.Refuse("BAD")
	stream := alpacatest.New(t, data.Now())
	sink := &heard{lines: make(chan string, 100), log: make(lines, 100)}
	source := alpaca.Source{StreamURL: stream.URL + "/v2", DataURL: data.URL, Feed: "sip", Key: alpacatest.Key, Secret: alpacatest.Secret, Wall: data.Now, Log: zerolog.New(sink.log)}
	go func() { _ = source.Run(t.Context(), []market.Symbol{"BAD", "BRK.B"}, sink) }()
	sink.expect(t, snapshot...)
	if line := <-sink.log; !strings.Contains(line, "invalid symbol: BAD") {
		t.Error(line)
	}
}

func TestTheFeedGoesOnWithoutTheDailyBarsAndThroughA404(t *testing.T) {
	server := newServer(t)
	server.BarsFail.Store(true)
	server.Missing.Store(1)
	sink, _ := follow(t, server, alpacatest.Secret, server.Now, "BRK.B")
	sink.expect(t, "down", "trade 100.10", "quote 100.10 100.30 N P", "heartbeat")
	server.BarsFail.Store(false)
	sink.expect(t, "prev_close 99.50")
}
