package desk

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/base/word"
	"github.com/quotekeeper/quotekeeper/internal/connect/alpaca"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/connect/stream"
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
	Address string  `toml:"address"`
	TLS     fix.TLS `toml:"tls"`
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

// socket returns the path of a Unix socket, if the address is one.
func (c *FeedConnection) socket() (path string, ok bool) {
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
	if path, ok := c.socket(); ok {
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

// LiveFeed returns the desk's feed with its standby, or nil if it is the
// simulator's. Lag is judged by wall, if there is one.
func (d *Desk) LiveFeed(wall func() time.Time, log zerolog.Logger) (feed.Source, error) {
	if d.Feed.Kind == SimulatorFeed {
		return nil, nil
	}
	primary, err := d.source(&d.Feed.FeedConnection, wall, log.With().Str("feed", feedKinds.Name(d.Feed.Kind)).Logger())
	if err != nil {
		return nil, fmt.Errorf("%s: feed: %w", d.Source.File, err)
	}
	if d.Feed.Standby == (FeedConnection{}) {
		return primary, nil
	}
	standby, err := d.source(&d.Feed.Standby, wall, log.With().Str("feed", "standby").Logger())
	if err != nil {
		return nil, fmt.Errorf("%s: feed.standby: %w", d.Source.File, err)
	}
	return feed.WithStandby(primary, standby, time.Duration(d.Quoting.FeedSilence)*5/8), nil
}

func (d *Desk) source(c *FeedConnection, wall func() time.Time, log zerolog.Logger) (feed.Source, error) {
	if path, ok := c.socket(); ok {
		return &stream.Source{Network: "unix", Address: d.Path(path), Wall: wall, Log: log}, nil
	}
	if c.Kind == Stream {
		config, err := clientTLS(c.TLS)
		return &stream.Source{Network: "tcp", Address: c.Address, TLS: config, Wall: wall, Log: log}, err
	}
	keyEnv, secretEnv := cmp.Or(c.KeyEnv, "APCA_API_KEY_ID"), cmp.Or(c.SecretEnv, "APCA_API_SECRET_KEY")
	source := &alpaca.Source{
		StreamURL: cmp.Or(c.StreamURL, "https://stream.data.alpaca.markets/v2"), DataURL: cmp.Or(c.DataURL, "https://data.alpaca.markets"),
		Feed: cmp.Or(c.Stream, "sip"), Key: os.Getenv(keyEnv), Secret: os.Getenv(secretEnv), Wall: wall, Log: log,
	}
	if source.Key == "" || source.Secret == "" {
		return nil, fmt.Errorf("the environment needs Alpaca's keys, in %s and %s", keyEnv, secretEnv)
	}
	return source, nil
}

// clientTLS reads the files that the settings name. It returns nil if TLS is not enabled.
func clientTLS(settings fix.TLS) (*tls.Config, error) {
	if !settings.Enabled {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if settings.Authority != "" {
		text, err := os.ReadFile(settings.Authority)
		if err != nil {
			return nil, fmt.Errorf("tls.authority: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("tls.authority: %s holds no PEM certificate", settings.Authority)
		}
	}
	if settings.Certificate != "" {
		pair, err := tls.LoadX509KeyPair(settings.Certificate, settings.Key)
		if err != nil {
			return nil, fmt.Errorf("tls.certificate: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
