package session

import (
	"fmt"
	"maps"
	"net"
	"time"

	"github.com/quickfixgo/quickfix"
	"github.com/quickfixgo/quickfix/config"

	"github.com/quotekeeper/quotekeeper/internal/desk/fixsetup"
)

// Settings are the library's, by key.
type Settings map[string]string

// sessions routes the library's calls to each of a listener's sessions.
type sessions map[quickfix.SessionID]*Session

func (all sessions) settings(global Settings, each func(*Session) Settings) (*quickfix.Settings, error) {
	result := quickfix.NewSettings()
	for key, value := range global {
		result.GlobalSettings().Set(key, value)
	}
	for id, s := range all {
		values := Settings{
			config.BeginString: id.BeginString, config.SessionQualifier: id.Qualifier,
			config.SenderCompID: id.SenderCompID, config.SenderSubID: id.SenderSubID,
			config.TargetCompID: id.TargetCompID, config.TargetSubID: id.TargetSubID,
			// A clock that steps must not cost the session, and with it every quote.
			config.CheckLatency: "N",
		}
		maps.Copy(values, each(s))
		one := quickfix.NewSessionSettings()
		for key, value := range values {
			one.Set(key, value)
		}
		if _, err := result.AddSession(one); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (all sessions) OnCreate(quickfix.SessionID)    {}
func (all sessions) OnLogon(id quickfix.SessionID)  { all[id].OnLogon(id) }
func (all sessions) OnLogout(id quickfix.SessionID) { all[id].OnLogout(id) }

func (all sessions) ToAdmin(m *quickfix.Message, id quickfix.SessionID) { all[id].ToAdmin(m, id) }

func (all sessions) ToApp(m *quickfix.Message, id quickfix.SessionID) error {
	return all[id].ToApp(m, id)
}

func (all sessions) FromAdmin(m *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	return all[id].FromAdmin(m, id)
}

func (all sessions) FromApp(m *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	return all[id].FromApp(m, id)
}

// Create implements [quickfix.MessageStoreFactory].
func (all sessions) Create(id quickfix.SessionID) (quickfix.MessageStore, error) {
	return all[id].Store, nil
}

// logs implements [quickfix.LogFactory].
type logs struct {
	sessions
	general *Session
}

func (l logs) Create() (quickfix.Log, error) { return l.general, nil }

func (l logs) CreateSessionLog(id quickfix.SessionID) (quickfix.Log, error) {
	return l.sessions[id], nil
}

// stopWithin bounds the library's Stop, which can wait for ever.
func (all sessions) stopWithin(stop func()) {
	done := make(chan struct{})
	go func() {
		stop()
		for id := range all {
			_ = quickfix.UnregisterSession(id) // Stop has done this for an initiator
		}
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(StallAfter):
	}
}

// Dial starts connecting a session, to each address in turn, until it is stopped.
func (s *Session) Dial(addresses []string, tls fixsetup.TLS, values Settings) (stop func(), err error) {
	maps.Copy(values, Settings{
		config.HeartBtInt: "5", config.ReconnectInterval: "250ms", config.SocketTimeout: "2s",
		config.LogonTimeout: fmt.Sprint(logonTimeout.Seconds()), config.LogoutTimeout: fmt.Sprint(logoutTimeout.Seconds()),
		// With nothing stored, a resend request gets a gap fill and never a stale order.
		config.PersistMessages: "N",
	})
	for i, address := range addresses {
		suffix := ""
		if i > 0 {
			suffix = fmt.Sprint(i)
		}
		if values[config.SocketConnectHost+suffix], values[config.SocketConnectPort+suffix], err = net.SplitHostPort(address); err != nil {
			return nil, err
		}
	}
	if tls.Enabled {
		values[config.SocketUseSSL] = "Y"
		values[config.SocketCAFile], values[config.SocketCertificateFile], values[config.SocketPrivateKeyFile] = tls.Authority, tls.Certificate, tls.Key
	}
	maps.DeleteFunc(values, func(_, value string) bool { return value == "" })

	all := sessions{s.id: s}
	chosen, err := all.settings(nil, func(*Session) Settings { return values })
	if err != nil {
		return nil, err
	}
	initiator, err := quickfix.NewInitiator(all, all, chosen, logs{all, s})
	if err != nil {
		return nil, err
	}
	stop = func() {
		all.stopWithin(func() {
			initiator.Stop()
			releaseTimers(initiator)
		})
	}
	if library := stop; s.Hold != nil {
		stop = func() { s.Hold.stop(library) }
	}
	if err := initiator.Start(); err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}
