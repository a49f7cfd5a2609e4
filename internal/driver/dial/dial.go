// Package dial turns a desk's settings into what its connections are opened with. It opens none.
package dial

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"github.com/rs/zerolog"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
	"github.com/quotekeeper/quotekeeper/internal/desk"
)

// CheckSecrets says which of those that a daemon needs are missing.
func CheckSecrets(d *desk.Desk) error {
	_, password := d.Password()
	_, keys := Feed(d, nil, zerolog.Nop())
	missing := []error{password, keys}
	for _, name := range d.DropNames() {
		_, err := Drop(d, name)
		missing = append(missing, err)
	}
	if d.IsClustered() {
		_, err := Cluster(d)
		missing = append(missing, err)
	}
	return errors.Join(missing...)
}

// clientTLS reads the files that the settings name. It returns nil if TLS is not enabled.
func clientTLS(settings fix.TLS) (*tls.Config, error) {
	if !settings.Enabled {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if settings.Authority != "" {
		text, err := os.ReadFile(settings.Authority)
		if err != nil {
			return nil, fmt.Errorf("tls.authority: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("tls.authority: %s holds no PEM certificate", settings.Authority)
		}
	}
	if settings.Certificate != "" {
		pair, err := tls.LoadX509KeyPair(settings.Certificate, settings.Key)
		if err != nil {
			return nil, fmt.Errorf("tls.certificate: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
