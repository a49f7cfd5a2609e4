package fix

import (
	"net"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
)

// What it takes to reach a venue.
type (
	// Names are a session's identifiers, as the member writes them.
	Names = session.Names
	// Credentials go in the logon.
	Credentials = session.Credentials
	// TLS names the files for an encrypted connection.
	TLS = session.TLS
)

// FreeAddress returns a loopback address that nothing is listening on. The
// library cannot be given a listener, or say which port it chose.
func FreeAddress() (string, error) {
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return probe.Addr().String(), probe.Close()
}
