package desk

import (
	"net"
	"net/url"
	"regexp"
	"strconv"

	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
	"github.com/quotekeeper/quotekeeper/internal/desk/lists"
)

var identifier = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,16}$`)

func (l *loader) validate() {
	l.validateQuoting()
	l.validateSimulator()
	l.validateLimits()
	l.validateConnections()
	l.validateFeed()
	l.validateDialect()
	l.validateDrops()
	l.validateControl()
	l.validateCluster()
	l.validateFirm()
	l.validateShortSales()
	l.require(l.Journal.Directory != "", "journal.directory", "must name a folder")
}

func positive[N ~int | ~int64](l *loader, key string, value N) {
	l.require(value > 0, key, "must be above zero")
}

func (l *loader) requireIdentifier(key, value string) {
	l.require(identifier.MatchString(value), key, "must be 1 to 16 letters, digits, dots, dashes or underscores")
}

func (l *loader) validateConnections() {
	const maxPorts = 32
	v := &l.Venue
	l.requireIdentifier("venue.sender_comp_id", v.SenderCompID)
	l.require(len(v.Ports) >= 1 && len(v.Ports) <= maxPorts, "venue.ports", "must have from 1 to %d ports", maxPorts)
	l.require(v.Kind == Simulated || l.doc.Has("venue.ports"), "venue.ports", "is required for a real venue")
	for _, id := range v.PortIDs() {
		key := "venue.ports." + id
		l.requireIdentifier(key, id)
		l.require(id != FeedSubID, key, "is the name of the simulator's feed session")
		l.requireAddress(key+".address", v.Ports[id].Address)
		if backup := v.Ports[id].BackupAddress; backup != "" {
			l.requireAddress(key+".backup_address", backup)
		}
	}
	requireList := func(key string, paths lists.Paths) {
		l.require(v.Kind != Production || len(paths) > 0, key, "is required in production, since without it nothing would be found on that list")
	}
	requireList("lists.restricted", l.ListSettings.Restricted)
	requireList("short_sales.threshold", l.ShortSales.Threshold)
	requireList("short_sales.circuit_breakers", l.ShortSales.CircuitBreakers)
	l.validateLogon("venue", v.PasswordEnv, v.PasswordFile, v.TLS)
}

func (l *loader) validateLogon(table, passwordEnv, passwordFile string, tls fixsetup.TLS) {
	l.require(passwordEnv == "" || passwordFile == "", table+".password_file", "cannot be given along with password_env")
	l.validateTLS(table, tls)
}

func (l *loader) validateTLS(table string, tls fixsetup.TLS) {
	l.require((tls.Certificate == "") == (tls.Key == ""), table+".tls", "needs both a certificate and its key, or neither")
	l.require(tls.Enabled || tls.Authority+tls.Certificate == "", table+".tls", "names files, but enabled is not true")
}

// requireURL keeps keys from crossing a network in the clear.
func (l *loader) requireURL(key, address string) {
	u, err := url.Parse(address)
	sound := err == nil && u.Host != "" && (u.Scheme == "https" || u.Scheme == "wss" || (u.Scheme == "http" || u.Scheme == "ws") && IsLoopback(u.Hostname()))
	l.require(sound || address == "", key, "must be an https URL, or an http one on loopback")
}

// IsLoopback reports whether a host is this machine alone.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

func (l *loader) requireAddress(key, address string) {
	host, port, err := net.SplitHostPort(address)
	number, _ := strconv.ParseUint(port, 10, 32)
	l.require(err == nil && host != "" && number > 0 && number < 1<<16, key, "%q is not a host and a port, such as 127.0.0.1:9880", address)
}
