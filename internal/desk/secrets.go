package desk

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/rs/zerolog"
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

// CheckSecrets says which of those that a daemon needs are missing.
func (d *Desk) CheckSecrets() error {
	_, password := d.Password()
	_, keys := d.LiveFeed(nil, zerolog.Nop())
	missing := []error{password, keys}
	for _, name := range d.DropNames() {
		_, err := d.DropConfig(name)
		missing = append(missing, err)
	}
	if d.IsClustered() {
		_, err := d.ClusterConfig()
		missing = append(missing, err)
	}
	return errors.Join(missing...)
}
