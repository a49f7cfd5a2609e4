package fix

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix/session"
	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
)

// What it takes to reach a venue.
type (
	// Names are a session's identifiers, as the member writes them.
	Names = fixsetup.Names
	// Credentials go in the logon.
	Credentials = session.Credentials
	// TLS names the files for an encrypted connection.
	TLS = fixsetup.TLS
)

// lastPort starts anywhere, so that two processes seldom walk the same ports.
var lastPort = func() *atomic.Uint32 {
	var port atomic.Uint32
	port.Store(rand.Uint32N(1 << 20))
	return &port
}()

// FreeAddress returns a loopback address that nothing is listening on. The library
// cannot be given a listener, or say which port it chose. The port is below those
// that the system hands out, or any connection might take it before it is used.
func FreeAddress() (address string, err error) {
	const first, ports, tries = 10_000, 10_000, 100
	for range tries {
		var probe net.Listener
		if probe, err = net.Listen("tcp", fmt.Sprint("127.0.0.1:", first+lastPort.Add(1)%ports)); err == nil {
			return probe.Addr().String(), probe.Close()
		}
	}
	return "", err
}
