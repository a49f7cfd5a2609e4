package desk

import (
	"github.com/quotekeeper/quotekeeper/internal/desk/table"
)

var (
	listDateColumn = &table.Column{Names: []string{"date", "as of", "as of date", "business date"}}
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
