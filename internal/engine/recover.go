package engine

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// checkedFiles is how many of the latest files a start checks the chain of.
// Only the last is replayed. Both bounds keep a restart quick all day.
const checkedFiles = 8

// Open recovers a desk from its journal, which may be empty.
func Open(disk journal.Disk, config *agent.Config, options Options) (*Engine, error) {
	r, err := NewReplica(disk, config)
	if err != nil {
		return nil, err
	}
	return r.Lead(options)
}

// Idle returns an engine with no journal and no day, for a node that stands by.
func Idle(config *agent.Config) *Engine {
	return &Engine{config: config, journal: journal.NewWriter(nil)}
}

// Replica is the durable state of a journal that something else may still be adding to.
type Replica struct {
	engine *Engine
	reader *journal.Reader
	gate   *risk.Gate
	disk   journal.Disk
	// wholeDay has it replay every file that it reads, and carry its own books from one to the next.
	wholeDay bool
	// recorded has how many more shares the journal last gave a symbol than its entries add up to.
	recorded map[market.Symbol]market.Shares
}

// NewReplica has read nothing yet.
func NewReplica(disk journal.Disk, config *agent.Config) (*Replica, error) {
	reader, err := journal.NewReader(disk)
	if err != nil {
		return nil, err
	}
	if files := len(reader.Files()); files > 0 { // the first days may have been moved away
		reader.SkipTo(max(files-checkedFiles, 0))
	}
	return &Replica{engine: &Engine{config: config, journal: journal.NewWriter(disk)}, reader: reader, disk: disk}, nil
}

// CatchUp replays what has been added since the last call.
func (r *Replica) CatchUp() error {
	if err := r.replay(); err != nil {
		return fmt.Errorf("the journal is damaged, so the desk will not start: %w; restore the file from a copy, or see docs/failures.md", err)
	}
	return nil
}

func (r *Replica) replay() error {
	e, reader := r.engine, r.reader
	var record journal.Record
	for {
		kind, err := reader.Next()
		files := reader.Files()
		switch {
		case errors.Is(err, io.EOF) && r.gate == nil && len(files) > 0:
			return reader.Damagef("the file has no checkpoint")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case kind == journal.KindHeader && r.wholeDay:
			continue
		case reader.File() != files[len(files)-1] && !r.wholeDay || kind == journal.KindHeader:
			r.gate = nil
			continue
		}
		if err := reader.Decode(&record); err != nil {
			return err
		}
		if kind == journal.KindCheckpoint {
			if err := r.takeCheckpoint(record.Checkpoint); err != nil {
				return reader.Damagef("%v", err)
			}
		}
		if r.gate == nil || !e.redo(r.gate, &record) {
			return reader.Damagef("the record does not fit the file's checkpoint")
		}
		if r.wholeDay {
			r.compareRecorded(&record)
		}
		e.now.Market, e.start.Crashed = record.Time, record.Seal == nil || !record.Seal.Closing
	}
}

func (r *Replica) takeCheckpoint(c *journal.Checkpoint) (err error) {
	e := r.engine
	carriesOn := r.gate != nil && c.Day == e.state.Day
	if e.state = *c; carriesOn {
		return nil
	}
	// The gate has as many ports as the journal, whatever the desk file now says.
	policy := e.config.Policy
	policy.Ports = len(c.Ports)
	if r.gate, err = risk.NewOfEdition(c.Ledger.Edition, &policy, e.config.Rulebook, c.Date); err == nil {
		r.recorded = map[market.Symbol]market.Shares{}
		r.gate.Load(c.OpeningLedger())
	}
	return err
}

// Ledger returns the gate that the records so far add up to, for reading. It is nil if there are none.
func (r *Replica) Ledger() *risk.Gate { return r.gate }

// Suits says why a day could not start from the journal so far, if it could not. With no day, it takes the journal's.
func (r *Replica) Suits(m Morning) error {
	m.Day = cmp.Or(m.Day, r.engine.state.Day)
	return r.engine.suits(&m)
}

// Close lets go of a replica that will not lead.
func (r *Replica) Close() { r.reader.Close() }

// Lead reads to the end, and returns an engine that writes on from there. The replica is then closed.
func (r *Replica) Lead(options Options) (*Engine, error) {
	defer r.Close()
	e := r.engine
	options.FileSize = cmp.Or(options.FileSize, defaultFileSize)
	if options.Observe == nil {
		options.Observe = func(*journal.Record) {}
	}
	e.options = options
	if err := r.CatchUp(); err != nil {
		return nil, err
	} else if r.gate == nil {
		return e, nil
	}
	if e.upgrading = e.state.Ledger.Edition != risk.CurrentEdition; e.upgrading {
		e.state.Ledger = r.upgrade()
	} else {
		e.state.Ledger = r.gate.State()
	}
	writer, setAside, err := r.reader.Resume()
	if err != nil {
		return nil, err
	}
	if e.journal = writer; setAside != "" {
		e.start.Crashed = true
		e.start.Findings = append(e.start.Findings, "a torn last record was set aside in "+setAside)
	}
	return e, nil
}

// redo repeats what a record did to the durable state.
func (e *Engine) redo(gate *risk.Gate, r *journal.Record) (ok bool) {
	gate.Advance(market.Now{Market: r.Time})
	knownPort := func(port int) bool { return port >= 0 && port < len(e.state.Ports) }
	switch r.Kind {
	case journal.KindStart:
		e.state.Run = r.Start.Run
	case journal.KindConfig:
		e.rememberConfig(r.Config.Hash)
	case journal.KindCheck:
		if r.Check.Verdict == journal.Approved {
			gate.Replay(&r.Check.Facts, r.Check.Borrow)
		}
	case journal.KindReport:
		if !knownPort(r.Report.Port) {
			return false
		}
		r.Report.Replay(gate)
		e.received(r.Report)
	case journal.KindPosition:
		r.Position.Replay(gate)
	case journal.KindNotice:
		e.followUnwinding(r.Notice)
		journal.ReplayNotice(gate, r.Notice)
	case journal.KindFile:
		e.state.File = *r.File
	case journal.KindControl:
		if n := r.Control.Numbers; n != nil && !knownPort(n.Port) {
			return false
		}
		e.applyControl(gate, r.Control)
	case journal.KindPort:
		if !knownPort(r.Port.Port) {
			return false
		}
		e.renumber(r.Port.Port, r.Port.Drop, func(s *journal.Sequence) { s.Reserved = cmp.Or(r.Port.Reserved, s.Reserved) })
	default:
	}
	return true
}

// Recovered returns the positions in the journal, until a day starts.
func (e *Engine) Recovered() []risk.Holding { return e.state.Ledger.Holdings }
