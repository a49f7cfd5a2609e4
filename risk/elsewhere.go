package risk

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// What drop copies tell: the firm's trades and open sales elsewhere, and the
// desk's own fills over again. Only an order port can end one of the desk's orders.

// OpenSale is a sale of the firm's that is not this desk's.
type OpenSale struct {
	Source  string               `json:"source"`
	ID      market.ClientOrderID `json:"id,omitempty"`
	OrderID string               `json:"order_id,omitempty"`
	Leaves  market.Shares        `json:"leaves"`
}

func (b *Book) offeredElsewhere() (shares market.Shares) {
	for i := range b.elsewhere {
		shares += b.elsewhere[i].Leaves
	}
	return shares
}

// Concerns reports whether a drop copy's report can change the ledger. One that cannot need not be recorded.
// For the engine.
func (g *Gate) Concerns(r *market.Report) bool {
	b := g.Book(r.Symbol)
	return isExecution(r) || r.Kind == market.Skipped || r.Kind == market.Unreadable || b != nil && (b.openSale(r) >= 0 || b.startsSale(r))
}

func (g *Gate) applyDrop(r *market.Report) Outcome {
	switch {
	case r.Kind == market.Skipped || r.Kind == market.Unreadable:
		g.LoseTrades(r.Source, r.Symbol)
		return Outcome{}
	case g.IsRepeat(r):
		// A drop that gathers several venues may pass on one id for two trades.
		x, seen := g.executions[g.keyOf(r)]
		if seen && r.Kind == market.Filled && x.Order != r.ID && x.OrderID != r.OrderID && g.copiedBook(r) == nil {
			g.LoseTrades(r.Source, r.Symbol)
		}
		return Outcome{Matched: true}
	case isAmendment(r):
		return g.amendOnDrop(r)
	}
	b := g.Book(r.Symbol)
	if r.Kind == market.Filled {
		if b = g.countOnDrop(r); b == nil {
			return Outcome{}
		}
	}
	if b != nil {
		b.follow(r)
		b.recount()
	}
	return Outcome{Book: b, Side: r.Side}
}

func (g *Gate) countOnDrop(r *market.Report) *Book {
	if b := g.copiedBook(r); b != nil {
		b.countOwnCopy(r)
		return b
	}
	if r.Symbol == "" || r.Side == 0 {
		g.LoseTrades(r.Source, r.Symbol)
		return nil
	}
	b, side := g.open(r.Symbol), r.Side
	// Some drops say only "sell". It used a locate if it cannot have been long.
	if side == market.Sell && r.LastShares > b.position {
		side = market.SellShort
	}
	if b.execute(r, side, Located); g.sentEarlier(r) {
		b.disagree("drop copy %s has a %s of %d shares from an earlier day, which now counts", r.Source, r.Side, r.LastShares)
	}
	return b
}

// IsOwnCopy reports whether a report is a drop copy's of one of the desk's own fills.
// For the engine.
func (g *Gate) IsOwnCopy(r *market.Report) bool {
	return r.Source != "" && r.Kind == market.Filled && g.copiedBook(r) != nil
}

// copiedBook returns the book whose own fill a drop copy's report is, if it is one.
func (g *Gate) copiedBook(r *market.Report) *Book {
	for port := range g.ports {
		if x := g.executions[g.key(r.ExecID, viaPort(port), g.sentEarlier(r))]; x.sameTrade(r) {
			return g.Book(x.Symbol)
		}
	}
	b := g.Book(r.Symbol)
	if g.isTodays(r.ID) {
		b = cmp.Or(g.bookOf(r), b)
	}
	if b != nil && b.ownAccount(r) != nil {
		return b
	}
	return nil
}

// sameTrade reports whether a report under the same execution id, from another source, is of this fill.
func (x *Execution) sameTrade(r *market.Report) bool {
	sameOrder := r.ID != "" && r.ID == x.Order || r.OrderID != "" && r.OrderID == x.OrderID
	return x.Symbol != "" && sameOrder && (r.Side == 0 || r.Side.SameWay(x.Side)) && (r.Symbol == x.Symbol || r.OrderID == x.OrderID && r.ID == x.Order)
}

