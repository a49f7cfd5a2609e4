package desk

import (
	"cmp"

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

func (l *loader) madeOn(files []*File) market.Date {
	for _, f := range files {
		l.age(f)
	}
	if at := oldest(files); at != 0 {
		return at.Date()
	}
	return 0
}

func (l *loader) readThreshold(s *risk.ShortSales) {
	listed := map[market.Symbol]bool{}
	file := list{key: "short_sales.threshold", paths: l.ShortSales.Threshold, columns: []*table.Column{thresholdColumn}}
	if files := l.each(file, func(_ *table.Table, row table.Row) {
		if symbol := row.Symbol(); row.Text(thresholdColumn) == "" || row.Yes(thresholdColumn) {
			listed[symbol] = true
		}
	}); files != nil {
		s.Threshold, s.ThresholdDate = l.amongQuoted(listed), l.madeOn(files)
	}
}

func (l *loader) readCircuitBreakers(s *risk.ShortSales) {
	triggered := map[market.Symbol]market.Date{}
	file := list{key: "short_sales.circuit_breakers", paths: l.ShortSales.CircuitBreakers, columns: []*table.Column{triggerColumn, listDateColumn}}
	if files := l.each(file, func(_ *table.Table, row table.Row) {
		// With no date, the restriction holds for as long as the symbol is listed.
		symbol, date := row.Symbol(), cmp.Or(row.AmericanDate(triggerColumn), row.Date(listDateColumn))
		if earlier, again := triggered[symbol]; l.quoted[symbol] && (!again || earlier != 0 && (date == 0 || date > earlier)) {
			triggered[symbol] = date
		}
	}); files != nil {
		s.CircuitBreakers, s.CircuitBreakersDate = triggered, l.madeOn(files)
	}
}
