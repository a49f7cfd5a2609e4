package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// The positions file is held against the day's start. Here is when that is done, and what each file may vouch for.

// ErrNoPositions is the answer to accepting a file that the desk does not have.
var ErrNoPositions = errors.New("there is no positions file to accept; name one in lists.positions")

// PositionsFile states the start of a day.
type PositionsFile struct {
	// Rows is nil if the desk has no such file.
	Rows []risk.Holding
	// Date is the day that the file itself gives, if it gives one.
	Date market.Date
	// Listed, if set, reports whether the symbol directory has a security.
	Listed func(market.Symbol) bool
}

// positionsFile is the one in force.
type positionsFile struct {
	PositionsFile
	hash string
	// due is when the morning's file should have come, and waiting says that this one has yet to be compared.
	due     market.Time
	waiting bool
	// toldLate says that people have been told that this is an earlier day's.
	toldLate bool
	// closed has the positions that today's files have lacked, and that were taken to be gone.
	closed []risk.Holding
}

// TakeFiles applies the corporate actions that are due, and holds the day's start against the
// positions file. It returns what changed, and each difference that remains.
func (e *Engine) TakeFiles(by *journal.Control, file PositionsFile) (changes, doubts []string, err error) {
	gate := e.Agent.Gate()
	before := e.state.File.Latest
	e.takeFile(file)
	changes = e.weighFile(by, e.state.File.Latest != before)
	if by.AcceptPositions {
		changes = append(changes, e.adjust(by, gate.AcceptFile(file.Rows)...)...)
	}
	for _, book := range gate.Books() {
		if filed, opening := book.Filed(); filed != opening {
			doubts = append(doubts, fmt.Sprintf("%s: the positions file says %d shares at the start of the day, and the journal %d; the position is in doubt until they agree, or the file is accepted",
				book.Symbol(), filed, opening))
		}
	}
	e.fail(e.journal.Sync())
	return changes, doubts, e.failure
}

// takeFile keeps track of which file each day had.
func (e *Engine) takeFile(file PositionsFile) {
	lines := []string{file.Date.String()}
	for i := range file.Rows {
		lines = append(lines, fmt.Sprint(file.Rows[i].Symbol, " ", file.Rows[i].Position, " ", file.Rows[i].Mark))
	}
	slices.Sort(lines)
	hash := journal.Hash([]byte(strings.Join(lines, "\n")))
	e.file = positionsFile{PositionsFile: file, hash: hash, due: e.fileDue(), toldLate: e.file.toldLate && hash == e.file.hash, closed: e.file.closed}
	next := e.state.File
	switch {
	case next.Latest == "": // nothing says how long it has been there
		next = journal.PositionsFile{Latest: hash, Stale: hash, Assumed: true}
	case len(file.Rows) > 0 && !e.isTomorrows(file.Rows):
		next.Latest = hash
	}
	e.noteFile(next)
}

// fileDue is an hour before the next open, or sooner if quotes are entered sooner.
func (e *Engine) fileDue() market.Time {
	rules := e.config.Rulebook
	day := rules.Day(rules.NextTradingDay(e.state.Date - 1))
	return min(day.Open.Add(-time.Hour), day.Date.At(e.config.Quoting.StageAt))
}

func (e *Engine) noteFile(next journal.PositionsFile) {
	if next != e.state.File {
		e.state.File = next
		e.write(journal.Record{Kind: journal.KindFile, File: &next})
	}
}

// outdateFile follows lost reports. Tomorrow's file may have come already, and cannot vouch for them.
func (e *Engine) outdateFile() {
	if next := e.state.File; len(e.file.Rows) > 0 {
		next.Latest = e.file.hash
		e.noteFile(next)
	}
}

func (e *Engine) isClosed() bool { return e.now.Market >= e.config.Rulebook.Day(e.state.Date).Close }

// isTomorrows is true of a file that comes after the close, unless it has the opening of a day on which the firm traded.
func (e *Engine) isTomorrows(rows []risk.Holding) bool {
	if !e.isClosed() {
		return false
	}
	filed, traded := positionsOf(rows), false
	for _, book := range e.Agent.Gate().Books() {
		_, opening := book.Filed()
		if filed[book.Symbol()] != opening {
			return true
		}
		traded = traded || book.Position() != opening
	}
	return !traded
}

// isOutdated reports whether a file is dated before the last trading day.
func (e *Engine) isOutdated(file PositionsFile) bool {
	return file.Date != 0 && e.config.Rulebook.NextTradingDay(file.Date) < e.state.Date
}

// isUnchanged reports whether the file is known to be the one that an earlier day had.
func (e *Engine) isUnchanged() bool {
	return e.file.hash == e.state.File.Stale && !e.state.File.Assumed
}

// isLate reports whether the file's own date shows that the journal has trades which it cannot have.
func (e *Engine) isLate() bool {
	date, since := e.file.Date, e.state.Since
	return date != 0 && (e.config.Rulebook.NextTradingDay(date) <= since || date <= since && e.isUnchanged())
}

