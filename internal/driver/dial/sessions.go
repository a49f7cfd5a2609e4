package dial

import (
	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
)

// Port returns all about one of [desk.Venue.PortIDs] but its sequence numbers and its log.
func Port(d *desk.Desk, id string) (fix.PortConfig, error) {
	v := &d.Venue
	password, err := d.Password()
	return fix.PortConfig{
		Names: d.Names(id), Credentials: fix.Credentials{Username: v.Username, Password: password}, TLS: v.TLS, Dialect: v.Dialect(),
		Addresses: addresses(v.Ports[id].Address, v.Ports[id].BackupAddress),
	}, err
}

func addresses(primary, backup string) []string {
	if backup == "" {
		return []string{primary}
	}
	return []string{primary, backup}
}

// Drop returns all about one of [desk.Settings.DropNames] but its sequence numbers and its log.
func Drop(d *desk.Desk, name string) (fix.PortConfig, error) {
	c := d.DropCopies[name]
	password, err := d.DropPassword(name)
	return fix.PortConfig{
		Names: c.Names(), Credentials: fix.Credentials{Username: c.Username, Password: password}, TLS: c.TLS,
		Addresses: addresses(c.Address, c.BackupAddress),
	}, err
}
