package dial

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/connect/cluster"
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
)

// Cluster returns all but the log. It reads the password and the TLS files.
func Cluster(d *desk.Desk) (cluster.Config, error) {
	c := &d.Cluster
	password, err := d.ClusterPassword()
	if err != nil {
		return cluster.Config{}, err
	}
	if c.Username != "" && password == "" { // etcd's client would go on as nobody
		return cluster.Config{}, fmt.Errorf("%s: cluster.password_file: %s is empty", d.Source.File, c.PasswordFile)
	}
	secure, err := clientTLS(fix.TLS{
		Enabled:   c.UsesTLS(),
		Authority: d.Path(c.TLS.Authority), Certificate: d.Path(c.TLS.Certificate), Key: d.Path(c.TLS.Key),
	})
	if err != nil {
		return cluster.Config{}, fmt.Errorf("%s: cluster.%w", d.Source.File, err)
	}
	// The slash keeps one desk's keys from being the start of another's.
	prefix := strings.TrimSuffix(cmp.Or(c.Prefix, "/quotekeeper/"+d.Venue.SenderCompID), "/") + "/"
	return cluster.Config{
		Endpoints: c.Endpoints, Node: c.Node, Prefix: prefix, Lease: cmp.Or(time.Duration(c.Lease), time.Second),
		TLS: secure, Username: c.Username, Password: password,
	}, nil
}
