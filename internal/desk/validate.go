package desk

import (
	"net"
	"regexp"
	"strconv"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
)

var identifier = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,16}$`)

func (l *loader) validate() {
	l.validateQuoting("quoting", &l.Quoting)
	l.validateLimits()
	l.validateConnections()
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

func (l *loader) validateQuoting(table string, q *agent.Quoting) {
	const maxLots = 10_000
	l.require(q.Lots >= 1 && q.Lots <= maxLots, table+".lots", "must be from 1 to %d", maxLots)
	positive(l, table+".drift", q.Drift)
	l.require(q.FeedSilence >= market.Duration(150*time.Millisecond), table+".feed_silence", "must be at least 150ms, since heartbeats come every 100ms")
	positive(l, table+".feed_lag", q.FeedLag)
	positive(l, table+".answer_within", q.AnswerWithin)
	if l.Config.Rulebook == nil {
		return
	}
	b := &l.Config.Rulebook.Bands
	narrowest := min(b.Tier1Tight.DesignatedPercentage, b.Tier1.DesignatedPercentage, b.Tier2.DesignatedPercentage, b.Tier2UnderDollar.DesignatedPercentage)
	gap := min(b.Tier1Tight.Gap(), b.Tier1.Gap(), b.Tier2.Gap(), b.Tier2UnderDollar.Gap())
	l.require(q.EntryCushion >= 0 && q.EntryCushion < narrowest, table+".entry_cushion", "must be from 0 to under %s, the narrowest Designated Percentage", narrowest)
	l.require(q.RepriceCushion >= 0 && q.RepriceCushion < q.EntryCushion+gap, table+".reprice_cushion",
		"must be from 0 to under %s, or a quote would be moved as soon as it was entered", q.EntryCushion+gap)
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
	l.require(v.PasswordEnv == "" || v.PasswordFile == "", "venue.password_file", "cannot be given along with password_env")
	l.require((v.TLS.Certificate == "") == (v.TLS.Key == ""), "venue.tls", "needs both a certificate and its key, or neither")
	l.require(v.TLS.Enabled || v.TLS.Authority+v.TLS.Certificate == "", "venue.tls", "names files, but enabled is not true")
	l.requireAddress("feed.address", l.Feed.Address)
	l.require(v.Kind == Simulated || l.Feed.Kind != SimulatorFeed, "feed.kind", "cannot be the simulator when orders go to a real venue")
}

func (l *loader) requireAddress(key, address string) {
	host, port, err := net.SplitHostPort(address)
	number, _ := strconv.ParseUint(port, 10, 32)
	l.require(err == nil && host != "" && number > 0 && number < 1<<16, key, "%q is not a host and a port, such as 127.0.0.1:9880", address)
}
