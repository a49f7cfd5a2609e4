package engine

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// upgrade returns the books of a journal that an earlier edition wrote. Its checkpoints have that
// edition's totals, which may be wrong, so the last day is added up again. A difference is a doubt.
func (r *Replica) upgrade() risk.State {
	e := r.engine
	day, err := r.replayLastDay()
	if err != nil {
		e.Declare("the day could not be added up again for the upgrade, so its last checkpoint is believed: " + err.Error())
		return r.gate.State()
	}
	for _, symbol := range slices.Sorted(maps.Keys(day.recorded)) {
		if more := day.recorded[symbol]; more != 0 {
			day.gate.Adjust(&risk.Adjustment{Symbol: symbol, Basis: risk.Recorded, Shares: more})
			shares := day.gate.Book(symbol).Position()
			e.Declare(fmt.Sprintf("%s: the earlier release counted %d shares, and the entries add up to %d; the position is in doubt until a risk officer states it, or a new positions file comes", symbol, shares+more, shares))
		}
	}
	return day.gate.State()
}

func (r *Replica) replayLastDay() (*Replica, error) {
	day, err := NewReplica(r.disk, r.engine.config)
	if err != nil {
		return nil, err
	}
	defer day.Close()
	date := r.engine.state.Date.String()
	day.wholeDay = true
	day.reader.SkipTo(max(slices.IndexFunc(day.reader.Files(), func(name string) bool { return strings.Contains(name, date) }), 0))
	return day, day.replay()
}

// compareRecorded follows a record that has been replayed.
func (r *Replica) compareRecorded(record *journal.Record) {
	compare := func(symbol market.Symbol, shares market.Shares) {
		if book := r.gate.Book(symbol); book != nil {
			r.recorded[symbol] = shares - book.Position()
		}
	}
	switch {
	case record.Check != nil:
		compare(record.Check.Symbol, record.Check.Position)
	case record.Position != nil:
		compare(record.Position.Symbol, record.Position.After)
	case record.Checkpoint != nil:
		for _, h := range record.Checkpoint.Ledger.Holdings {
			compare(h.Symbol, h.Position)
		}
	}
}
