package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Own is the source of the desk's own fills. Any other fill's is a drop copy's name.
const Own = "own"

// The other sources of a change to a position.
const (
	opening         = "opening"
	unreported      = "unreported"
	fileAccepted    = "file_accepted"
	fileSettled     = "file"
	byOperator      = "operator"
	corporateAction = "corporate_action"
)

// SourceOf says whose fill, bust or correction a report is.
func SourceOf(r *journal.Report) string { return cmp.Or(r.Source, Own) }

// DescribeDoubt gives a doubt's cause and both its figures.
func DescribeDoubt(d risk.PositionDoubt) string {
	figures := fmt.Sprintf("%d to %d shares", d.Low, d.High)
	if d.Low == d.High {
		figures = fmt.Sprintf("%d shares", d.Low)
	}
	if d.Blind {
		figures = "no figure can be trusted; last known " + figures
	}
	return fmt.Sprintf("%s (%s)", d.Cause, figures)
}

// move is one change to a position.
type move struct {
	symbol                   market.Symbol
	source, event            string
	change, after            market.Shares
	operator, reason, detail string
}

// positions finds each move by watching the verifier's gate, so that it cannot differ from the ledger.
type positions struct {
	*verifier
	emit func(*journal.Record, move)
	// held is the ledger as of the last move.
	held map[market.Symbol]market.Shares
	// today is the day whose opening was seen last.
	today    journal.Day
	midnight market.Time
}

func newPositions(v *verifier, emit func(*journal.Record, move)) *positions {
	return &positions{verifier: v, emit: emit, held: map[market.Symbol]market.Shares{}}
}

// follow takes a record, once the verifier has.
func (p *positions) follow(r *journal.Record) {
	switch {
	case r.Checkpoint != nil && r.Checkpoint.Day != p.today:
		p.open(r)
	case p.gate == nil:
	case r.Report != nil:
		p.report(r)
	case r.Position != nil:
		p.adjust(r)
	}
}

func (p *positions) move(r *journal.Record, m move) {
	p.held[m.symbol] += m.change
	m.after = p.held[m.symbol]
	p.emit(r, m)
}

func (p *positions) open(r *journal.Record) {
	stated := map[market.Symbol]market.Shares{}
	for _, h := range r.Checkpoint.Ledger.Holdings {
		stated[h.Symbol] = h.Position
	}
	var symbols []market.Symbol
	same := true
	for _, figures := range []map[market.Symbol]market.Shares{stated, p.held} {
		for symbol, shares := range figures {
			if same = same && stated[symbol] == p.held[symbol]; shares != 0 {
				symbols = append(symbols, symbol)
			}
		}
	}
	event, detail := "file", "from the positions file"
	switch {
	case p.today.Date == 0 && r.Checkpoint.Run > 1:
		event, detail = "unknown", "the day before is not in this journal"
	case p.today.Date != 0 && p.today.Date < r.Checkpoint.Date && same:
		event, detail = "carried", "carried from "+p.today.Date.String()
	}
	p.today, p.midnight = r.Checkpoint.Day, r.Checkpoint.Date.At(0)
	slices.Sort(symbols)
	for _, symbol := range slices.Compact(symbols) {
		p.move(r, move{symbol: symbol, source: opening, event: event, change: stated[symbol] - p.held[symbol], detail: detail})
	}
}

func (p *positions) report(r *journal.Record) {
	f, books := r.Report, p.gate.Books()
	// An amendment goes by the fill that it names, whatever symbol it gives.
	// So does an earlier day's trade, whose security may have another ticker now.
	late := f.Time != 0 && f.Time < p.midnight
	if book := p.gate.Book(f.Symbol); book != nil && f.Kind != market.Busted && f.Kind != market.Corrected && !late {
		books = []*risk.Book{book}
	}
	for _, book := range books {
		change := book.Position() - p.held[book.Symbol()]
		m := move{symbol: book.Symbol(), source: SourceOf(f), event: f.Kind.String(), change: change}
		restated := late && change != 0 || f.Source != "" && change == 0
		switch {
		case f.IsExecution() && f.Kind == market.Filled && restated:
			if m.detail = describeFill(f); change != 0 || f.Symbol == m.symbol {
				p.move(r, m) // by as much as later actions and statements leave of it
			}
		case f.IsExecution() && f.Kind == market.Filled && f.Side != 0 && f.Symbol == m.symbol:
			m.change, m.detail = f.Side.Signed(f.LastShares), describeFill(f)
			// A fill that moves the ledger by less than itself was counted ahead of its report.
			if ahead := m.change - change; ahead != 0 && (ahead > 0) == (m.change > 0) {
				p.move(r, move{symbol: m.symbol, source: unreported, event: "reported", change: -ahead, detail: "the fill's own report takes their place"})
			}
			p.move(r, m)
		case f.IsExecution() && change != 0:
			m.detail = fmt.Sprintf("execution %s amends %s", f.ExecID, f.RefExecID)
			p.move(r, m)
		}
		if rest := book.Position() - p.held[m.symbol]; rest != 0 {
			p.move(r, move{symbol: m.symbol, source: unreported, event: "counted", change: rest, detail: "the venue says that these shares of " + string(f.ID) + " traded, and has not reported them"})
		}
	}
}

func describeFill(f *journal.Report) string {
	return fmt.Sprintf("%s %d at %s, execution %s", f.Side, f.LastShares, f.LastPrice, f.ExecID)
}

func (p *positions) adjust(r *journal.Record) {
	a := r.Position
	m := move{event: "set", operator: a.Operator, reason: a.Reason}
	switch a.Basis {
	case risk.FileAccepted:
		m.source, m.detail = fileAccepted, fmt.Sprintf("the file opens the day with %d shares", a.Shares)
	case risk.OperatorSet:
		m.source = byOperator
	case risk.ActionApplied:
		m.source, m.event, m.detail = corporateAction, "applied", describeAction(a.Action)
	default:
		if p.position(a.Symbol) == p.held[a.Symbol] {
			return
		}
		m.source, m.detail = fileSettled, fmt.Sprintf("the file opens the day with %d shares, which the entries allow for", a.Shares)
	}
	// A change of symbol moves two books, and one that comes late or is taken back may move others.
	symbols := slices.Compact([]market.Symbol{a.Symbol, cmp.Or(a.Action.NewSymbol, a.Symbol)})
	for i := 0; a.Basis == risk.ActionApplied && i < len(p.gate.Books()); i++ {
		if book := p.gate.Books()[i]; book.Position() != p.held[book.Symbol()] && !slices.Contains(symbols, book.Symbol()) {
			symbols = append(symbols, book.Symbol())
		}
	}
	for _, symbol := range symbols {
		if shares := p.position(symbol); shares != 0 || p.held[symbol] != 0 || a.Basis == risk.OperatorSet {
			m.symbol, m.change = symbol, shares-p.held[symbol]
			p.move(r, m)
		}
	}
}

func describeAction(a risk.CorporateAction) string {
	var terms []string
	if a.NewShares != a.OldShares {
		terms = append(terms, fmt.Sprintf("%d for %d", a.NewShares, a.OldShares))
	}
	if a.NewSymbol != "" {
		terms = append(terms, fmt.Sprintf("%s becomes %s", a.Symbol, a.NewSymbol))
	}
	if a.Cash != 0 {
		terms = append(terms, fmt.Sprintf("$%s a share in cash", a.Cash))
	}
	if len(terms) == 0 && a.Date != 0 {
		return fmt.Sprintf("the action of %s is taken back", a.Date)
	}
	return fmt.Sprintf("%s, on %s", strings.Join(terms, ", "), a.Date)
}