// ownAccount returns the desk's order that a drop copy's report is about, if it
// is about one. Another desk of the firm's may use the same client order ids.
func (b *Book) ownAccount(r *market.Report) *account {
	var a account
	if w := b.match(r); w != nil {
		a = w.account()
	} else if f := b.lately(r); f != nil && f.Side != 0 {
		a = f.account()
	} else if i := b.unreportedOn(&a, r); i >= 0 {
		u := &b.unreported[i]
		a = account{id: u.Order, orderID: u.OrderID, side: u.Side, borrow: u.Borrow, filled: new(u.Through)}
	} else {
		return nil
	}
	named := a.orderID != "" && r.OrderID != ""
	ours := r.ID == "" || b.working(r.ID) != nil || r.ID == a.id || b.gate.isTodays(r.ID)
	if !ours || named && a.orderID != r.OrderID || !named && r.Symbol != b.Symbol() || r.Side != 0 && !r.Side.SameWay(a.side) {
		return nil
	}
	return &a
}

// countOwnCopy counts an own fill that the port has yet to report, as shares unreported.
func (b *Book) countOwnCopy(r *market.Report) {
	g := b.gate
	x := Execution{Symbol: b.Symbol(), Side: r.Side, Price: r.LastPrice, Shares: r.LastShares, Order: r.ID, OrderID: r.OrderID, Through: r.Cumulative, Source: r.Source, OwnCopy: true}
	if a := b.ownAccount(r); a != nil && !g.Counted(g.key(r.ExecID, viaPort(b.port), g.sentEarlier(r))) {
		if !r.HasCumulative {
			x.Through = cmp.Or(g.copiedThrough(r), *a.filled+r.LastShares)
		}
		x.Side, a.price = a.side, r.LastPrice
		b.catchUp(a, r, x.Through)
	}
	g.executions[g.keyOf(r)] = x
}

// copiedThrough returns the order's total with an own fill, if another drop copy has shown that fill.
func (g *Gate) copiedThrough(r *market.Report) market.Shares {
	for _, name := range g.policy.DropCopies {
		if x := g.executions[g.key(r.ExecID, viaDrop(name), g.sentEarlier(r))]; r.ExecID != "" && x.OwnCopy && x.sameTrade(r) {
			return x.Through
		}
	}
	return 0
}

// twin returns the key under which another drop copy has this very trade, if one has.
func (g *Gate) twin(r *market.Report) (key market.ExecID, found bool) {
	for _, name := range g.policy.DropCopies {
		key = g.key(r.ExecID, viaDrop(name), g.sentEarlier(r))
		x := g.executions[key]
		sameTerms := x.Restated || x.Price == r.LastPrice && x.Shares == r.LastShares
		if name != r.Source && !x.OwnCopy && x.sameTrade(r) && (r.Source == "" || x.Order == r.ID && x.OrderID == r.OrderID && sameTerms) {
			return key, true
		}
	}
	return "", false
}

// hasEarlierTwin reports whether another session has brought this bust of an earlier day's fill, with a drop copy as one of the two.
func (g *Gate) hasEarlierTwin(r *market.Report) bool {
	came := func(on session) bool {
		x := g.executions[g.key(r.ExecID, on, g.sentEarlier(r))]
		fill := g.executions[x.Amends]
		return r.ID != "" && x.Order == r.ID && fill.Earlier && !fill.OwnCopy && fill.Symbol == r.Symbol
	}
	if b := g.Book(r.Symbol); b != nil && r.Source != "" && came(viaPort(b.port)) {
		return true
	}
	return slices.ContainsFunc(g.policy.DropCopies, func(name string) bool { return came(viaDrop(name)) })
}

// reclaim takes back a trade elsewhere that a port now shows to be the desk's own.
func (g *Gate) reclaim(r *market.Report) {
	if key, found := g.twin(r); found {
		x := g.executions[key]
		b := g.open(x.Symbol)
		b.book(x, -1)
		b.recount()
		x.OwnCopy = true
		g.executions[key] = x
	}
}

