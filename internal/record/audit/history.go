package audit

import (
	"slices"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// pegged stands for a peg's price in a series, since its moves may not be reported.
const pegged market.Price = -1

// point holds a bid and an offer from then on. A fill has only one of them.
type point struct {
	at     market.Time
	prices [2]market.Price
}

// stretch has no end while it lasts.
type stretch struct {
	from, until market.Time
	violation   bool
}

// history is what one symbol's chart is drawn from.
type history struct {
	reference, quotes, fills   series
	halts, fallbacks, breaches []stretch
	// onPegs holds the causes of its own fallback.
	onPegs risk.Causes
}

// series keeps a bounded number of points, by thinning those closest in time.
type series struct {
	points []point
	gap    market.Time
}

func (s *series) add(p point, most int) {
	if len(s.points) >= most {
		s.gap = max(2*s.gap, (p.at-s.points[0].at)/market.Time(most), 1)
		kept := s.points[:1]
		for _, next := range s.points[1:] {
			if last := &kept[len(kept)-1]; next.at-last.at >= s.gap {
				kept = append(kept, next)
			} else {
				last.prices = next.prices
			}
		}
		s.points = kept
	}
	s.points = append(s.points, p)
}

// Histories holds a day's charts.
type Histories struct {
	bySymbol map[market.Symbol]*history
	// fallbacks are the desk's as a whole.
	fallbacks []stretch
	reasons   int
	most      int
}

// NewHistories shares a fixed amount of memory among that many symbols.
func NewHistories(symbols int) *Histories {
	const budget, least, most = 600_000, 48, 4000
	return &Histories{bySymbol: map[market.Symbol]*history{}, most: min(max(budget/max(symbols, 1), least), most)}
}

func (h *Histories) of(symbol market.Symbol) *history {
	if h.bySymbol[symbol] == nil {
		h.bySymbol[symbol] = &history{}
	}
	return h.bySymbol[symbol]
}

// See takes a record, once the gate has.
func (h *Histories) See(r *journal.Record, gate *risk.Gate) {
	switch n := r.Notice; {
	case r.Start != nil:
		h.reasons = 0
		for _, one := range h.bySymbol {
			one.onPegs = 0
		}
		h.fallbacks = toggle(h.fallbacks, r.Time, false, h.most)
	case r.Report != nil && r.Report.Source != "":
		// A trade elsewhere says nothing of the desk's quotes.
	case r.Report != nil && gate.Book(r.Report.Symbol) != nil:
		h.report(r.Time, r.Report, gate.Book(r.Report.Symbol))
	case n == nil:
	case n.Kind == agent.Sample:
		one := h.of(n.Symbol)
		one.reference.add(point{r.Time, [2]market.Price{n.Bid, n.Ask}}, h.most)
		one.halts = toggle(one.halts, r.Time, n.Halted, h.most)
	case n.Kind != agent.FallbackOn && n.Kind != agent.FallbackOff:
	case n.Symbol != "":
		one := h.of(n.Symbol)
		if one.onPegs &^= n.Causes; n.Kind == agent.FallbackOn {
			one.onPegs |= n.Causes
		}
		one.fallbacks = toggle(one.fallbacks, r.Time, n.Kind == agent.FallbackOn || one.onPegs != 0, h.most)
	default:
		if h.reasons++; n.Kind == agent.FallbackOff {
			h.reasons -= 2
		}
		h.fallbacks = toggle(h.fallbacks, r.Time, h.reasons > 0, h.most)
	}
}

func (h *Histories) report(at market.Time, r *journal.Report, book *risk.Book) {
	one, shown := h.of(r.Symbol), point{at: at}
	orders := book.Orders()
	for i := range orders {
		switch w, price := &orders[i], &shown.prices[min(orders[i].Side-market.Buy, 1)]; {
		case !w.Acknowledged:
		case w.Type == market.Limit:
			*price = w.Displayed
		case *price == 0:
			*price = pegged
		}
	}
	if n := len(one.quotes.points); n == 0 || one.quotes.points[n-1].prices != shown.prices {
		one.quotes.add(shown, h.most)
	}
	if r.Kind == market.Filled && !r.Duplicate {
		fill := point{at: at}
		fill.prices[min(r.Side-market.Buy, 1)] = r.LastPrice
		one.fills.add(fill, h.most/4)
	}
}

// Copy returns one symbol's part, to be drawn while the rest goes on changing.
func (h *Histories) Copy(symbol market.Symbol) *Histories {
	one := *h.of(symbol)
	for _, s := range []*series{&one.reference, &one.quotes, &one.fills} {
		s.points = slices.Clone(s.points)
	}
	one.halts, one.fallbacks, one.breaches = slices.Clone(one.halts), slices.Clone(one.fallbacks), slices.Clone(one.breaches)
	return &Histories{bySymbol: map[market.Symbol]*history{symbol: &one}, fallbacks: slices.Clone(h.fallbacks)}
}

// Start returns when a symbol's market was first seen.
func (h *Histories) Start(symbol market.Symbol) market.Time {
	if points := h.of(symbol).reference.points; len(points) > 0 {
		return points[0].at
	}
	return 0
}

// Breach adds one that has ended.
func (h *Histories) Breach(symbol market.Symbol, from, until market.Time, violation bool) {
	if one := h.of(symbol); len(one.breaches) < h.most/4 || violation && len(one.breaches) < h.most {
		one.breaches = append(one.breaches, stretch{from, until, violation})
	}
}

func toggle(all []stretch, at market.Time, on bool, most int) []stretch {
	switch open := len(all) > 0 && all[len(all)-1].until == 0; {
	case on && !open && len(all) < most:
		return append(all, stretch{from: at})
	case !on && open:
		all[len(all)-1].until = at
	}
	return all
}
