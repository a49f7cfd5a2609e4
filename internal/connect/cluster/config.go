// Package cluster lets two nodes share one desk through etcd: a lease says which
// leads, and the journal is replicated by writes that only its holder can make.
// docs/standby.md gives the timing that this rests on.
package cluster

import (
	"crypto/tls"
	"time"

	"github.com/rs/zerolog"
)

// Config says how to reach etcd, and who is asking.
type Config struct {
	Endpoints []string
	// Node is this node's name, and Prefix starts each of the desk's keys.
	Node, Prefix string
	// Lease is asked for in whole seconds. etcd may grant a longer one.
	Lease              time.Duration
	TLS                *tls.Config
	Username, Password string
	Log                zerolog.Logger
}
