package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// ErrNoPositions is the answer to accepting a file that the desk does not have.
var ErrNoPositions = errors.New("there is no positions file to accept; name one in lists.positions")

// adjust applies and records each adjustment, and says what changed.
func (e *Engine) adjust(by *journal.Control, adjustments ...risk.Adjustment) (changes []string) {
	gate := e.Agent.Gate()
	held := func(symbol market.Symbol) market.Shares {
		if book := gate.Book(symbol); book != nil {
			return book.Position()
		}
		return 0
	}
	for _, a := range adjustments {
		p := journal.Position{Adjustment: a, Operator: by.Operator, Reason: by.Reason, Before: held(a.Symbol)}
		if p.Before != 0 && a.Price != 0 {
			p.Mark = gate.Worth(a.Symbol, 0)
		}
		gate.Adjust(&a)
		p.After = held(a.Symbol)
		e.write(journal.Record{Kind: journal.KindPosition, Position: &p})
		if a.Basis != risk.ActionApplied {
			e.Agent.Remark(a.Symbol)
		}
		if p.Before != p.After {
			changes = append(changes, fmt.Sprintf("position.%s: %d -> %d (%s)", a.Symbol, p.Before, p.After, a.Basis))
		}
	}
	// An action may reach any ticker that its security has had, and only all of a day's together make sense.
	if slices.ContainsFunc(adjustments, func(a risk.Adjustment) bool { return a.Basis == risk.ActionApplied }) {
		e.Agent.Remark("")
	}
	return changes
}

// positionsFile is the one in force.
type positionsFile struct {
	rows []risk.Holding
	hash string
	// outdated says that the file's own date is before the journal's last day.
	outdated bool
}

// TakeFiles applies the corporate actions that are due, and holds the day's start against the
// positions file, which may give its own date. It returns what changed, and each difference that remains.
func (e *Engine) TakeFiles(by *journal.Control, file []risk.Holding, dated market.Date) (changes, doubts []string, err error) {
	gate := e.Agent.Gate()
	before := e.state.File.Latest
	e.takeFile(file, dated)
	changes = e.renew(by)
	changes = append(changes, e.compare(by, e.state.File.Latest != before)...)
	if by.AcceptPositions {
		changes = append(changes, e.adjust(by, gate.AcceptFile(file)...)...)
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
func (e *Engine) takeFile(rows []risk.Holding, dated market.Date) {
	lines := []string{dated.String()}
	for i := range rows {
		lines = append(lines, fmt.Sprint(rows[i].Symbol, " ", rows[i].Position, " ", rows[i].Mark))
	}
	slices.Sort(lines)
	e.file = positionsFile{rows, journal.Hash([]byte(strings.Join(lines, "\n"))), dated != 0 && dated < e.state.Since}
	next := e.state.File
	switch {
	case next.Latest == "": // nothing says how long it has been there
		next = journal.PositionsFile{Latest: e.file.hash, Stale: e.file.hash}
	case len(rows) > 0 && !e.isTomorrows(rows):
		next.Latest = e.file.hash
	}
	e.noteFile(next)
}

func (e *Engine) noteFile(next journal.PositionsFile) {
	if next != e.state.File {
		e.state.File = next
		e.write(journal.Record{Kind: journal.KindFile, File: &next})
	}
}

// outdateFile follows lost reports. Tomorrow's file may have come already, and cannot vouch for them.
func (e *Engine) outdateFile() {
	if len(e.file.rows) > 0 {
		e.noteFile(journal.PositionsFile{Latest: e.file.hash, Stale: e.state.File.Stale})
	}
}

// isTomorrows is true of a file that comes after the close, unless it has the opening of a day on which the firm traded.
func (e *Engine) isTomorrows(rows []risk.Holding) bool {
	if e.now.Market < e.config.Rulebook.Day(e.state.Date).Close {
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

// renew applies the actions that are due, and has a file made since the last day end the doubts that that day left.
func (e *Engine) renew(by *journal.Control) (changes []string) {
	gate := e.Agent.Gate()
	changes = e.adjust(by, gate.DueActions(cmp.Or(e.state.Since, e.state.Date-1))...)
	// After the close, a file that looks like the morning's may be tomorrow's all the same.
	file, open := &e.file, e.now.Market < e.config.Rulebook.Day(e.state.Date).Close
	if fresh := !file.outdated && file.hash != e.state.File.Stale && file.hash == e.state.File.Latest; len(file.rows) > 0 && fresh && open {
		changes = append(changes, e.adjust(by, gate.RenewFile(positionsOf(file.rows))...)...)
	}
	return changes
}

// compare holds the day's start against the file. Only one that has just changed can settle a doubt of today's.
func (e *Engine) compare(by *journal.Control, changed bool) (changes []string) {
	adjustments := e.Agent.Gate().CompareFile(e.file.rows)
	for i := 0; i < len(adjustments) && !changed; i++ {
		adjustments[i].Basis, adjustments[i].Price = risk.FileStates, 0
	}
	return e.adjust(by, adjustments...)
}

// compareAgain follows late news, which may have changed the day's start.
func (e *Engine) compareAgain() {
	e.lateNews = false
	e.renew(&journal.Control{})
	e.compare(&journal.Control{}, false)
}

// followUnwinding keeps the list from which a restart goes on.
func (e *Engine) followUnwinding(n *agent.Notice) {
	if n.Kind != agent.UnwindStart && n.Kind != agent.UnwindEnd {
		return
	}
	e.state.Unwinding = slices.DeleteFunc(slices.Clone(e.state.Unwinding), func(s market.Symbol) bool { return s == n.Symbol })
	if n.Kind == agent.UnwindStart {
		e.state.Unwinding = append(e.state.Unwinding, n.Symbol)
	}
}