// atHome returns a drop copy's bust or correction as the session that the fill is counted under would have sent it.
func (g *Gate) atHome(r *market.Report) market.Report {
	key, known := g.amended(r)
	x := g.executions[key]
	if known && !x.OwnCopy {
		return *r
	}
	moved := *r
	moved.Status, moved.HasCumulative, moved.HasLeaves = 0, false, false
	if b := g.Book(cmp.Or(x.Symbol, r.Symbol)); b != nil {
		moved.Source, moved.Port = "", b.port
		if home, found := g.amended(&moved); known || found && g.executions[home].Order == r.ID {
			return moved
		}
	}
	for _, name := range g.policy.DropCopies {
		moved.Source, moved.Port = name, 0
		if home, found := g.amended(&moved); found && r.ID != "" && g.executions[home].Order == r.ID && !g.executions[home].OwnCopy {
			return moved
		}
	}
	return *r
}

func (g *Gate) amendOnDrop(r *market.Report) Outcome {
	home := g.atHome(r)
	key, _ := g.amended(r)
	// The port may not have reported even the fill, which this drop's word must then stand for.
	if x := g.executions[key]; x.OwnCopy && !g.Counted(g.key(r.RefExecID, via(&home), x.Earlier)) {
		b := g.open(x.Symbol)
		fill := market.Report{
			Kind: market.Filled, ID: x.Order, OrderID: x.OrderID, ExecID: r.RefExecID, Symbol: x.Symbol, Side: x.Side,
			LastPrice: x.Price, LastShares: x.Shares, Cumulative: x.Through, HasCumulative: true, Port: b.port,
		}
		if a := b.ownAccount(&fill); a != nil && b.unreportedOn(a, &fill) >= 0 {
			b.count(a, &fill)
			counted := g.executions[g.keyOf(&fill)]
			counted.Awaited = true
			g.executions[g.keyOf(&fill)] = counted
		} else if _, known := g.amended(&home); !known {
			// The port's own bust will undo the fill, so this one must not.
			b.halt("drop copy %s amended a fill of %s that the order port knows by another id than %s", r.Source, x.Order, r.RefExecID)
			g.executions[g.keyOf(r)] = Execution{Amends: key, Order: r.ID}
			return Outcome{Book: b}
		}
	}
	outcome := g.amend(&home)
	if home.Source != r.Source {
		g.executions[g.keyOf(r)] = Execution{Amends: key, Order: r.ID}
	}
	return outcome
}

func (b *Book) openSale(r *market.Report) int {
	return slices.IndexFunc(b.elsewhere, func(s OpenSale) bool {
		return s.Source == r.Source && (s.OrderID != "" && s.OrderID == r.OrderID || s.ID != "" && (s.ID == r.ID || s.ID == r.OrigID))
	})
}

// startsSale wants an acknowledgement, since a drop of fills alone would never say that the order had ended.
func (b *Book) startsSale(r *market.Report) bool {
	return (r.Kind == market.Accepted || r.Kind == market.Replaced) && r.Side > market.Buy && r.Leaves > 0 && b.ownAccount(r) == nil
}

// follow keeps the firm's other open sales.
func (b *Book) follow(r *market.Report) {
	i := b.openSale(r)
	if i < 0 {
		if b.startsSale(r) {
			b.elsewhere = append(b.elsewhere, OpenSale{r.Source, r.ID, r.OrderID, r.Leaves})
		}
		return
	}
	switch s := &b.elsewhere[i]; {
	case r.Kind == market.CancelRejected || r.Kind == market.Rejected && r.OrigID != "":
	case r.Kind == market.Canceled || r.Kind == market.Expired || r.Kind == market.Rejected || r.Status > market.StatusOpen:
		s.Leaves = 0
	case r.Kind == market.Filled && !r.HasLeaves:
		s.Leaves -= r.LastShares
	case r.Kind == market.Replaced:
		s.ID, s.Leaves = r.ID, r.Leaves
	case r.HasLeaves:
		s.Leaves = r.Leaves
	}
	b.elsewhere = slices.DeleteFunc(b.elsewhere, func(s OpenSale) bool { return s.Leaves <= 0 })
}
