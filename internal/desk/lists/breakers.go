package lists

import (
	"cmp"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/desk/table"
	"github.com/quotekeeper/quotekeeper/market"
)

var (
	triggerTimeColumn = &table.Column{Names: []string{"Trigger Time"}}
	triggerDateColumn = &table.Column{Names: []string{"Trigger Date"}}
	// NYSE's.
	ssrStateColumn     = &table.Column{Names: []string{"SSR State", "SSR Status"}}
	deactivationColumn = &table.Column{Names: []string{"Anticipated Deactivation Date"}}
	// Cboe's.
	endDateColumn   = &table.Column{Names: []string{"End Date"}}
	endTimeColumn   = &table.Column{Names: []string{"End Time"}}
	rescindedColumn = &table.Column{Names: []string{"Rescinded Date"}}

	breakerColumns = []*table.Column{
		triggerTimeColumn, triggerDateColumn, listDateColumn, categoryColumn,
		ssrStateColumn, deactivationColumn, endDateColumn, endTimeColumn, rescindedColumn,
	}
)

var breakersList = &list{key: CircuitBreakers, columns: breakerColumns}

// readCircuitBreakers reads the lists of Rule 201.
func (r *reader) readCircuitBreakers() {
	s, rules := &r.short, r.Rules
	if rules == nil {
		return // that is reported, and nothing can be dated without its calendar
	}
	triggered, fileOf := map[market.Symbol]market.Date{}, map[*table.Table]*File{}
	read := func(t *table.Table, row table.Row) {
		symbol := row.Symbol()
		date, inForce := r.readTrigger(fileOf[t], t, row)
		// With no date, the restriction holds for as long as the symbol is listed.
		if earlier, again := triggered[symbol]; inForce && r.mayMeanQuoted(symbol) && (!again || earlier != 0 && (date == 0 || date > earlier)) {
			triggered[symbol] = date
		}
	}
	var daily []*table.Table
	breakers := new(*breakersList)
	breakers.identify = func(_ *reader, f *File) {
		fileOf[f.table] = f
		if identifyBreakers(f); f.table.Has(ssrStateColumn) {
			daily = append(daily, f.table)
		}
	}
	files := r.each(breakers, read)
	if files == nil {
		return
	}
	// NYSE lists only the day's own triggers, so the day before's still count.
	for _, t := range daily {
		older := fileOf[t]
		follows := func(f *File) bool {
			return f.Publisher == older.Publisher && f.Date == rules.NextTradingDay(older.Date)
		}
		if older.Superseded && slices.ContainsFunc(files, follows) {
			older.table = t
			r.skip(breakers, older)
			r.checkSpellings(breakers, older)
			r.rows(t, read)
		}
	}
	s.CircuitBreakers = triggered
	s.CircuitBreakersDates, s.CircuitBreakersDate = r.dateMarkets(files, "Rule 201")
}

func identifyBreakers(f *File) {
	t := f.table
	switch {
	case t.Has(ssrStateColumn):
		f.publishedBy(nyse, nyseArca, nyseAmerican, nyseTexas)
		f.Publisher = "NYSE Group"
	case t.Has(rescindedColumn):
		f.publishedBy(cboeBZX)
	case t.Has(triggerTimeColumn) && t.Has(categoryColumn):
		f.publishedBy(nasdaq)
		return
	default:
		return
	}
	// These two have no stamp, and are as new as the last trigger shows.
	f.Date = f.named
	for _, row := range t.Rows {
		row.Aside(func() { f.Date = max(f.Date, breakerDate(t, row, triggerDateColumn)) })
	}
}

// breakerDate knows that NYSE puts the month first. Cboe puts the year first, so
// any other order there is a spreadsheet's, and goes by lists.date_order.
func breakerDate(t *table.Table, row table.Row, column *table.Column) market.Date {
	if t.Has(ssrStateColumn) {
		return row.AmericanDate(column)
	}
	return row.Date(column)
}

// readTrigger returns the day from which a row's restriction lasts through the
// next trading day, unless it was rescinded or ended before that next day.
func (r *reader) readTrigger(f *File, t *table.Table, row table.Row) (trigger market.Date, inForce bool) {
	date := func(column *table.Column) market.Date { return breakerDate(t, row, column) }
	if t.Has(triggerDateColumn) {
		trigger = date(triggerDateColumn)
	} else {
		trigger = row.AmericanDate(triggerTimeColumn)
	}
	if trigger = cmp.Or(trigger, row.Date(listDateColumn)); f.Publisher == "" {
		return trigger, true
	}
	switch state := row.Text(ssrStateColumn); strings.ToLower(state) {
	case "d", "deactivated":
		return 0, false
	case "", "a", "activated", "c", "continued":
	default:
		row.Problemf("SSR State %q is not one of A, C, D", state)
	}
	var lastDay market.Date
	switch ended, lifted := date(endDateColumn), date(deactivationColumn); {
	case date(rescindedColumn) != 0:
		return 0, false
	case ended != 0 && !beforeTheOpen(row.Text(endTimeColumn)):
		lastDay = ended
	case ended != 0 || lifted != 0:
		lastDay = r.previousTradingDay(cmp.Or(ended, lifted))
	}
	if lastDay == 0 || trigger == 0 {
		return trigger, true
	}
	// A later end than the trigger gives means that it was triggered again.
	return max(trigger, min(r.previousTradingDay(lastDay), f.Date)), lastDay > trigger || lastDay > f.Date
}

func beforeTheOpen(clock string) bool {
	var at market.TimeOfDay
	return at.UnmarshalText([]byte(clock)) == nil && at < market.Clock(9, 30)
}

func (r *reader) previousTradingDay(date market.Date) market.Date {
	for date--; !r.Rules.Trades(date); {
		date--
	}
	return date
}
