package desk

import (
	"fmt"
	"os"
	"strings"
)

// Password returns the logon password, if the desk names one. It is read only
// when needed, so that it is in nothing that is logged or journaled.
func (d *Desk) Password() (string, error) {
	return d.readPassword("venue", d.Venue.PasswordEnv, d.Venue.PasswordFile)
}

func (d *Desk) readPassword(table, variable, file string) (string, error) {
	switch {
	case variable != "":
		if password := os.Getenv(variable); password != "" {
			return password, nil
		}
		return "", fmt.Errorf("%s: %s.password_env: the environment has no %s", d.Source.File, table, variable)
	case file != "":
		text, err := os.ReadFile(d.Path(file))
		if err != nil {
			return "", fmt.Errorf("%s: %s.password_file: %w", d.Source.File, table, err)
		}
		return strings.TrimRight(string(text), "\r\n"), nil
	}
	return "", nil
}

// DropPassword is [Desk.Password] for one of [Settings.DropNames].
func (d *Desk) DropPassword(name string) (string, error) {
	c := d.DropCopies[name]
	return d.readPassword("drop_copy."+name, c.PasswordEnv, c.PasswordFile)
}

// ClusterPassword is [Desk.Password] for etcd.
func (d *Desk) ClusterPassword() (string, error) {
	return d.readPassword("cluster", d.Cluster.PasswordEnv, d.Cluster.PasswordFile)
}
