package risk

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
)

// Execution is a fill as it now stands. It is kept through the next trading
// day, to know the fill if it comes again and to undo it if it is busted.
type Execution struct {
	Symbol market.Symbol `json:"symbol,omitempty"`
	Side   market.Side   `json:"side,omitempty"`
	Price  market.Price  `json:"price,omitempty"`
	Shares market.Shares `json:"shares,omitempty"`
	Borrow Borrow        `json:"borrow,omitempty"`
	// Amends is set on a bust or correction, in place of the fields above: it names the fill.
	Amends market.ExecID `json:"amends,omitempty"`
	// Order is the id that the fill was reported under, and Through that order's total with it.
	Order   market.ClientOrderID `json:"order,omitempty"`
	OrderID string               `json:"order_id,omitempty"`
	Through market.Shares        `json:"through,omitempty"`
	// Earlier says that it is of an earlier day, and so no part of today's totals.
	Earlier bool `json:"earlier,omitempty"`
	// Source is the drop copy that told of it, if one did. An OwnCopy is one of the
	// desk's own fills, and counts only as its port's.
	Source  string `json:"source,omitempty"`
	OwnCopy bool   `json:"own_copy,omitempty"`
	// Awaited says that a drop copy's word stands for it, and the port's has yet to come.
	Awaited bool `json:"awaited,omitempty"`
	// Restated says that a drop copy's trade no longer has the price and shares first told.
	Restated bool `json:"restated,omitempty"`
}

// keyMark parts an id from what qualifies it. No FIX value can hold it.
const keyMark, earlierMark = "\x01", "\x01earlier"

// session is the port or the drop copy that a report came on, as a key spells it.
type session market.ExecID

func viaPort(port int) session {
	if port == 0 {
		return ""
	}
	return session(keyMark + strconv.Itoa(port))
}

func viaDrop(name string) session { return session(keyMark + "drop " + name) }

func via(r *market.Report) session {
	if r.Source != "" {
		return viaDrop(r.Source)
	}
	return viaPort(r.Port)
}

// key names an execution, whose own id is unique only within a day and a session.
func (g *Gate) key(id market.ExecID, on session, earlier bool) market.ExecID {
	if g.firstEdition() {
		return id
	}
	id += market.ExecID(on)
	if earlier {
		id += earlierMark
	}
	return id
}

func (g *Gate) keyOf(r *market.Report) market.ExecID {
	return g.key(r.ExecID, via(r), g.sentEarlier(r))
}

// sentEarlier reports whether the venue is repeating an earlier day's report.
func (g *Gate) sentEarlier(r *market.Report) bool {
	return r.Time != 0 && r.Time < g.midnight && !g.isTodays(r.ID) && !g.firstEdition()
}

func (g *Gate) isTodays(id market.ClientOrderID) bool {
	return strings.HasPrefix(string(id), g.idPrefix)
}

// amendsEarlier reports whether a bust or correction says that it is of an
// earlier day's fill, by its date or by the date in the order's id.
func (g *Gate) amendsEarlier(r *market.Report) bool {
	date, _, dated := strings.Cut(string(r.ID), "-")
	_, notNumber := strconv.Atoi(date)
	dated = dated && len(date) == len("YYMMDD") && notNumber == nil
	return !g.isTodays(r.ID) && (dated || r.TradeDate != 0 && r.TradeDate < g.day.Date)
}

// Counted reports whether a fill, bust or correction of today's, on the first
// port, is already in the ledger. [Gate.IsRepeat] knows every day and port.
// For the engine.
func (g *Gate) Counted(id market.ExecID) bool {
	_, seen := g.executions[id]
	return seen && id != ""
}

// IsRepeat reports whether a report is a fill, bust or correction that is already in the ledger.
// For the engine.
func (g *Gate) IsRepeat(r *market.Report) bool {
	switch {
	case r.ExecID == "" || !isExecution(r) && !g.firstEdition():
		return false
	case g.Counted(g.keyOf(r)) || isAmendment(r) && g.hasEarlierTwin(r):
		return true
	case r.Source == "":
		return false
	case isAmendment(r):
		home := g.atHome(r)
		return g.executions[g.keyOf(&home)].Amends != ""
	}
	_, found := g.twin(r)
	return found
}

func isExecution(r *market.Report) bool { return r.Kind == market.Filled || isAmendment(r) }

