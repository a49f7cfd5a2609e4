package dial

import (
	"cmp"
	"fmt"
	"os"
	"time"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/internal/connect/alpaca"
	"github.com/quotekeeper/quotekeeper/internal/connect/stream"
	"github.com/quotekeeper/quotekeeper/internal/desk"
)

// Feed returns the desk's feed with its standby, or nil if it is the
// simulator's. Lag is judged by wall, if there is one.
func Feed(d *desk.Desk, wall func() time.Time, log zerolog.Logger) (feed.Source, error) {
	if d.Feed.Kind == desk.SimulatorFeed {
		return nil, nil
	}
	primary, err := source(d, &d.Feed.FeedConnection, wall, log.With().Stringer("feed", d.Feed.Kind).Logger())
	if err != nil {
		return nil, fmt.Errorf("%s: feed: %w", d.Source.File, err)
	}
	if d.Feed.Standby == (desk.FeedConnection{}) {
		return primary, nil
	}
	standby, err := source(d, &d.Feed.Standby, wall, log.With().Str("feed", "standby").Logger())
	if err != nil {
		return nil, fmt.Errorf("%s: feed.standby: %w", d.Source.File, err)
	}
	return feed.WithStandby(primary, standby, time.Duration(d.Quoting.FeedSilence)*5/8), nil
}

func source(d *desk.Desk, c *desk.FeedConnection, wall func() time.Time, log zerolog.Logger) (feed.Source, error) {
	if path, ok := c.Socket(); ok {
		return &stream.Source{Network: "unix", Address: d.Path(path), Wall: wall, Log: log}, nil
	}
	if c.Kind == desk.Stream {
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
