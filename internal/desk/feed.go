package desk

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
)

// FeedKind says where market data comes from.
type FeedKind uint8

// The kinds of feed.
const (
	SimulatorFeed FeedKind = iota
	Alpaca
	Stream
)

var feedKinds = word.List[FeedKind]{"simulator", "alpaca", "stream"}

func (k FeedKind) String() string { return feedKinds.Name(k) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (k *FeedKind) UnmarshalText(text []byte) error { return feedKinds.Parse(k, text) }

// Feed says how to reach market data.
type Feed struct {
	FeedConnection
	// Standby is a second live feed, if anything in it is set. With no kind, it is Alpaca.
	Standby FeedConnection `toml:"standby"`
}

// FeedConnection says how to reach one feed.
type FeedConnection struct {
	Kind FeedKind `toml:"kind"`
	// Address is the simulator's or a stream's.
	Address string       `toml:"address"`
	TLS     fixsetup.TLS `toml:"tls"`
	AlpacaAccount
}

// AlpacaAccount says how to reach Alpaca. Its keys stay in the environment.
type AlpacaAccount struct {
	Stream    string `toml:"stream"`
	StreamURL string `toml:"stream_url"`
	DataURL   string `toml:"data_url"`
	KeyEnv    string `toml:"key_env"`
	SecretEnv string `toml:"secret_env"`
}

// Socket returns the path of a Unix socket, if the address is one.
func (c *FeedConnection) Socket() (path string, ok bool) {
	path, ok = strings.CutPrefix(c.Address, "unix:")
	return path, c.Kind == Stream && (ok || filepath.IsAbs(path))
}

func (l *loader) validateFeed() {
	f := &l.Feed
	l.require(l.Venue.Kind == Simulated || f.Kind != SimulatorFeed, "feed.kind", "cannot be the simulator when orders go to a real venue")
	l.validateFeedConnection("feed", &f.FeedConnection)
	if l.Venue.Kind == Production && f.Kind == Alpaca && cmp.Or(f.Stream, "sip") != "sip" {
		l.warnf("%v", l.doc.Errorf("feed.stream", "is not the consolidated tape, so its quote is not the NBBO"))
	}
	l.require(f.Standby.Kind != SimulatorFeed || !l.doc.Has("feed.standby.kind"), "feed.standby.kind", `must be "stream" or "alpaca"`)
	if f.Standby != (FeedConnection{}) {
		l.require(f.Kind != SimulatorFeed, "feed.standby", "needs a live feed to stand by for")
		l.require(f.Standby.Kind == Stream || f.Standby.Address == "", "feed.standby.address", `is for a standby whose kind is "stream"`)
		l.validateFeedConnection("feed.standby", &f.Standby)
	}
}

func (l *loader) validateFeedConnection(table string, c *FeedConnection) {
	if path, ok := c.Socket(); ok {
		l.require(path != "", table+".address", "needs the socket's path after unix:")
		l.require(!c.TLS.Enabled, table+".tls", "is not for a Unix socket")
	} else if c.Kind == Stream || c.Address != "" || table == "feed" {
		l.requireAddress(table+".address", c.Address)
	}
	l.require(c.Kind == Stream || !c.TLS.Enabled, table+".tls", `is for a feed whose kind is "stream"`)
	l.validateTLS(table, c.TLS)
	l.requireURL(table+".stream_url", c.StreamURL)
	l.requireURL(table+".data_url", c.DataURL)
}
