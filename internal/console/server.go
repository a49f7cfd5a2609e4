// Package console is how people and monitors reach a running desk: the control
// API, the web page, the metrics and the webhook.
package console

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"github.com/quotekeeper/quotekeeper/internal/base/sleep"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
)

const maxConnections = 256

// Server is a daemon with its console.
type Server struct {
	*daemon.Daemon
	// URL is where the console is.
	URL string

	listener net.Listener
	monitor  *monitor
	metrics  *metrics
	webhook  *webhook
	limits   limiters
	cached   cachedStatus
	assessed cachedReadiness
	actions  atomic.Uint64
}

// Open recovers the desk, and listens.
func Open(options daemon.Options) (s *Server, err error) {
	control := &options.Desk.Control
	s = &Server{URL: options.Desk.ControlURL()}
	if s.webhook, err = newWebhook(control.WebhookEnv, options.Log); err != nil {
		return nil, err
	}
	var secure *tls.Config
	if control.Certificate != "" {
		pair, err := tls.LoadX509KeyPair(options.Desk.Path(control.Certificate), options.Desk.Path(control.Key))
		if err != nil {
			return nil, fmt.Errorf("%s: control.certificate: %w", options.Desk.Source.File, err)
		}
		secure = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	s.metrics = newMetrics(s)
	s.monitor = &monitor{metrics: s.metrics, alert: s.webhook.post, roll: s.webhook.roll}
	also := options.Record
	options.Sent, options.Failed, options.Refused = s.metrics.sent, s.monitor.journalFailed, s.monitor.refused
	options.Outdated = s.monitor.outdated
	options.Record = func(r *journal.Record) {
		if s.monitor.see(r, s.Engine()); also != nil {
			also(r)
		}
	}
	if s.Daemon, err = daemon.Open(options); err != nil {
		return nil, err
	}
	if s.listener, err = net.Listen("tcp", control.Address); err != nil {
		return nil, errors.Join(fmt.Errorf("%w; stop what is listening there, or change control.address", err), s.Close())
	}
	if s.listener = netutil.LimitListener(s.listener, maxConnections); secure != nil {
		s.listener = tls.NewListener(s.listener, secure)
	}
	return s, nil
}

// Run trades and serves until ctx ends.
func (s *Server) Run(ctx context.Context) error {
	// The console outlasts the daemon, so that it shows the orders being cancelled.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	web := &http.Server{
		Handler: s.handler(), BaseContext: func(net.Listener) context.Context { return serving },
		ReadHeaderTimeout: 5 * time.Second, IdleTimeout: 30 * time.Second, MaxHeaderBytes: 16 << 10,
		ErrorLog: log.New(s.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Second}), "", 0),
	}
	var helpers sync.WaitGroup
	var served error
	helpers.Go(func() {
		if err := web.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			served = err
			s.Log.Error().Err(err).Msg("the control API has stopped")
		}
	})
	helpers.Go(func() { s.webhook.run(serving) })
	helpers.Go(func() { s.reassureSystemd(serving) })
	s.Log.Info().Str("url", s.URL).Msg("the console is up")
	err := s.Daemon.Run(ctx)
	stop()
	closed := web.Close()
	helpers.Wait()
	return cmp.Or(err, served, closed)
}

// reassureSystemd feeds the watchdog for as long as the core answers. Outside systemd it does nothing.
func (s *Server) reassureSystemd(ctx context.Context) {
	_, _ = systemd.SdNotify(false, systemd.SdNotifyReady)
	within, _ := systemd.SdWatchdogEnabled(false)
	for within > 0 && s.Do(ctx, func(*engine.Engine) {}) == nil {
		_, _ = systemd.SdNotify(false, systemd.SdNotifyWatchdog)
		sleep.For(ctx, within/4)
	}
}

// cachedStatus keeps many readers from costing the core more than one.
type cachedStatus struct {
	mu     sync.Mutex
	status *daemon.Status
	at     time.Time
}

func (s *Server) recentStatus(ctx context.Context) (*daemon.Status, error) {
	const fresh = 400 * time.Millisecond
	c := &s.cached
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.at) > fresh {
		status, err := s.Status(ctx)
		if err != nil {
			return nil, err
		}
		c.status, c.at = status, time.Now()
	}
	return c.status, nil
}

func (c *cachedStatus) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.at = time.Time{}
}
