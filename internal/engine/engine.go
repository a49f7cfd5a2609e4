// Package engine joins the core to its journal. Both drivers go through it, so
// the rule that a verdict is durable before its order leaves is kept in one place.
package engine

import (
	"crypto/ed25519"
	"slices"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Durability is how safe a verdict must be before its order leaves.
type Durability uint8

// The levels.
const (
	Synced  Durability = iota // it outlives the machine
	Written                   // it outlives the process
	// DryRun is for a dry run, whose orders never leave the process.
	DryRun
)

const (
	defaultFileSize = 32 << 20
	syncEvery       = time.Second
	// sealEvery also bounds how long before a crash the last record can be.
	sealEvery = 10 * time.Second
)

// Options are the driver's choices.
type Options struct {
	Durability Durability
	// Quorum, if set, must also have a verdict before its order leaves.
	Quorum Quorum
	// Observe sees each record as it is written. The record is valid only during the call.
	Observe func(*journal.Record)
	// FileSize is how far a journal file grows before the next starts.
	FileSize int64
	// Key, if set, signs the seals.
	Key ed25519.PrivateKey
	// User is recorded with each start.
	User string
}

// Engine is one desk's core and journal. One goroutine owns it.
type Engine struct {
	// Agent is nil until the first [Engine.StartDay]. Reports and the ports'
	// state must go through the engine, which records them.
	Agent *agent.Agent
	// Lists, if set, are recorded with each configuration.
	Lists []journal.ListFile

	options Options
	journal *journal.Writer
	config  *agent.Config
	// state is kept current, but for its ledger, which the gate holds.
	state    journal.Checkpoint
	start    journal.Start // what the next start record has to tell
	now      market.Now
	midnight market.Time // at which the day began
	syncedAt time.Duration
	sealedAt time.Duration
	failure  error
	// upgrading says that the last file is an earlier edition's, and must not be added to.
	upgrading bool
	// file is the positions file in force. lateNews says that word of an earlier day has come since it was compared.
	file     positionsFile
	lateNews bool
	// dropsHeard has the drop copies that have caught up since the day started.
	dropsHeard map[string]bool

	outbox []risk.Approved
	held   []heldOrder
	record journal.Record // these three are reused
	check  journal.Check
	report journal.Report
}

// Advance tells the core the time.
func (e *Engine) Advance(now market.Now) {
	e.now = now
	e.Agent.Advance(now)
}

// Commit has the agent decide, makes its verdicts durable, and only then
// returns the orders to send. They are valid until the next call.
//
// Once the journal has failed, it returns nothing but cancels. In a cluster it
// returns an order at the first call after the quorum has its verdict.
func (e *Engine) Commit() []risk.Approved {
	e.outbox = e.outbox[:0]
	if e.lateNews || e.file.waiting && !e.mustWait() {
		e.weighFileAgain()
	}
	e.Agent.Decide()
	if e.failure == nil {
		e.fail(e.persist())
	}
	if e.failure != nil {
		e.outbox = slices.DeleteFunc(e.outbox, e.holdBack)
		e.Agent.Decide()
	}
	if q := e.options.Quorum; q != nil {
		e.awaitQuorum(q)
	}
	return e.outbox
}

func (e *Engine) persist() error {
	if e.now.Elapsed-e.sealedAt >= sealEvery && len(e.outbox) == 0 {
		e.seal(false)
	}
	switch durability := e.options.Durability; {
	case e.journal.Grown() >= e.options.FileSize:
		return e.rotate()
	case durability == DryRun:
		return nil
	case durability == Synced && len(e.outbox) > 0,
		len(e.outbox)+len(e.held) == 0 && e.now.Elapsed-e.syncedAt >= syncEvery:
		e.syncedAt = e.now.Elapsed
		return e.journal.Sync()
	}
	return e.journal.Flush()
}

// holdBack drops an order whose verdict may not have been recorded.
func (e *Engine) holdBack(approved risk.Approved) bool {
	order := approved.Order()
	if order.Action == market.Cancel {
		return false
	}
	e.Agent.Unsent(order)
	return true
}

func (e *Engine) fail(err error) {
	if err != nil && e.failure == nil {
		e.failure = err
		e.Agent.Withdraw("the journal cannot be written")
	}
}

// Failure returns why the journal cannot be written, if it cannot.
func (e *Engine) Failure() error { return e.failure }

// Day returns the day being traded, or last recovered.
func (e *Engine) Day() journal.Day { return e.state.Day }

// Now returns market time, which until a day starts is that of the last record.
func (e *Engine) Now() market.Time { return e.now.Market }

// Close marks a clean stop.
func (e *Engine) Close() error {
	if e.Agent != nil {
		e.seal(true)
	}
	return e.journal.Close()
}

func (e *Engine) seal(closing bool) {
	e.sealedAt = e.now.Elapsed
	e.write(journal.Record{Kind: journal.KindSeal, Seal: e.journal.NewSeal(e.now.Market, closing, e.options.Key)})
}

func (e *Engine) rotate() error {
	checkpoint := e.state
	checkpoint.Ledger = e.Agent.Gate().State()
	checkpoint.Ledger.Executions = nil // its books have them
	if err := e.journal.Rotate(e.now.Market, &checkpoint); err != nil {
		return err
	}
	e.options.Observe(&journal.Record{Time: e.now.Market, Kind: journal.KindCheckpoint, Checkpoint: &checkpoint})
	return nil
}

func (e *Engine) write(record journal.Record) {
	e.record = record
	e.record.Time = e.now.Market
	e.journal.Append(&e.record)
	e.options.Observe(&e.record)
}

// output is the engine as the agent sees it.
type output struct{ *Engine }

func (e output) Decided(why agent.Why, verdict *risk.Verdict, order risk.Approved) {
	e.check.Fill(why, verdict, e.config.Policy.MMAT.ID)
	e.write(journal.Record{Kind: journal.KindCheck, Check: &e.check})
	if verdict.Failed == 0 {
		e.outbox = append(e.outbox, order)
	}
}

func (e output) Noticed(notice agent.Notice) {
	e.followUnwinding(&notice)
	e.write(journal.Record{Kind: journal.KindNotice, Notice: &notice})
	if notice.Causes.Has(cause.TradesLost) {
		e.outdateFile()
	}
}
