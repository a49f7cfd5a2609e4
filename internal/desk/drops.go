package desk

import (
	"maps"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
)

// DropCopy says how to reach a session that reports the firm's trades elsewhere.
type DropCopy struct {
	Address       string       `toml:"address"`
	BackupAddress string       `toml:"backup_address"`
	SenderCompID  string       `toml:"sender_comp_id"`
	SenderSubID   string       `toml:"sender_sub_id"`
	TargetCompID  string       `toml:"target_comp_id"`
	TargetSubID   string       `toml:"target_sub_id"`
	Username      string       `toml:"username"`
	PasswordEnv   string       `toml:"password_env"`
	PasswordFile  string       `toml:"password_file"`
	TLS           fixsetup.TLS `toml:"tls"`
	// Accounts are the values of tag 1 that count. With none, all do.
	Accounts []string `toml:"accounts"`
}

// Names returns the session's identifiers.
func (c *DropCopy) Names() fixsetup.Names {
	return fixsetup.Names{SenderCompID: c.SenderCompID, SenderSubID: c.SenderSubID, TargetCompID: c.TargetCompID, TargetSubID: c.TargetSubID}
}

// DropNames returns the drop copies' names, sorted.
func (s *Settings) DropNames() []string { return slices.Sorted(maps.Keys(s.DropCopies)) }

func (l *loader) validateDrops() {
	sessions := map[fixsetup.Names]string{}
	if l.Config.Rulebook != nil {
		for _, id := range l.Venue.PortIDs() {
			sessions[l.Names(id)] = "venue.ports." + id
		}
	}
	for _, name := range l.DropNames() {
		key, c := "drop_copy."+name, l.DropCopies[name]
		l.requireIdentifier(key, name)
		_, taken := l.Venue.Ports[name]
		l.require(!taken, key, "is also the name of an order port, so `ctl sequence` could not tell them apart; choose another")
		other, twice := sessions[c.Names()]
		l.require(!twice || c.SenderCompID == "", key, "has the comp ids and sub ids of %s, and one session cannot be logged on twice", other)
		sessions[c.Names()] = key
		l.validateDrop(key, &c)
	}
}

func (l *loader) validateDrop(key string, c *DropCopy) {
	for i, value := range []string{c.Address, c.SenderCompID, c.TargetCompID} {
		l.require(value != "", key, "needs %s", []string{"an address", "a sender_comp_id", "a target_comp_id"}[i])
	}
	for i, address := range []string{c.Address, c.BackupAddress} {
		if address != "" {
			l.requireAddress(key+[]string{".address", ".backup_address"}[i], address)
		}
	}
	// Brokers' ids are longer and freer than an exchange's.
	for i, id := range []string{c.SenderCompID, c.SenderSubID, c.TargetCompID, c.TargetSubID} {
		l.require(id == "" || isFieldValue(id), key+[]string{".sender_comp_id", ".sender_sub_id", ".target_comp_id", ".target_sub_id"}[i], fieldValue)
	}
	l.require(len(c.Accounts) > 0 || !l.doc.Has(key+".accounts"), key+".accounts", "is empty; list the accounts that count, or leave it out to count all")
	for _, account := range c.Accounts {
		l.require(isFieldValue(account), key+".accounts", "has %q; each "+fieldValue, account)
	}
	l.validateLogon(key, c.PasswordEnv, c.PasswordFile, c.TLS)
}

const fieldValue = "must be 1 to 64 printable ASCII characters, with no space at either end"

func isFieldValue(value string) bool {
	const longest = 64
	return value != "" && len(value) <= longest && value == strings.TrimSpace(value) &&
		!strings.ContainsFunc(value, func(c rune) bool { return c < ' ' || c > '~' })
}
