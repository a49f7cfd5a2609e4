package console

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"mime"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/desk"
	"github.com/quotekeeper/quotekeeper/internal/driver/daemon"
	"github.com/quotekeeper/quotekeeper/internal/engine"
	"github.com/quotekeeper/quotekeeper/internal/record/audit"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// maxRows is how many symbols the page is sent, however many there are.
const maxRows = 100

const chartWidth = 600

//go:embed web
var web embed.FS

func asset(name string) func(http.ResponseWriter, *http.Request, desk.Operator) {
	content, _ := web.ReadFile("web/" + name)
	if path.Ext(name) == ".css" {
		content = append(content, audit.ChartStyle...)
	}
	return func(w http.ResponseWriter, _ *http.Request, _ desk.Operator) {
		w.Header().Set("Content-Type", mime.TypeByExtension(path.Ext(name)))
		_, _ = w.Write(content) // the caller has gone
	}
}

// view is all that the page shows, but for the chart.
type view struct {
	daemon.Status
	recent
	Operator desk.Operator `json:"operator"`
	// Matching counts the symbols that the search found, and Stopped those under a stop.
	Matching int `json:"matching"`
	Stopped  int `json:"stopped"`
	// Unwinding counts the symbols being worked off, and Doubt tells of the first in doubt, whatever the search.
	Unwinding int    `json:"unwinding"`
	Doubt     string `json:"first_doubt"`
	// Silent names the symbols that have no market data.
	Silent string `json:"no_data_warning"`
	// Lists says which are at fault.
	Lists string `json:"list_warning"`
	// Outdated names the files that wait for a reload.
	Outdated   string `json:"newer_files_warning"`
	BeforeOpen bool   `json:"before_open"`
	// Place says which node of a cluster this is.
	Place string `json:"place,omitempty"`
}

func (s *Server) serveView(w http.ResponseWriter, r *http.Request, by desk.Operator) {
	status, ok := s.statusFor(w, r)
	if !ok {
		return
	}
	v := &view{Status: *status, Operator: by, Doubt: firstDoubt(status), Silent: noData(status)}
	query := r.URL.Query()
	search := strings.ToUpper(strings.TrimSpace(query.Get("search")))
	var rows []*agent.SymbolStatus
	for i := range status.Symbols {
		row := &status.Symbols[i]
		if stopped(row) {
			v.Stopped++
		}
		if row.Unwinding {
			v.Unwinding++
		}
		if strings.Contains(string(row.Symbol), search) {
			rows = append(rows, row)
		}
	}
	order, sign := ordering(query.Get("sort")), 1
	if query.Has("reverse") {
		sign = -1
	}
	slices.SortFunc(rows, func(a, b *agent.SymbolStatus) int { return sign * cmp.Or(order(a, b), cmp.Compare(a.Symbol, b.Symbol)) })
	v.Matching, v.Symbols = len(rows), []agent.SymbolStatus{}
	for _, row := range rows[:min(len(rows), maxRows)] {
		v.Symbols = append(v.Symbols, *row)
	}
	v.Lists = strings.Join(status.ListAlarms, "; ")
	if len(status.NewerFiles) > 0 {
		v.Outdated = daemon.DescribeNewer(status.NewerFiles)
	}
	if status.Role != nil {
		v.Place = DescribeRole(status.Role)
	}
	if s.onCore(w, r, func(e *engine.Engine) { v.recent, v.BeforeOpen = s.monitor.lately(e), beforeOpen(e) }) {
		answer(w, v)
	}
}

func beforeOpen(e *engine.Engine) bool {
	if e.Agent == nil {
		return true
	}
	rules := e.Config().Rulebook
	return e.Now() < rules.Day(rules.NextTradingDay(e.Day().Date-1)).Open
}

func (s *Server) onCore(w http.ResponseWriter, r *http.Request, act func(*engine.Engine)) bool {
	ctx, cancel := briefly(r)
	defer cancel()
	err := s.Do(ctx, act)
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
	}
	return err == nil
}

func stopped(s *agent.SymbolStatus) bool { return s.State == "killed" || s.State == "self_halted" }

func ordering(column string) func(a, b *agent.SymbolStatus) int {
	switch column {
	case "symbol":
		return func(*agent.SymbolStatus, *agent.SymbolStatus) int { return 0 }
	case "position":
		return func(a, b *agent.SymbolStatus) int { return cmp.Compare(b.Position.Abs(), a.Position.Abs()) }
	case "profit":
		return func(a, b *agent.SymbolStatus) int { return cmp.Compare(a.Profit, b.Profit) }
	}
	return func(a, b *agent.SymbolStatus) int { return cmp.Compare(slack(a), slack(b)) }
}

// slack ranks a symbol by trouble. It counts in whole points, so that rows do not shuffle on every tick.
func slack(s *agent.SymbolStatus) market.Percent {
	switch {
	case s.State == "self_halted":
		return -5 * market.Whole
	case s.Bid.Breach != "" || s.Offer.Breach != "":
		return -4 * market.Whole
	case s.Doubt != risk.PositionDoubt{} || s.NoData:
		return -3 * market.Whole
	case stopped(s):
		return -2 * market.Whole
	case s.State == "fallback" || s.State == "halted" || s.Unwinding:
		return -market.Whole
	}
	return min(s.Bid.Limit-s.Bid.Away, s.Offer.Limit-s.Offer.Away) / market.Point
}

func (s *Server) serveChart(w http.ResponseWriter, r *http.Request, _ desk.Operator) {
	symbol := market.Symbol(r.URL.Query().Get("symbol"))
	var draw func() template.HTML
	if !s.onCore(w, r, func(e *engine.Engine) {
		if e.Agent == nil || e.Agent.Gate().Book(symbol) == nil {
			return
		}
		s.monitor.catchUp(e)
		// Only the copying is done on the core's goroutine.
		history, security := s.monitor.histories.Copy(symbol), *e.Agent.Gate().Book(symbol).Security()
		hours, now := e.Config().Rulebook.Day(e.Day().Date), e.Now()
		draw = func() template.HTML {
			return history.Chart(&security, &hours, history.Start(symbol), min(now, hours.Close), chartWidth)
		}
	}) {
		return
	}
	if draw == nil {
		refuse(w, http.StatusNotFound, errors.New("the desk has no such symbol"))
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	fmt.Fprint(w, draw(), audit.Legend)
}
