package console

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// metrics has no label that grows with the symbols.
type metrics struct {
	server  *Server
	handler http.Handler

	orders                          [market.Cancel + 1]prometheus.Counter
	reports                         [market.Skipped + 1]prometheus.Counter
	denials                         *prometheus.CounterVec
	breaches, violations, uncovered prometheus.Counter
	discrepancies                   prometheus.Counter
	tickToOrder                     prometheus.Histogram
}

const prefix = "quotekeeper_"

var states = []string{"waiting", "closed", "quoting", "fallback", "no_feed", "disconnected", "killed", "self_halted", "stopping"}

func newMetrics(s *Server) *metrics {
	registry := prometheus.NewRegistry()
	m := &metrics{server: s, handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{})}
	registry.MustRegister(m, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Name: prefix + name, Help: help}, labels)
	}
	orders, reports := counters("requests_total", "Requests approved.", "action"), counters("reports_total", "Reports from the venue.", "event")
	for action := market.New; action <= market.Cancel; action++ {
		m.orders[action] = orders.WithLabelValues(action.String())
	}
	for kind := market.Accepted; kind <= market.Skipped; kind++ {
		m.reports[kind] = reports.WithLabelValues(kind.String())
	}
	m.denials = counters("denials_total", "Denials, once for each reason.", "reason")
	for code := range risk.Every.All() {
		m.denials.WithLabelValues(code.String())
	}
	m.breaches = counters("breaches_total", "Breaches begun.").WithLabelValues()
	m.violations = counters("violations_total", "Breaches ended that outlasted the grace period.").WithLabelValues()
	m.discrepancies = counters("discrepancies_total", "Times that the venue or a drop copy disagreed with the ledger.").WithLabelValues()
	m.uncovered = counters("uncovered_seconds_total", "The length of the breaches that have ended.").WithLabelValues()
	m.tickToOrder = promauto.With(registry).NewHistogram(prometheus.HistogramOpts{
		Name: prefix + "tick_to_order_seconds", Help: "From market data arriving to its orders being handed to the port.",
		Buckets: prometheus.ExponentialBuckets(10e-6, 2, 16),
	})
	return m
}

func (m *metrics) sent(sinceTick time.Duration) { m.tickToOrder.Observe(sinceTick.Seconds()) }

func (m *metrics) serve(w http.ResponseWriter, r *http.Request, _ desk.Operator) {
	m.handler.ServeHTTP(w, r)
}

// Describe implements [prometheus.Collector], as one that is not checked ahead.
func (*metrics) Describe(chan<- *prometheus.Desc) {}

// Collect implements [prometheus.Collector].
func (m *metrics) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	emit := func(kind prometheus.ValueType, name, help string, value float64, label ...string) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(prefix+name, help, label[:len(label)/2], nil), kind, value, label[len(label)/2:]...)
	}
	gauge := func(name, help string, value float64, label ...string) {
		emit(prometheus.GaugeValue, name, help, value, label...)
	}
	one := map[bool]float64{true: 1}
	s, err := m.server.recentStatus(ctx)
	if gauge("core_up", "Whether the core answers.", one[err == nil]); err != nil {
		return
	}
	for _, state := range states {
		gauge("state", "One for the desk's state.", one[s.State == state], "state", state)
	}
	if s.Role != nil {
		gauge("state", "One for the desk's state.", one[s.State == "standby"], "state", "standby")
		gaugeRole(s.Role, gauge)
	}
	stopped, unwinding := 0, 0
	for i := range s.Symbols {
		if s.Symbols[i].State == "self_halted" {
			stopped++
		}
		if s.Symbols[i].Unwinding {
			unwinding++
		}
	}
	gauge("symbols_self_halted", "Symbols under a self-halt.", float64(stopped))
	gauge("symbols_without_data", "Registered symbols that have had no quote and no trade today.", float64(s.NoData))
	gauge("positions_in_doubt", "Symbols whose position is in doubt.", float64(s.InDoubt))
	gauge("symbols_unwinding", "Symbols whose position is being worked off.", float64(unwinding))
	down := 0.0
	for _, drop := range s.Drops {
		down += one[!drop.Up]
		gauge("drop_copy_up", "Whether a drop copy is logged on and has caught up.", one[drop.Up], "name", drop.Name)
	}
	gauge("drop_copies_down", "Drop copies that are down or catching up.", down)
	gauge("sides_owed", "Sides that must be quoted now.", float64(s.Owed))
	gauge("sides_in_breach", "Sides owed and not covered.", float64(s.Breaches))
	gauge("open_orders", "Orders that are or may be open.", float64(s.Orders))
	gauge("lists_at_fault", "Lists whose files cannot be read, or look cut short.", float64(len(s.ListAlarms)))
	gauge("files_newer", "Files on disk that are newer than those in force.", float64(len(s.NewerFiles)))
	gauge("journal_ok", "Whether the journal can be written.", one[s.Journal == ""])
	gauge("ports_down", "Order ports not logged on.", float64(s.Ports-s.PortsUp))
	gauge("ports_disputed", "Order ports whose sequence numbers and the venue's disagree.", float64(s.PortsDisputed))
	gauge("feed_live", "Whether market data is current.", one[s.FeedLive])
	gauge("feed_age_seconds", "The time since the feed's last heartbeat.", float64(s.FeedAgeMS)/1000)
	emit(prometheus.CounterValue, "feed_dropped_total", "Feed messages that made no sense.", float64(s.FeedDropped))
	for queue, depth := range map[string]int{"feed": s.FeedQueue, "sides": s.Waiting, "in_flight": s.InFlight} {
		gauge("queue_depth", "What waits in each queue.", float64(depth), "queue", queue)
	}
	// Prometheus has only floats, and nothing is decided on these.
	for _, use := range s.Limits {
		gauge("exposure_dollars", "The use of each firm-wide limit.", float64(use.Value)/float64(market.Dollar), "limit", use.Code)
		gauge("limit_dollars", "Each firm-wide limit.", float64(use.Limit)/float64(market.Dollar), "limit", use.Code)
	}
}
