package stream

import (
	"maps"
	"time"

	"github.com/quotekeeper/quotekeeper/feed"
	"github.com/quotekeeper/quotekeeper/market"
)

// snapshotWithin is how long heartbeats are held back for a snapshot that lacks a symbol.
const snapshotWithin = time.Second

// picture passes the market on to the sink. It holds back a connection's
// heartbeats until its snapshot is in, and then takes back whatever an earlier
// connection said that the snapshot does not repeat.
type picture struct {
	sink    feed.Sink
	symbols []market.Symbol
	halted  map[market.Symbol]bool
	// used says that the sink has had a snapshot, or part of one.
	used     bool
	snapshot *snapshot // nil once it is in
	// unbroken says that the last connection was current when it was ended for this one, so no heartbeat need wait.
	unbroken bool
}

type snapshot struct {
	// awaited have had neither a quote nor a halt.
	awaited map[market.Symbol]bool
	// unconfirmed were halted when the last connection ended, and have had no status since.
	unconfirmed map[market.Symbol]bool
	again       bool
	firstBeat   time.Time
}

func (p *picture) begin() {
	p.snapshot = &snapshot{awaited: make(map[market.Symbol]bool, len(p.symbols)), unconfirmed: maps.Clone(p.halted), again: p.used}
	for _, symbol := range p.symbols {
		p.snapshot.awaited[symbol] = true
	}
}

func (p *picture) whole() bool { return p.snapshot == nil }

// isCurrent reports whether the sink is being given heartbeats.
func (p *picture) isCurrent() bool { return p.used && (p.whole() || p.unbroken) }

// state passes on the rows that came before the first heartbeat, as of its time.
func (p *picture) state(rows []market.Event, at market.Time) {
	for i := range rows {
		if rows[i].Kind == market.Halt {
			delete(p.snapshot.unconfirmed, rows[i].Symbol)
		}
	}
	for i := range rows {
		rows[i].Time, rows[i].Size = at, 0 // a trade here is a last sale, and no new trade
		p.event(&rows[i])
	}
}

func (p *picture) event(e *market.Event) {
	if s := p.snapshot; s != nil {
		// A quote with no halt says that a halt ended unheard.
		if e.Kind == market.Quote && s.unconfirmed[e.Symbol] {
			p.event(&market.Event{Time: e.Time, Symbol: e.Symbol, Kind: market.Resume})
		}
		if e.Kind == market.Halt || e.Kind == market.Resume {
			delete(s.unconfirmed, e.Symbol)
		}
		if e.Kind == market.Halt || e.Kind == market.Quote {
			delete(s.awaited, e.Symbol)
		}
		p.used = true
	}
	switch e.Kind {
	case market.Halt:
		p.halted[e.Symbol] = true
	case market.Resume:
		delete(p.halted, e.Symbol)
	}
	p.sink.Event(*e)
}

func (p *picture) heartbeat(now market.Time, lag time.Duration) {
	if s := p.snapshot; s != nil {
		if s.firstBeat.IsZero() {
			s.firstBeat = time.Now()
		}
		if len(s.awaited) > 0 && time.Since(s.firstBeat) < snapshotWithin {
			if p.unbroken {
				p.sink.Heartbeat(lag)
			}
			return
		}
		for _, symbol := range p.symbols {
			if s.again && s.awaited[symbol] {
				p.sink.Event(market.Event{Time: now, Symbol: symbol, Kind: market.Quote})
			}
		}
		p.snapshot = nil
	}
	p.sink.Heartbeat(lag)
}
