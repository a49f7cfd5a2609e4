package audit

import (
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// spell is a time for which a position was in doubt, or was being unwound. It has no end while it lasts.
type spell struct {
	From, Until market.Time
	// Symbol is empty when every position was in doubt.
	Symbol market.Symbol
	What   string
}

// spells keeps the first of a day's, and counts the rest.
type spells struct {
	Listed []*spell
	More   int
	open   map[market.Symbol]*spell
}

func (s *spells) start(at market.Time, n *agent.Notice) {
	if s.end(at, n.Symbol); s.open == nil {
		s.open = map[market.Symbol]*spell{}
	}
	s.open[n.Symbol] = &spell{From: at, Symbol: n.Symbol, What: strings.Trim(n.What+"; "+n.Cause, "; ")}
	if len(s.Listed) < maxListed || n.Symbol == "" && len(s.Listed) < 2*maxListed {
		s.Listed = append(s.Listed, s.open[n.Symbol])
	} else {
		s.More++
	}
}

func (s *spells) end(at market.Time, symbol market.Symbol) {
	if open := s.open[symbol]; open != nil {
		open.Until = at
		delete(s.open, symbol)
	}
}

// Unsettled counts those that had not ended when the record did.
func (s *spells) Unsettled() int { return len(s.open) }

// doubts follows a day's doubts and unwinding.
type doubts struct{ InDoubt, Unwinding spells }

func (d *doubts) see(r *journal.Record) {
	switch n := r.Notice; {
	case r.Start != nil:
		// A new run gives notice again of whatever still holds.
		for _, s := range []*spells{&d.InDoubt, &d.Unwinding} {
			for symbol := range s.open {
				s.end(r.Time, symbol)
			}
		}
	case n == nil:
	case n.Kind == agent.DoubtStart:
		d.InDoubt.start(r.Time, n)
	case n.Kind == agent.DoubtEnd:
		d.InDoubt.end(r.Time, n.Symbol)
	case n.Kind == agent.UnwindStart:
		d.Unwinding.start(r.Time, n)
	case n.Kind == agent.UnwindEnd:
		d.Unwinding.end(r.Time, n.Symbol)
	}
}

// adjustmentRow is a change to a position that was no trade.
type adjustmentRow struct {
	At            market.Time
	Symbol        market.Symbol
	Change, After market.Shares
	What          string
}

func (r *Report) move(record *journal.Record, m move) {
	if !r.inDay() {
		return
	}
	switch r.tally(m.symbol).position = m.after; {
	case record.Position == nil:
	case len(r.adjustments) < maxListed:
		r.adjustments = append(r.adjustments, adjustmentRow{record.Time, m.symbol, m.change, m.after, m.describeSource()})
	default:
		r.moreAdjustments++
	}
}
