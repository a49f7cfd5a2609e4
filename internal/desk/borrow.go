package desk

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/table"
	"github.com/quotekeeper/quotekeeper/internal/textfile"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	availableColumn = &table.Column{Names: []string{"available", "shares available", "availability"}}
	currencyColumn  = &table.Column{Names: []string{"cur", "currency"}}
	easyColumn      = &table.Column{Names: []string{"easy_to_borrow", "etb", "borrow status", "status", "shortable"}}
	listDateColumn  = &table.Column{Names: []string{"date", "as of", "as of date", "business date"}}

	quantityColumn   = &table.Column{Names: []string{"quantity", "approved quantity", "located", "located shares", "shares", "qty"}, Required: true}
	sourceColumn     = &table.Column{Names: []string{"source", "lender", "broker", "locate source", "locate broker"}, Required: true}
	locateDateColumn = &table.Column{Names: []string{"date", "locate date", "trade date", "business date"}, Required: true}
	preBorrowColumn  = &table.Column{Names: []string{"pre_borrow", "borrowed"}}

	thresholdColumn = &table.Column{Names: []string{"Reg SHO Threshold Flag", "threshold"}}
	triggerColumn   = &table.Column{Names: []string{"Trigger Time"}}

	tradeDateColumn = &table.Column{Names: []string{"trade_date", "date"}, Required: true}
	failKindColumn  = &table.Column{Names: []string{"kind", "type", "sale type"}, Usual: true}
	closeOutColumn  = &table.Column{Names: []string{"close_out", "close out date"}}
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

func (l *loader) readEasyToBorrow(s *risk.ShortSales) {
	everything := l.Source.Purpose == ToRehearse && !l.doc.Has("short_sales")
	if everything {
		l.Assumed = append(l.Assumed, "every symbol is easy to borrow")
	}
	listed, hard := map[market.Symbol]bool{}, map[market.Symbol]bool{}
	var oldest market.Date
	file := list{
		key: "short_sales.easy_to_borrow", path: l.Path(l.ShortSales.EasyToBorrow), mayBeBlank: true,
		columns: []*table.Column{availableColumn, currencyColumn, easyColumn, listDateColumn},
	}
	t := l.each(file, func(t *table.Table, row table.Row) {
		_, err := market.ParseSymbol(row.Text(table.Symbol))
		switch star := row.Text(table.Symbol) == "*"; {
		case star && l.Venue.Kind.IsReal():
			row.Problemf("a star is no ground for a short sale at a real venue; list the symbols")
		case star:
			everything = true
		case t.Has(currencyColumn) && (err != nil || !strings.EqualFold(row.Text(currencyColumn), "USD")):
			// A broker's file also has bonds and foreign listings.
		case l.isEasy(t, row):
			listed[row.Symbol()] = true
		default:
			hard[row.Symbol()] = true
		}
		if date := row.Date(listDateColumn); date != 0 {
			oldest = min(cmp.Or(oldest, date), date)
		}
	})
	for symbol := range l.quoted {
		listed[symbol] = (everything || listed[symbol]) && !hard[symbol]
	}
	if s.EasyToBorrow = l.amongQuoted(listed); t != nil {
		s.EasyToBorrowAt = l.madeAt(file.path, cmp.Or(t.Date, oldest))
	}
}

func (l *loader) isEasy(t *table.Table, row table.Row) bool {
	if t.Has(availableColumn) && row.Shares(availableColumn) < l.ShortSales.MinAvailable {
		return false
	}
	switch textfile.Key(row.Text(easyColumn)) {
	case "etb", "easy", "easytoborrow", "gc":
		return true
	case "htb", "hard", "hardtoborrow":
		return false
	}
	return !t.Has(easyColumn) || row.Yes(easyColumn)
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

func (l *loader) readLocates(s *risk.ShortSales) {
	path := l.Path(l.ShortSales.Locates)
	if startsWith(path, "#BOF") {
		l.problem(fmt.Errorf("%s:1: this file shows availability, which is not a locate; give it as short_sales.easy_to_borrow", path))
		return
	}
	lines := map[risk.LocateEntry]int{}
	file := list{key: "short_sales.locates", path: path, mayBeBlank: true, columns: []*table.Column{quantityColumn, sourceColumn, locateDateColumn, preBorrowColumn}}
	l.each(file, func(_ *table.Table, row table.Row) {
		var locate risk.LocateEntry
		if !row.Sound(func() {
			locate = risk.LocateEntry{
				Symbol: row.Symbol(), Shares: row.Shares(quantityColumn), Source: row.Required(sourceColumn),
				Date: row.Date(locateDateColumn), PreBorrow: row.Yes(preBorrowColumn),
			}
		}) {
			return
		}
		switch line, twice := lines[locate]; {
		case locate.Shares < 0:
			row.Problemf("quantity %d is negative", locate.Shares)
		case twice:
			row.Problemf("the same locate is on line %d, so it could be one or two; give their total on one row", line)
		case l.quoted[locate.Symbol]:
			s.Locates = append(s.Locates, locate)
		}
		lines[locate] = row.Line()
	})
}

func startsWith(path, prefix string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len(prefix))
	n, _ := file.Read(start)
	return string(start[:n]) == prefix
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

func (l *loader) readFails(s *risk.ShortSales) {
	file := list{key: "short_sales.fails", path: l.Path(l.ShortSales.Fails), columns: []*table.Column{tradeDateColumn, failKindColumn, closeOutColumn}}
	l.each(file, func(_ *table.Table, row table.Row) {
		kind := textfile.Key(row.Text(failKindColumn))
		if !slices.Contains([]string{"", "short", "long", "bonafide"}, kind) {
			row.Problemf("kind %q is not one of short, long, bona_fide", row.Text(failKindColumn))
		}
		fail := risk.Fail{Symbol: row.Symbol(), TradeDate: row.Date(tradeDateColumn), Extended: kind == "long" || kind == "bonafide", CloseOut: row.Date(closeOutColumn)}
		if l.quoted[fail.Symbol] {
			s.Fails = append(s.Fails, fail)
		}
	})
}
