package audit

import (
	"context"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// maxListed bounds each of the report's lists.
const maxListed = 200

// ceilings are the limits whose peak use is worth knowing.
var ceilings = risk.SetOf(
	risk.Position, risk.GrossNotional, risk.NetNotional, risk.DailyLoss, risk.Capital, risk.OrderShares,
	risk.OrderNotional, risk.OrderVolume, risk.PortRate, risk.SymbolRate, risk.Repeats,
)

// Report gathers one day for its page, in bounded memory.
type Report struct {
	verifier *verifier
	// wanted is the date to report, or zero for the last.
	wanted market.Date
	// asWritten says that the records were seen as they were made, not read back.
	asWritten bool
	positions *positions
	*day
}

type day struct {
	journal.Day
	hours       rulebook.Day
	config      *agent.Config
	first, last market.Time
	histories   *Histories
	tallies     map[market.Symbol]*tally

	breaches     breaches
	controls     controls
	changes      []control
	moreChanges  int
	violations   []breach
	downtime     []breach
	peaks        map[risk.Code]*peak
	denials      map[string]int
	shortOrders  map[risk.Borrow]int
	deniedShorts int
	doubts       doubts
	silences     silences
	// adjustments are the changes to positions that were no trade.
	adjustments     []adjustmentRow
	moreAdjustments int
}

type tally struct {
	owed, uncovered, longest                                time.Duration
	breaches, violations, orders, denials, fills, elsewhere int
	soldShort, position                                     market.Shares
	// owedSides is how many have been owed since then.
	owedSides int
	since     market.Time
	halted    bool
}

type peak struct {
	finding risk.Finding
	symbol  market.Symbol
	at      market.Time
}

// NewReport returns a report to be fed with [Report.See].
func NewReport() *Report {
	r := &Report{verifier: newVerifier(), asWritten: true}
	r.verifier.onVerdict = r.weigh
	r.positions = newPositions(r.verifier, r.move)
	return r
}

// See takes the next record as it is written.
func (r *Report) See(record *journal.Record) {
	if v := r.verifier; v.Problem == "" {
		if err := v.see(record); err != nil {
			v.Problem = err.Error()
			return
		}
		r.add(record)
	}
}

// ReadReport verifies a journal and gathers a date, or with none, its last day.
func ReadReport(ctx context.Context, disk journal.Disk, date market.Date, options VerifyOptions) (*Report, error) {
	r := NewReport()
	r.wanted, r.asWritten = date, false
	return r, r.verifier.run(ctx, disk, options, r.add)
}

// Integrity returns what verifying the journal found.
func (r *Report) Integrity() *Integrity { return &r.verifier.Integrity }

// DayIsOver says that the market has closed, so the desk was down for whatever the record does not reach.
func (r *Report) DayIsOver() {
	if d := r.day; d != nil && d.last < d.hours.Close {
		d.breaches.goDown()
		d.breaches.endDowntime(d.hours.Close, false)
		d.last = d.hours.Close
	}
}

func (r *Report) inDay() bool { return r.day != nil && r.Day == r.verifier.day }

func (r *Report) add(record *journal.Record) {
	v := r.verifier
	if record.Checkpoint != nil && !r.inDay() && (r.wanted == 0 || r.wanted == v.day.Date) {
		r.startDay(record)
	}
	if record.Checkpoint != nil && r.day != nil && v.day.Date > r.Date {
		r.DayIsOver()
	}
	r.positions.follow(record)
	if !r.inDay() || record.Header != nil {
		return
	}
	d := r.day
	d.breaches.see(record, &v.configs)
	d.controls.see(record, v.current)
	d.doubts.see(record)
	d.silences.see(record.Time, d.hours.Close, record.Notice)
	d.last = max(d.last, record.Time)
	switch n := record.Notice; {
	case record.Config != nil:
		d.config, d.hours = v.current, v.current.Rulebook.Day(d.Date)
		if d.histories == nil {
			d.histories = NewHistories(len(d.config.Policy.Securities))
		}
	case d.histories == nil:
		return
	case record.Check != nil:
		d.check(record.Check)
	case record.Report != nil && v.gate.Book(record.Report.Symbol) != nil:
		d.report(record.Report)
	case n != nil && n.Kind == agent.Sample:
		d.sample(record.Time, n)
	}
	d.histories.See(record, v.gate)
}

func (r *Report) startDay(record *journal.Record) {
	d := &day{
		Day: record.Checkpoint.Day, first: record.Time, tallies: map[market.Symbol]*tally{},
		peaks: map[risk.Code]*peak{}, denials: map[string]int{}, shortOrders: map[risk.Borrow]int{}, silences: newSilences(),
	}
	for _, h := range record.Checkpoint.Ledger.Holdings {
		d.tally(h.Symbol).position = h.Position
	}
	d.breaches.emit = d.breach
	d.controls.before = r.verifier.current
	d.controls.emit = func(c control) {
		if c.Action == agent.NoData.String() || c.Action == agent.DataArrived.String() {
			return // the page has them at its top
		}
		if len(d.changes) < maxListed || c.Operator != "" && len(d.changes) < 10*maxListed {
			d.changes = append(d.changes, c)
		} else {
			d.moreChanges++
		}
	}
	r.day = d
}

func (r *Report) weigh(verdict *risk.Verdict) {
	if !r.inDay() || verdict.Failed != 0 {
		return
	}
	for finding := range verdict.Findings() {
		if !ceilings.Has(finding.Code) {
			continue
		}
		if p := r.peaks[finding.Code]; p == nil {
			r.peaks[finding.Code] = &peak{finding, verdict.Symbol, verdict.Time}
		} else if finding.Use() > p.finding.Use() {
			*p = peak{finding, verdict.Symbol, verdict.Time}
		}
	}
}

func (d *day) tally(symbol market.Symbol) *tally {
	if d.tallies[symbol] == nil {
		d.tallies[symbol] = &tally{}
	}
	return d.tallies[symbol]
}

func (d *day) check(c *journal.Check) {
	switch t := d.tally(c.Symbol); {
	case c.Verdict == journal.Denied:
		t.denials++
		for _, reason := range c.Reasons {
			d.denials[reason]++
		}
		if c.Side.IsShort() {
			d.deniedShorts++
		}
	case c.Action != market.Cancel:
		if t.orders++; c.Side.IsShort() {
			d.shortOrders[c.Borrow]++
		}
	}
}

func (d *day) report(r *journal.Report) {
	switch t := d.tally(r.Symbol); {
	case r.Kind != market.Filled || !r.IsExecution():
	case SourceOf(r) != Own:
		t.elsewhere++
	default:
		if t.fills++; r.Side.IsShort() {
			t.soldShort += r.LastShares
		}
	}
}

func (d *day) sample(at market.Time, n *agent.Notice) {
	t := d.tally(n.Symbol)
	d.accrue(t, at)
	t.owedSides, t.halted = 0, t.halted || n.Halted
	for _, reference := range []market.Price{n.Bid, n.Ask} {
		if reference != 0 && !n.Halted {
			t.owedSides++
		}
	}
}

func (d *day) accrue(t *tally, until market.Time) {
	t.owed += time.Duration(t.owedSides) * max(min(until, d.hours.Close).Sub(max(t.since, d.hours.Open)), 0)
	t.since = until
}

func (d *day) breach(b *breach) {
	if d.config == nil || b.length() <= 0 {
		return
	}
	violation := b.length() > time.Duration(d.config.Rulebook.Grace)
	count := func(symbol market.Symbol, t *tally, sides int) {
		t.uncovered, t.breaches = t.uncovered+time.Duration(sides)*b.length(), t.breaches+sides
		if t.longest = max(t.longest, b.length()); violation {
			t.violations += sides
		}
		d.histories.Breach(symbol, b.from, b.until, violation)
	}
	if b.symbol != "" {
		count(b.symbol, d.tally(b.symbol), 1)
		if violation && len(d.violations) < maxListed {
			d.violations = append(d.violations, *b)
		}
		return
	}
	d.downtime = append(d.downtime, *b)
	for symbol, t := range d.tallies {
		if t.owedSides > 0 {
			count(symbol, t, t.owedSides)
		}
	}
}
