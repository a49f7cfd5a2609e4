package desk

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/alpaca"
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

// AlpacaSources returns the desk's live feeds with their keys, the primary first.
func (d *Desk) AlpacaSources() (sources []*alpaca.Source, err error) {
	if d.Feed.Kind != Alpaca {
		return nil, nil
	}
	accounts := []AlpacaAccount{d.Feed.AlpacaAccount}
	if d.Feed.Standby != (AlpacaAccount{}) {
		accounts = append(accounts, d.Feed.Standby)
	}
	for _, a := range accounts {
		keyEnv, secretEnv := cmp.Or(a.KeyEnv, "APCA_API_KEY_ID"), cmp.Or(a.SecretEnv, "APCA_API_SECRET_KEY")
		source := &alpaca.Source{
			StreamURL: cmp.Or(a.StreamURL, "https://stream.data.alpaca.markets/v2"), DataURL: cmp.Or(a.DataURL, "https://data.alpaca.markets"),
			Feed: cmp.Or(a.Stream, "sip"), Key: os.Getenv(keyEnv), Secret: os.Getenv(secretEnv),
		}
		if source.Key == "" || source.Secret == "" {
			return nil, fmt.Errorf("%s: feed: the environment needs Alpaca's keys, in %s and %s", d.Source.File, keyEnv, secretEnv)
		}
		sources = append(sources, source)
	}
	return sources, nil
}

// CheckSecrets says which of those that a daemon needs are missing.
func (d *Desk) CheckSecrets() error {
	_, password := d.Password()
	_, keys := d.AlpacaSources()
	missing := []error{password, keys}
	for _, name := range d.DropNames() {
		_, err := d.DropConfig(name)
		missing = append(missing, err)
	}
	return errors.Join(missing...)
}
