package desk

import (
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/market"
)

const longestLease = time.Minute

// Cluster says how this node reaches the etcd that it shares with a standby.
type Cluster struct {
	Endpoints    []string        `toml:"endpoints"`
	Node         string          `toml:"node"`
	Prefix       string          `toml:"prefix"`
	Lease        market.Duration `toml:"lease"`
	TLS          ClusterTLS      `toml:"tls"`
	Username     string          `toml:"username"`
	PasswordEnv  string          `toml:"password_env"`
	PasswordFile string          `toml:"password_file"`
}

// ClusterTLS names the files for https endpoints.
type ClusterTLS struct {
	Authority   string `toml:"authority"`
	Certificate string `toml:"certificate"`
	Key         string `toml:"key"`
}

// IsClustered reports whether the desk is one node of a cluster. A simulation never is.
func (d *Desk) IsClustered() bool { return len(d.Cluster.Endpoints) > 0 }

// UsesTLS reports whether the endpoints are https.
func (c *Cluster) UsesTLS() bool { return slices.ContainsFunc(c.Endpoints, isHTTPS) }

func isHTTPS(endpoint string) bool { return strings.HasPrefix(endpoint, "https://") }

func (l *loader) validateCluster() {
	c := &l.Cluster
	if l.Source.Purpose == ToSimulate || !l.doc.Has("cluster") {
		*c = Cluster{}
		return
	}
	l.require(!l.IsPaper(), "cluster", "cannot be used on paper, where each node would have a venue of its own")
	l.validateEndpoints()
	l.requireIdentifier("cluster.node", c.Node)
	l.require(!strings.ContainsFunc(c.Prefix, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) }),
		"cluster.prefix", "must have no spaces or control characters")
	lease := time.Duration(c.Lease)
	l.require(!l.doc.Has("cluster.lease") || lease >= time.Second && lease <= longestLease && lease%time.Second == 0,
		"cluster.lease", `must be whole seconds, from "1s" to "60s"`)
	l.validateLogon("cluster", c.PasswordEnv, c.PasswordFile, fixsetup.TLS{Enabled: true, Certificate: c.TLS.Certificate, Key: c.TLS.Key})
	l.require((c.Username == "") == (c.PasswordEnv+c.PasswordFile == ""), "cluster.username", "goes with password_env or password_file; give both, or neither")
}

// validateEndpoints quotes none of them, since a mistaken one may hold a password.
func (l *loader) validateEndpoints() {
	const key = "cluster.endpoints"
	c := &l.Cluster
	l.require(len(c.Endpoints) > 0, key, `must list etcd's members, such as ["https://etcd1.example.com:2379"]`)
	for i, endpoint := range c.Endpoints {
		u, err := url.Parse(endpoint)
		if err != nil || u.Hostname() == "" || endpoint != "http://"+u.Host && endpoint != "https://"+u.Host {
			l.require(false, key, "number %d must be a scheme, a host and a port alone, such as https://etcd1.example.com:2379", i+1)
			continue
		}
		l.requireAddress(key, u.Host)
		l.require(isHTTPS(endpoint) || IsLoopback(u.Hostname()), key, "number %d is not on loopback, so it must be https", i+1)
		l.require(isHTTPS(endpoint) == isHTTPS(c.Endpoints[0]), key, "must all be https, or all http")
		l.require(!slices.Contains(c.Endpoints[:i], endpoint), key, "number %d is there twice", i+1)
	}
	l.require(c.TLS == ClusterTLS{} || c.UsesTLS(), "cluster.tls", "names files, but the endpoints are not https")
}
