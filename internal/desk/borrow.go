package desk

import (
	"cmp"
	"os"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	listDateColumn = &table.Column{Names: []string{"date", "as of", "as of date", "business date"}}

	thresholdColumn = &table.Column{Names: []string{"Reg SHO Threshold Flag", "threshold"}}
	triggerColumn   = &table.Column{Names: []string{"Trigger Time"}}
)

func (l *loader) readShortSales() {
	s := &l.Config.Policy.ShortSales
	s.MaxListAge, s.ShortExempt = l.ShortSales.MaxListAge, l.ShortSales.ShortExempt
	if l.ShortSales.BonaFideException {
		s.BonaFide = &l.ShortSales.BonaFide
	}
	l.readEasyToBorrow(s)
	l.readLocates(s)
	l.readThreshold(s)
	l.readCircuitBreakers(s)
	l.readFails(s)
}

// madeAt is the start of a list's own date, or else when its file was saved. A
// simulator plays any date, so there an undated list does not age.
func (l *loader) madeAt(path string, stated market.Date) market.Time {
	if stated != 0 {
		return stated.At(0)
	}
	if info, err := os.Stat(path); err == nil && l.Venue.Kind != Simulated && l.Source.Purpose != ToRehearse {
		return market.TimeOf(info.ModTime())
	}
	return 0
}

func (l *loader) madeOn(path string, stated market.Date) market.Date {
	if at := l.madeAt(path, stated); at != 0 {
		return at.Date()
	}
	return 0
}

func (l *loader) readThreshold(s *risk.ShortSales) {
	listed := map[market.Symbol]bool{}
	file := list{key: "short_sales.threshold", path: l.Path(l.ShortSales.Threshold), columns: []*table.Column{thresholdColumn}}
	if t := l.each(file, func(_ *table.Table, row table.Row) {
		if symbol := row.Symbol(); row.Text(thresholdColumn) == "" || row.Yes(thresholdColumn) {
			listed[symbol] = true
		}
	}); t != nil {
		s.Threshold, s.ThresholdDate = l.amongQuoted(listed), l.madeOn(file.path, t.Date)
	}
}

func (l *loader) readCircuitBreakers(s *risk.ShortSales) {
	triggered := map[market.Symbol]market.Date{}
	file := list{key: "short_sales.circuit_breakers", path: l.Path(l.ShortSales.CircuitBreakers), columns: []*table.Column{triggerColumn, listDateColumn}}
	if t := l.each(file, func(_ *table.Table, row table.Row) {
		// With no date, the restriction holds for as long as the symbol is listed.
		symbol, date := row.Symbol(), cmp.Or(row.AmericanDate(triggerColumn), row.Date(listDateColumn))
		if earlier, again := triggered[symbol]; l.quoted[symbol] && (!again || earlier != 0 && (date == 0 || date > earlier)) {
			triggered[symbol] = date
		}
	}); t != nil {
		s.CircuitBreakers, s.CircuitBreakersDate = triggered, l.madeOn(file.path, t.Date)
	}
}
