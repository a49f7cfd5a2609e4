package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/version"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// ErrClockBehind is the answer to starting a day that the journal has left.
var ErrClockBehind = errors.New("set the clock right")

// Morning is what a desk brings to the start of a day.
type Morning struct {
	journal.Day
	// Venue keeps simulated fills out of a real position, and the reverse.
	Venue  string
	Config *agent.Config
	// Operators names those who may act on the desk.
	Operators []string
	Positions PositionsFile
	// TrustPositions prefers that file to what the journal carries into a new day.
	TrustPositions bool
}

// suits says why a day cannot start from the journal, if it cannot.
func (e *Engine) suits(m *Morning) error {
	switch newDay, ports := m.Day != e.state.Day, max(m.Config.Policy.Ports, 1); {
	case e.state.Run > 0 && m.Venue != e.state.Venue:
		return fmt.Errorf("the journal is a %s desk's, and this desk is %s; give it a journal.directory of its own", e.state.Venue, m.Venue)
	case m.TrustPositions && m.Positions.Rows == nil:
		return ErrNoPositions
	case newDay && m.Date < e.state.Date && m.Session == "":
		return fmt.Errorf("the clock says %s, but the journal has reached %s; %w", m.Date, e.state.Date, ErrClockBehind)
	case !newDay && len(e.state.Ports) > 0 && len(e.state.Ports) != ports:
		return fmt.Errorf("today's journal has %d order ports and the desk file %d; their number can change only overnight", len(e.state.Ports), ports)
	}
	return nil
}

// StartDay starts trading, on the recovered day or a new one. It returns what
// a person should be told. Every port and the feed start out down.
func (e *Engine) StartDay(m Morning, now market.Now) (findings []string, err error) {
	if e.Agent != nil {
		e.state.Ledger = e.Agent.Gate().State()
	}
	if err := e.suits(&m); err != nil {
		return nil, err
	}
	newDay, ports := m.Day != e.state.Day, max(m.Config.Policy.Ports, 1)
	opensOnFile := newDay && !e.turnDay(&m, ports)
	e.findStops(newDay)

	e.state.Run++
	e.now, e.midnight, e.config = now, m.Date.At(0), m.Config
	e.file, e.dropsHeard = positionsFile{}, map[string]bool{}
	e.Agent = agent.New(m.Config, m.Date, e.state.Run, output{e})
	e.Agent.Gate().Load(e.state.Ledger)
	e.state.Ledger = risk.State{}
	if newDay || e.upgrading {
		e.upgrading = false
		if err := e.rotate(); err != nil {
			return nil, err
		}
	}
	start := e.start
	start.Version, start.Run, e.start = version.String(), e.state.Run, journal.Start{}
	start.User, start.Operators, e.sealedAt = e.options.User, m.Operators, now.Elapsed
	e.write(journal.Record{Kind: journal.KindStart, Start: &start})
	if err := e.recordConfig(); err != nil {
		return nil, err
	}
	e.Agent.Advance(now)
	e.Agent.ForceFallback(e.state.Fallback)
	for port := range ports {
		e.Agent.PortDown(port)
	}
	if opensOnFile && !m.TrustPositions && e.isOutdated(m.Positions) {
		e.doubtOpening(m.Positions)
	}
	_, doubts, err := e.TakeFiles(&journal.Control{AcceptPositions: newDay && m.TrustPositions}, m.Positions)
	unwinding := e.state.Unwinding
	e.state.Unwinding = nil
	for _, symbol := range unwinding {
		e.Agent.Flatten(symbol, "it was being unwound before the restart")
	}
	return append(doubts, start.Findings...), err
}

func (e *Engine) findStops(newDay bool) {
	find := func(name string, stop risk.Stop) {
		if reason := strings.Trim(stop.SelfHalt+"; "+stop.Killed, "; "); reason != "" {
			e.start.Findings = append(e.start.Findings, fmt.Sprintf("%s stays stopped until a person resumes it: %s", name, reason))
		}
	}
	find("the desk", e.state.Ledger.Stop)
	for _, h := range e.state.Ledger.Holdings {
		if h.Stop != (risk.Stop{}) {
			find(e.describe(h.Symbol, newDay), h.Stop)
		}
	}
}

// describe allows for a change of ticker that a new day has yet to apply.
func (e *Engine) describe(symbol market.Symbol, newDay bool) string {
	for _, a := range e.config.Policy.CorporateActions {
		if a.Symbol == symbol && a.NewSymbol != "" && newDay && e.state.Since < a.Date && a.Date <= e.state.Date {
			return fmt.Sprintf("%s, which was %s,", a.NewSymbol, symbol)
		}
	}
	return string(symbol)
}

// recordConfig journals the configuration in force, whole if it is new today.
func (e *Engine) recordConfig() error {
	content, err := json.Marshal(e.config)
	if err != nil {
		return err
	}
	record := journal.Config{Hash: journal.Hash(content), Files: e.Lists}
	if e.rememberConfig(record.Hash) {
		record.Content = content
	}
	e.write(journal.Record{Kind: journal.KindConfig, Config: &record})
	return nil
}

func (e *Engine) rememberConfig(hash string) (isNew bool) {
	if isNew = !slices.Contains(e.state.Configs, hash); isNew {
		e.state.Configs = append(e.state.Configs, hash)
	}
	return isNew
}
