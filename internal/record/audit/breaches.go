package audit

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/rulebook"
)

// breach is a stretch for which a side was not covered, as the desk saw it.
// With no symbol, the desk was not running, and no side can be vouched for.
type breach struct {
	quoteSide
	from, until market.Time
	what, cause string
	open        bool
	// first is the earliest cause, which a stop or a lost feed would otherwise hide.
	first string
}

type quoteSide struct {
	symbol market.Symbol
	side   market.Side
}

func (b *breach) length() time.Duration { return b.until.Sub(b.from) }

// breaches puts them together from the records.
type breaches struct {
	emit func(*breach)
	open map[quoteSide]*breach
	day  rulebook.Day
	last market.Time // of the last record
	// downSince is the last record of the run before, until this run has its feed.
	downSince market.Time
}

var breachKinds = []journal.Kind{journal.KindCheckpoint, journal.KindConfig, journal.KindStart, journal.KindNotice, journal.KindSeal}

func (b *breaches) see(r *journal.Record, c *configs) {
	switch n := r.Notice; {
	case r.Config != nil:
		b.day = c.current.Rulebook.Day(c.day.Date)
	case r.Checkpoint != nil:
		return // a new day's comes before its start
	case r.Start != nil:
		b.goDown()
		if b.day.Date != c.day.Date || r.Time < b.last {
			b.endDowntime(b.day.Close, r.Time < b.last)
		}
	case n == nil:
	case n.Kind == agent.FeedLive:
		b.endDowntime(r.Time, false)
	case n.Kind == agent.BreachStart:
		if b.open == nil {
			b.open = map[quoteSide]*breach{}
		}
		b.open[quoteSide{n.Symbol, n.Side}] = &breach{quoteSide: quoteSide{n.Symbol, n.Side}, from: n.Since, what: n.What, cause: n.Cause, first: n.Cause}
	case n.Kind == agent.BreachCause || n.Kind == agent.BreachEnd:
		if open := b.open[quoteSide{n.Symbol, n.Side}]; open != nil {
			open.first = cmp.Or(open.first, n.Cause)
			if open.cause, open.until = n.Cause, r.Time; n.Kind == agent.BreachEnd {
				delete(b.open, open.quoteSide)
				b.emit(open)
			}
		}
	}
	b.last = r.Time
}

func (b *breaches) endDowntime(at market.Time, replayed bool) {
	from, until := max(b.downSince, b.day.Open), min(at, b.day.Close)
	if b.downSince != 0 && from < until && !replayed {
		b.emit(&breach{from: from, until: until, what: "no quote can be vouched for", cause: "the desk was not running"})
	}
	b.downSince = 0
}

// closeAll ends the open breaches at the last record.
func (b *breaches) closeAll(journalEnds bool) {
	for _, open := range slices.SortedFunc(maps.Values(b.open), func(x, y *breach) int {
		return cmp.Or(cmp.Compare(x.from, y.from), cmp.Compare(x.symbol, y.symbol), cmp.Compare(x.side, y.side))
	}) {
		open.until, open.open = b.last, journalEnds
		b.emit(open)
	}
	clear(b.open)
}

// goDown takes the desk to have been down from the last record.
func (b *breaches) goDown() {
	b.closeAll(false)
	b.downSince = cmp.Or(b.downSince, b.last)
}

func (b *breaches) finish() {
	b.closeAll(true)
	b.endDowntime(b.last, false)
}
