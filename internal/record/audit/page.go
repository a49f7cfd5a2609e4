package audit

import (
	"cmp"
	_ "embed" // for the page
	"errors"
	"fmt"
	"html/template"
	"maps"
	"math"
	"os"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/plaintext"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

const (
	maxCharts  = 24
	chartWidth = 1000
	// closeUp is how much a second chart shows on each side of a halt or a violation.
	closeUp = 15 * time.Minute
)

//go:embed report.html
var pageText string

var pageTemplate = template.Must(template.New("").Funcs(template.FuncMap{
	"text":   func(value any) string { return plaintext.Line(fmt.Sprint(value)) },
	"clock":  func(t market.Time) string { return t.Eastern().Format(time.TimeOnly) },
	"length": length,
}).Parse(pageText))

type page struct {
	Date                 market.Date
	First, Last          market.Time
	Rulebook             string
	Grace                market.Duration
	Note                 string
	NoData, LateData     string
	EndsEarly, AsWritten bool
	Integrity            *Integrity
	Total                symbolRow
	Fines                market.Money
	Violations           []violationRow
	Symbols              []symbolRow
	MoreSymbols          int
	Charts               []chartRow
	Peaks                []peakRow
	Denials, Shorts      []countRow
	Controls             []control
	Doubts               *doubts
	Adjustments          []adjustmentRow
	MoreAdjustments      int
	MoreControls         int
	Style                template.CSS
	Legend               template.HTML
}

type symbolRow struct {
	Symbol                                                  market.Symbol
	Owed, Uncovered, Longest                                time.Duration
	Breaches, Violations, Orders, Denials, Fills, Elsewhere int
	SoldShort, Position                                     market.Shares
	halted, NoData                                          bool
}

// Covered is rounded down, so that only a perfect day reads 100%.
func (s symbolRow) Covered() string {
	if s.Owed == 0 && s.NoData {
		return "NO DATA"
	} else if s.Owed == 0 {
		return "not owed"
	}
	return fmt.Sprintf("%.4f%%", max(math.Floor(1e6*(1-s.Uncovered.Seconds()/s.Owed.Seconds())), 0)/1e4)
}

type violationRow struct {
	From                      market.Time
	Length                    time.Duration
	Symbol, Side, What, Cause string
}

type chartRow struct {
	symbolRow
	Tier         market.Tier
	Day, CloseUp template.HTML
	Around       string
}

type peakRow struct {
	Code, About, Value, Limit string
	Percent                   int
	Symbol                    market.Symbol
	At                        market.Time
}

type countRow struct {
	Name  string
	Count int
}

func length(d time.Duration) string {
	switch {
	case d == 0:
		return "0"
	case d < time.Second:
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return d.Round(10 * time.Millisecond).String()
}

// Save writes the page. The note says what was played, if it was no real day.
// The symbols named are charted first.
func (r *Report) Save(path, note string, symbols []market.Symbol) error {
	if r.day == nil || r.config == nil {
		return errors.New(cmp.Or(r.verifier.Problem, "the journal has no such day"))
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	p := r.page(symbols)
	p.Note = note
	return errors.Join(pageTemplate.Execute(file, p), file.Close())
}

func (r *Report) page(first []market.Symbol) *page {
	d, rules := r.day, r.config.Rulebook
	d.breaches.finish()
	p := &page{
		Date: d.Date, First: d.first, Last: d.last, Rulebook: rules.Name, Grace: rules.Grace, EndsEarly: d.last < d.hours.Close,
		AsWritten: r.asWritten, Integrity: r.Integrity(), Controls: d.changes, MoreControls: d.moreChanges, Style: template.CSS(ChartStyle), Legend: Legend,
		Doubts: &d.doubts, Adjustments: d.adjustments, MoreAdjustments: d.moreAdjustments,
		NoData: DescribeNoData(slices.Sorted(maps.Keys(d.silences.waiting))), LateData: DescribeLateData(d.silences.arrived),
	}
	d.addSymbols(p)
	p.Fines = rules.Fine * market.Money(p.Total.Violations)
	d.addCharts(p, first)
	p.MoreSymbols = max(len(p.Symbols)-maxListed, 0)
	p.Symbols = p.Symbols[:len(p.Symbols)-p.MoreSymbols]
	for _, b := range slices.Concat(d.downtime, d.violations) {
		side := map[market.Side]string{0: "both", market.Buy: "bid", market.Sell: "offer"}[b.side]
		p.Violations = append(p.Violations, violationRow{b.from, b.length(), cmp.Or(string(b.symbol), "all"), side, b.what, b.cause})
	}
	for code := range ceilings.All() {
		if k := d.peaks[code]; k != nil {
			use := int(k.finding.Use() / market.Point)
			p.Peaks = append(p.Peaks, peakRow{code.String(), code.About(), string(k.finding.AppendValue(nil)), string(k.finding.AppendLimit(nil)), use, k.symbol, k.at})
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(d.denials)) {
		p.Denials = append(p.Denials, countRow{reason, d.denials[reason]})
	}
	p.Shorts = []countRow{
		{"Orders on the easy-to-borrow list", d.shortOrders[risk.EasyToBorrow]}, {"Orders on a located quantity", d.shortOrders[risk.Located]},
		{"Orders claiming the bona fide exception", d.shortOrders[risk.BonaFide]}, {"Orders denied", d.deniedShorts}, {"Shares sold short", int(p.Total.SoldShort)},
	}
	return p
}

// addSymbols puts the exceptions first.
func (d *day) addSymbols(p *page) {
	total := &p.Total
	for symbol := range d.silences.waiting {
		d.tally(symbol) // it has a row, though nothing happened in it
	}
	for symbol, t := range d.tallies {
		d.accrue(t, d.last)
		p.Symbols = append(p.Symbols, symbolRow{symbol, t.owed, t.uncovered, t.longest, t.breaches, t.violations, t.orders, t.denials, t.fills, t.elsewhere, t.soldShort, t.position, t.halted, d.silences.waiting[symbol]})
		total.Owed, total.Uncovered, total.Longest = total.Owed+t.owed, total.Uncovered+t.uncovered, max(total.Longest, t.longest)
		total.Breaches, total.Violations, total.Orders = total.Breaches+t.breaches, total.Violations+t.violations, total.Orders+t.orders
		total.Elsewhere += t.elsewhere
		total.Denials, total.Fills, total.SoldShort = total.Denials+t.denials, total.Fills+t.fills, total.SoldShort+t.soldShort
	}
	unusual := func(s *symbolRow) int {
		if s.NoData {
			return math.MaxInt32
		} else if s.halted {
			return s.Denials + 1
		}
		return s.Denials
	}
	slices.SortFunc(p.Symbols, func(a, b symbolRow) int {
		return cmp.Or(b.Violations-a.Violations, unusual(&b)-unusual(&a), cmp.Compare(b.Uncovered, a.Uncovered), cmp.Compare(a.Symbol, b.Symbol))
	})
}

func (d *day) addCharts(p *page, first []market.Symbol) {
	asked := func(s symbolRow) bool { return slices.Contains(first, s.Symbol) }
	rest := slices.DeleteFunc(slices.Clone(p.Symbols), func(s symbolRow) bool { return asked(s) || s.NoData && s.Owed == 0 })
	rows := append(slices.DeleteFunc(slices.Clone(p.Symbols), func(s symbolRow) bool { return !asked(s) }), rest[:min(len(rest), maxCharts)]...)
	from, until := max(d.first, d.hours.Open), min(d.last, d.hours.Close)
	for _, row := range rows {
		i := slices.IndexFunc(d.config.Policy.Securities, func(s market.Security) bool { return s.Symbol == row.Symbol })
		if i < 0 {
			continue
		}
		security, h := &d.config.Policy.Securities[i], d.histories.of(row.Symbol)
		chart := chartRow{symbolRow: row, Tier: security.Tier, Day: d.histories.Chart(security, &d.hours, from, until, chartWidth)}
		events := slices.Concat(slices.DeleteFunc(slices.Clone(h.breaches), func(s stretch) bool { return !s.violation }), h.halts)
		if len(events) > 0 && until.Sub(from) > 4*closeUp {
			at := events[0].from
			if chart.Around = "the halt"; events[0].violation {
				chart.Around = "the first violation"
			}
			chart.CloseUp = d.histories.Chart(security, &d.hours, max(at.Add(-closeUp), from), min(at.Add(closeUp), until), chartWidth)
		}
		p.Charts = append(p.Charts, chart)
	}
}