func isAmendment(r *market.Report) bool { return r.Kind == market.Busted || r.Kind == market.Corrected }

func (b *Book) execute(r *market.Report, side market.Side, borrow Borrow) {
	g := b.gate
	x := Execution{
		Symbol: b.Symbol(), Side: side, Price: r.LastPrice, Shares: r.LastShares, Borrow: borrow,
		Order: r.ID, OrderID: r.OrderID, Through: r.Cumulative, Earlier: g.sentEarlier(r), Source: r.Source,
	}
	g.executions[g.keyOf(r)] = x
	b.book(x, 1)
}

// amended finds the fill that a bust or correction is of.
func (g *Gate) amended(r *market.Report) (key market.ExecID, known bool) {
	for _, earlier := range [...]bool{false, true} {
		key = g.key(r.RefExecID, via(r), earlier)
		key = cmp.Or(g.executions[key].Amends, key)
		x, known := g.executions[key]
		otherDay := earlier && g.isTodays(r.ID) || !earlier && g.amendsEarlier(r)
		if known && (g.firstEdition() || r.ID != "" && r.ID == x.Order || !otherDay && x.fits(r)) {
			return key, true
		}
	}
	return key, false
}

// fits reports whether nothing that an amendment states contradicts the fill.
func (x *Execution) fits(r *market.Report) bool {
	return (r.Symbol == "" || r.Symbol == x.Symbol) && (r.Side == 0 || r.Side.SameWay(x.Side)) &&
		(r.Kind != market.Busted || r.LastShares == 0 || x.Shares == 0 || r.LastShares == x.Shares)
}

// amend applies a bust or a correction.
func (g *Gate) amend(r *market.Report) Outcome {
	key, known := g.amended(r)
	if !known {
		return g.amendUnknown(r, key)
	}
	x := g.executions[key]
	b := g.open(x.Symbol)
	b.book(x, -1)
	if x.Earlier {
		b.disagree("the venue %s an earlier day's %s of %d shares", r.Kind, x.Side, x.Shares)
	}
	before := x.Shares
	x.Shares, x.Restated = 0, x.Source != ""
	if r.Kind == market.Corrected {
		x.Price, x.Shares = r.LastPrice, r.LastShares
		b.book(x, 1)
	}
	g.executions[key], g.executions[g.keyOf(r)] = x, Execution{Amends: key, Order: r.ID}
	if !x.Earlier && x.Source == "" {
		b.amended = true
		b.restate(r, x.Shares-before)
	}
	b.recount()
	return Outcome{Book: b, Side: x.Side, Matched: true}
}

// amendUnknown takes a bust at its word. A correction does not say what the fill was.
func (g *Gate) amendUnknown(r *market.Report, key market.ExecID) Outcome {
	whole := r.Kind == market.Busted && r.Symbol != "" && r.Side != 0 && r.LastShares > 0 && !g.firstEdition()
	switch {
	case whole && g.amendsEarlier(r):
	case r.Source != "":
		g.LoseTrades(r.Source, r.Symbol)
	default:
		g.selfHalt(r.Symbol, fmt.Sprint("the venue amended a fill that the desk does not know: ", r.RefExecID))
	}
	if !whole {
		return Outcome{Book: g.Book(r.Symbol)}
	}
	b := g.open(r.Symbol)
	x := Execution{Symbol: r.Symbol, Side: r.Side, Price: cmp.Or(r.LastPrice, b.mark), Shares: r.LastShares, Order: r.ID, Earlier: true, Source: r.Source}
	b.book(x, -1)
	b.disagree("the venue busted a %s of %d shares that is not among today's fills", x.Side, x.Shares)
	if x.Shares = 0; !g.Counted(key) {
		g.executions[key] = x
	}
	g.executions[g.keyOf(r)] = Execution{Amends: key, Order: r.ID}
	b.recount()
	return Outcome{Book: b, Side: x.Side, Matched: true}
}

// agedExecutions returns the day's executions as the next day keeps them.
func agedExecutions(today map[market.ExecID]Execution) map[market.ExecID]Execution {
	aged := map[market.ExecID]Execution{}
	for key, x := range today {
		if strings.HasSuffix(string(key), earlierMark) {
			continue
		}
		if x.Earlier = true; x.Amends != "" && !strings.HasSuffix(string(x.Amends), earlierMark) {
			x.Amends += earlierMark
		}
		aged[key+earlierMark] = x
	}
	return aged
}