// isFresh reports whether the file was made since the last day. After the close, one that looks like the morning's may be tomorrow's all the same.
func (e *Engine) isFresh() bool {
	file := &e.file
	isNew := file.hash != e.state.File.Stale && file.hash == e.state.File.Latest
	return len(file.Rows) > 0 && isNew && !e.isOutdated(file.PositionsFile) && !e.isClosed()
}

// mustWait spares people a doubt that the night would settle by itself: the day's file has yet to come, or a drop copy to tell of the evening.
func (e *Engine) mustWait() bool {
	return e.now.Market < e.file.due && (e.isUnchanged() || e.isLate() || len(e.dropsHeard) < len(e.config.Policy.DropCopies))
}

// weighFile applies the actions that are due, and then the file. Only one that has just changed can settle a doubt of today's.
func (e *Engine) weighFile(by *journal.Control, changed bool) (changes []string) {
	gate, file := e.Agent.Gate(), &e.file
	actions := gate.DueActions(cmp.Or(e.state.Since, e.state.Date-1))
	changes = append(e.reopen(actions), e.adjust(by, actions...)...)
	file.waiting = false
	switch {
	case len(file.Rows) == 0:
		return changes
	case by.AcceptPositions:
	case e.mustWait():
		file.waiting = true
		return changes
	case e.isLate():
		e.tellOfLateFile()
		return changes
	}
	if e.isFresh() {
		changes = append(changes, e.adjust(by, gate.RenewFile(positionsOf(file.Rows))...)...)
	}
	adjustments := gate.CompareFile(file.Rows)
	for i := 0; i < len(adjustments) && !changed; i++ {
		adjustments[i].Basis, adjustments[i].Price = risk.FileStates, 0
	}
	changes = append(changes, e.adjust(by, adjustments...)...)
	if e.isFresh() {
		changes = append(changes, e.dropDeparted()...)
	}
	return changes
}

// weighFileAgain follows late news, which may have changed the day's start, or the end of a wait.
func (e *Engine) weighFileAgain() {
	e.lateNews = false
	e.weighFile(&journal.Control{}, false)
}

func (e *Engine) tellOfLateFile() {
	if !e.file.toldLate {
		e.file.toldLate = true
		e.tell("", fmt.Sprintf("the positions file is of %s, which is too old to compare with the journal; deliver today's", e.file.Date))
	}
}

func (e *Engine) tell(symbol market.Symbol, what string) {
	output{e}.Noticed(agent.Notice{Kind: agent.Discrepancy, Symbol: symbol, What: what})
}

// dropDeparted takes the file's word that a position is gone, as after a merger for cash, if the security is neither quoted nor listed.
func (e *Engine) dropDeparted() (changes []string) {
	const reason = "the positions file no longer has it, and it is neither listed nor quoted"
	gate := e.Agent.Gate()
	for _, book := range gate.Books() {
		symbol := book.Symbol()
		filed, opening := book.Filed()
		missing := filed == 0 && opening != 0 && book.Position() == opening
		if !missing || book.Registered() || e.file.Listed != nil && e.file.Listed(symbol) {
			continue
		}
		changes = append(changes, e.adjust(&journal.Control{Reason: reason}, risk.Adjustment{Symbol: symbol, Basis: risk.FileAccepted, Price: gate.Worth(symbol, 0)})...)
		e.tell(symbol, fmt.Sprintf("the position of %d shares is closed: %s", opening, reason))
		e.file.closed = append(e.file.closed, risk.Opening(symbol, opening, 0))
	}
	return changes
}

// reopen takes back a closing once a later file has the position after all, or an action explains why the last did not.
func (e *Engine) reopen(actions []risk.Adjustment) (changes []string) {
	if len(e.file.closed) == 0 {
		return nil
	}
	gate, filed := e.Agent.Gate(), positionsOf(e.file.Rows)
	e.file.closed = slices.DeleteFunc(e.file.closed, func(h risk.Holding) bool {
		renames := func(a risk.Adjustment) bool { return a.Symbol == h.Symbol && a.Action.NewSymbol != "" }
		back := filed[h.Symbol] != 0 || slices.ContainsFunc(actions, renames)
		if back {
			changes = append(changes, e.adjust(&journal.Control{Reason: "it was not gone after all"},
				risk.Adjustment{Symbol: h.Symbol, Basis: risk.FileStates, Shares: h.Position},
				risk.Adjustment{Symbol: h.Symbol, Basis: risk.FileAccepted, Price: gate.Worth(h.Symbol, 0)})...)
		}
		return back
	})
	return changes
}

// doubtOpening follows a day that has nothing to open on but an old file.
func (e *Engine) doubtOpening(file PositionsFile) {
	for i := range file.Rows {
		if h := &file.Rows[i]; h.Position != 0 {
			e.adjust(&journal.Control{Reason: "the positions file is of " + file.Date.String()}, risk.Adjustment{Symbol: h.Symbol, Basis: risk.FileOutdated})
		}
	}
}
