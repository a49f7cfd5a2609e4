package session

import (
	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/quickfix/config"
	"github.com/rs/zerolog"
)

// Accept listens for the peers of some sessions until it is stopped. Prepare
// sees the library's acceptor before it starts.
func Accept(host, port string, each map[*Session]Settings, log zerolog.Logger, prepare func(*quickfix.Acceptor)) (stop func(), err error) {
	all := sessions{}
	for s := range each {
		all[s.id] = s
	}
	chosen, err := all.settings(Settings{config.SocketAcceptHost: host, config.SocketAcceptPort: port}, func(s *Session) Settings { return each[s] })
	if err != nil {
		return nil, err
	}
	acceptor, err := quickfix.NewAcceptor(all, all, chosen, logs{all, &Session{log: log}})
	if err != nil {
		return nil, err
	}
	prepare(acceptor)
	if err := acceptor.Start(); err != nil {
		for id := range all {
			_ = quickfix.UnregisterSession(id) // it was registered just above
		}
		return nil, err
	}
	return func() { all.stopWithin(acceptor.Stop) }, nil
}
