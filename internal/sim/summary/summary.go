// Package summary tells how a simulated day went: the exchange's score, beside
// what the desk's own record gives as the causes.
package summary

import (
	"cmp"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Figures are one symbol's, or the total.
type Figures struct {
	Symbol           market.Symbol `json:"symbol,omitempty"`
	OwedSeconds      float64       `json:"owed_seconds"`
	UncoveredSeconds float64       `json:"uncovered_seconds"`
	// CompliancePercent is null if nothing was owed.
	CompliancePercent *float64     `json:"compliance_percent"`
	Breaches          int          `json:"breaches"`
	Violations        int          `json:"violations"`
	LongestBreachMS   float64      `json:"longest_breach_ms"`
	AtNBBOSeconds     float64      `json:"at_nbbo_seconds"`
	Orders            int          `json:"orders"`
	Denials           int          `json:"denials"`
	Fills             int          `json:"fills"`
	Profit            market.Money `json:"profit"`
	FineExposure      market.Money `json:"fine_exposure"`
	// BreachKinds is how the exchange saw breaches begin, and BreachCauses what
	// the desk recorded as keeping it from mending them.
	BreachKinds   map[string]int `json:"breach_kinds"`
	BreachCauses  map[string]int `json:"breach_causes"`
	DenialReasons map[string]int `json:"denial_reasons"`
}

// Row is one symbol.
type Row struct {
	Figures
	Position market.Shares `json:"position"`
	NoData   bool          `json:"no_data,omitempty"`
}

// Unquoted is a symbol that the firm holds or has traded, and the desk does not list.
type Unquoted struct {
	Symbol   market.Symbol `json:"symbol"`
	Position market.Shares `json:"position"`
	Profit   market.Money  `json:"profit"`
}

// Summary is a run's result.
type Summary struct {
	// Title says what was played.
	Title string `json:"title"`
	Figures
	Symbols  []Row      `json:"symbols"`
	Unquoted []Unquoted `json:"unquoted,omitempty"`
	Assumed  []string   `json:"assumed"`
	// Notes are anything else that a reader should know.
	Notes []string `json:"notes,omitempty"`
	// NoData are the registered symbols that had no quote and no trade on some day, so nothing vouches for them.
	NoData []market.Symbol `json:"no_data"`
	// LateData has the time of a first price that came over a minute into the day.
	LateData map[market.Symbol]market.Time `json:"late_data,omitempty"`
}

// Tally gathers a run. The exchange's side, the desk's, and [Tally.Venue] may
// each be fed by a goroutine of its own.
type Tally struct {
	symbols []market.Symbol
	// counts is replaced whole when a day adds a symbol, since the other goroutines read it.
	counts atomic.Pointer[map[market.Symbol]*counts]

	// These are the exchange's side's.
	holdings  map[market.Symbol]*holding
	date      market.Date
	elsewhere int
	gaps      gaps
}

type counts struct {
	score  sim.Score
	orders int

	denials         int
	reasons, causes map[string]int
}

// New returns an empty tally.
func New(opening []risk.Holding) *Tally {
	t := &Tally{holdings: map[market.Symbol]*holding{}}
	t.counts.Store(&map[market.Symbol]*counts{})
	t.gaps = gaps{silent: map[market.Symbol]bool{}, late: map[market.Symbol]market.Time{}}
	for _, h := range opening {
		t.holding(h.Symbol).carry(h.Position, h.Mark)
	}
	return t
}

func (t *Tally) list(securities []market.Security) {
	all := maps.Clone(*t.counts.Load())
	for _, security := range securities {
		if all[security.Symbol] == nil {
			t.symbols, all[security.Symbol] = append(t.symbols, security.Symbol), &counts{}
		}
	}
	t.counts.Store(&all)
}

// countsOf returns nil for a symbol that the desk has never had.
func (t *Tally) countsOf(symbol market.Symbol) *counts { return (*t.counts.Load())[symbol] }

// Venue counts a change that the exchange logged.
func (t *Tally) Venue(r *market.Report) {
	if c := t.countsOf(r.Symbol); c != nil && (r.Kind == market.Accepted || r.Kind == market.Replaced || r.Kind == market.Rejected) {
		c.orders++
	}
}

// Day adds the exchange's scores for one day.
func (t *Tally) Day(scores []sim.Score) {
	for i := range scores {
		day := &scores[i]
		t.countsOf(day.Symbol).score.Add(day)
		t.holding(day.Symbol).close(day)
		t.gaps.see(day)
	}
}

// Record counts a record of the desk's journal.
func (t *Tally) Record(r *journal.Record) {
	switch {
	case r.Check != nil && r.Check.Verdict == journal.Denied:
		if c := t.countsOf(r.Check.Symbol); c != nil {
			c.denials++
			for _, reason := range r.Check.Reasons {
				add(&c.reasons, reason, 1)
			}
		}
	case r.Notice != nil && r.Notice.Cause != "" && (r.Notice.Kind == agent.BreachStart || r.Notice.Kind == agent.BreachCause):
		if c := t.countsOf(r.Notice.Symbol); c != nil {
			add(&c.causes, r.Notice.Cause, 1)
		}
	}
}

func add(to *map[string]int, key string, n int) {
	if *to == nil {
		*to = map[string]int{}
	}
	(*to)[key] += n
}

// Summary adds it all up, the worst symbols first.
func (t *Tally) Summary(title string, fine market.Money) *Summary {
	s := &Summary{Title: title, Assumed: []string{}}
	var total counts
	for _, symbol := range t.symbols {
		c := t.countsOf(symbol)
		if c.score.Breaches == 0 {
			c.causes = nil // the desk feared a breach that did not happen
		}
		held := t.holding(symbol)
		c.score.Cash = held.profit()
		row := Row{c.figures(fine), held.position, t.gaps.silent[symbol]}
		row.Symbol = symbol
		s.Symbols = append(s.Symbols, row)

		total.score.Add(&c.score)
		total.score.Cash += c.score.Cash
		total.orders, total.denials = total.orders+c.orders, total.denials+c.denials
		for reason, n := range c.reasons {
			add(&total.reasons, reason, n)
		}
		for cause, n := range c.causes {
			add(&total.causes, cause, n)
		}
	}
	s.Figures = total.figures(fine)
	t.addUnquoted(s)
	t.gaps.addTo(s)
	silent := map[bool]int{true: 1}
	slices.SortStableFunc(s.Symbols, func(a, b Row) int {
		return cmp.Or(min(b.Violations, 1)-min(a.Violations, 1), silent[b.NoData]-silent[a.NoData], cmp.Compare(b.UncoveredSeconds, a.UncoveredSeconds))
	})
	return s
}

func (c *counts) figures(fine market.Money) Figures {
	score := &c.score
	f := Figures{
		OwedSeconds: score.Owed.Seconds(), UncoveredSeconds: score.Uncovered.Seconds(), AtNBBOSeconds: score.AtBest.Seconds(),
		Breaches: score.Breaches, Violations: score.Violations, LongestBreachMS: float64(score.LongestBreach) / float64(time.Millisecond),
		Orders: c.orders, Denials: c.denials, Fills: score.Fills, Profit: score.Cash, FineExposure: fine * market.Money(score.Violations),
		BreachKinds: map[string]int{}, BreachCauses: map[string]int{}, DenialReasons: map[string]int{},
	}
	if score.Owed > 0 {
		f.CompliancePercent = new(100 * (1 - f.UncoveredSeconds/f.OwedSeconds))
	}
	for fault, n := range score.Faults {
		if n > 0 {
			f.BreachKinds[sim.Fault(fault).String()] = n
		}
	}
	maps.Copy(f.BreachCauses, c.causes)
	maps.Copy(f.DenialReasons, c.reasons)
	return f
}
