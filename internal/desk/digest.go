package desk

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Digest has a short hash of each part that two nodes must share, by a name
// that a person knows. It goes by what was read, so a file's path, layout and
// time of saving do not count, and nor do a node's own addresses.
func (d *Desk) Digest() map[string]string {
	config, policy, short := d.Config, &d.Config.Policy, &d.Config.Policy.ShortSales
	list := func(key string, content ...any) string { return shortHash(d.statedDates(key), content) }
	return map[string]string{
		"rulebook":                     shortHash(config.Rulebook),
		"symbols":                      shortHash(policy.Securities, policy.Standings),
		"quoting":                      shortHash(config.Quoting, config.Styles),
		"limits":                       shortHash(policy.Limits),
		"self_halt":                    shortHash(policy.SelfHalt),
		"firm":                         shortHash(policy.Firm),
		"mmat":                         shortHash(policy.MMAT),
		"short_sales":                  shortHash(short.MaxListAge, short.ShortExempt, short.BonaFide),
		"short_sales.easy_to_borrow":   list("short_sales.easy_to_borrow", short.EasyToBorrow),
		"short_sales.threshold":        list("short_sales.threshold", short.Threshold),
		"short_sales.circuit_breakers": list("short_sales.circuit_breakers", short.CircuitBreakers),
		"short_sales.locates":          shortHash(short.Locates),
		"short_sales.fails":            shortHash(short.Fails),
		"lists.restricted":             shortHash(policy.Restricted),
		"lists.positions":              shortHash(d.Lists.Positions),
		"lists.corporate_actions":      shortHash(policy.CorporateActions),
		"control.operators":            shortHash(d.Operators.identities()),
		"venue":                        d.venueHash(),
		"drop_copy":                    d.dropsHash(),
	}
}

// statedDates are those that a list's files give themselves.
func (d *Desk) statedDates(key string) (dates []market.Date) {
	for _, f := range d.Lists.Files() {
		if f.Setting == key && !f.Superseded {
			dates = append(dates, f.Date)
		}
	}
	slices.Sort(dates)
	return dates
}

// identities include the tokens, so that one revoked on a single node shows.
func (all Operators) identities() (lines []string) {
	for _, o := range all {
		lines = append(lines, o.String()+o.hash)
	}
	slices.Sort(lines)
	return lines
}

func (d *Desk) venueHash() string {
	v := &d.Venue
	return shortHash(v.Kind, d.Names(""), v.PortIDs(), v.SessionStart, v.SessionEnd, v.Dialect(), v.KeepsOrders())
}

func (d *Desk) dropsHash() string {
	var parts []any
	for _, name := range d.DropNames() {
		c := d.DropCopies[name]
		parts = append(parts, name, c.Names(), c.Accounts)
	}
	return shortHash(parts...)
}

func shortHash(values ...any) string {
	text, _ := json.Marshal(values) // these are plain values, most of which the journal stores in this way
	return fmt.Sprintf("%.6x", sha256.Sum256(text))
}
