package desk_test

import (
	"strings"
	"testing"

	"github.com/quotekeeper/quotekeeper/internal/driver/dial"
)

func TestFeedSettings(t *testing.T) {
	t.Setenv("APCA_API_KEY_ID", "")
	const stream = "[feed]\nkind = \"stream\"\n"
	for text, want := range map[string]string{
		stream + `address = "unix:feed.sock"`:                            "",
		stream + `address = "/run/feed.sock"`:                            "",
		stream + `standby = { kind = "stream", address = "unix:b" }`:     "",
		stream + `tls.enabled = true`:                                    "",
		stream + `address = "feed.sock"`:                                 "not a host and a port",
		stream + `address = "unix:"`:                                     "needs the socket's path",
		stream + "address = \"unix:a\"\ntls.enabled = true":              "not for a Unix socket",
		stream + `tls.authority = "ca.pem"`:                              "enabled is not true",
		stream + `tls = { enabled = true, authority = "locates.csv" }`:   "locates.csv holds no PEM certificate",
		stream + `standby.kind = "stream"`:                               "feed.standby.address",
		stream + `standby.address = "127.0.0.1:1"`:                       `whose kind is "stream"`,
		stream + `standby.kind = "simulator"`:                            `must be "stream" or "alpaca"`,
		stream + `standby.kind = "alpaca"`:                               "feed.standby: the environment needs Alpaca's keys",
		stream + `standby.stream = "sip"`:                                "feed.standby: the environment needs Alpaca's keys",
		`feed.address = "unix:a"`:                                        "not a host and a port",
		`feed.tls.enabled = true`:                                        `whose kind is "stream"`,
		`feed.standby = { kind = "stream", address = "127.0.0.1:9999" }`: "needs a live feed",
	} {
		d, err := loadText(t, text)
		if err == nil {
			err = dial.CheckSecrets(d)
		}
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s:\ngot  %v\nwant %s", text, err, want)
		}
	}
}
