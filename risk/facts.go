package risk

import (
	"cmp"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
)

const maxIDLength = 20 // the venue's limit

// Facts are an order and all the changing state that its verdict rests on.
// With the policy, they are enough to reach the same verdict again.
type Facts struct {
	market.Order
	Time   market.Time `json:"-"`
	Market Snapshot    `json:"market"`
	// Stopped says that the desk or the symbol is killed or has halted itself.
	Stopped bool `json:"stopped,omitempty"`
	// Malformed says that the request has no id, no side, or no idle order to replace.
	Malformed bool `json:"malformed,omitempty"`

	// Leaves is what the order would have open; LeavesBefore, what it has now.
	Leaves       market.Shares `json:"leaves"`
	LeavesBefore market.Shares `json:"leaves_before,omitempty"`
	// WorstPrice is what each open share counts for.
	WorstPrice market.Price  `json:"worst_price"`
	Position   market.Shares `json:"position"`
	// OtherOpen is the shares of the symbol's other orders on the same side.
	OtherOpen market.Shares `json:"other_open"`
	// OpenElsewhere is the shares of the firm's other open sales, for a sale.
	OpenElsewhere market.Shares `json:"open_elsewhere,omitempty"`
	Doubt         PositionDoubt `json:"doubt,omitzero"`

	// Gross is the firm's with this order, and GrossBefore without it.
	Gross       market.Money `json:"gross"`
	GrossBefore market.Money `json:"gross_before"`

	// Net and NetBefore are the same, as if every order on this side filled.
	Net       market.Money `json:"net"`
	NetBefore market.Money `json:"net_before"`
	Profit    market.Money `json:"profit"`

	// OwnContra is the firm's best limit order on the other side.
	OwnContra market.Price `json:"own_contra,omitempty"`
	// LocatesTaken is the located shares that fills and other orders account for.
	LocatesTaken market.Shares `json:"locates_taken,omitempty"`
	// Evidence is there for a short sale, if the firm claims the bona fide exception.
	Evidence Evidence `json:"evidence,omitzero"`

	// Duplicate says that the same order is open already.
	Duplicate bool `json:"duplicate,omitempty"`
	Repeats   int  `json:"repeats,omitempty"`
	// The rates are messages in the last second, this one included.
	PortRate   int `json:"port_rate"`
	SymbolRate int `json:"symbol_rate"`
}

// gather fills in the facts for an order.
func (b *Book) gather(f *Facts, order *market.Order) {
	g := b.gate
	sent, _ := g.Traffic(b.port)
	*f = Facts{
		Order: *order, Time: g.now.Market, Market: b.Snapshot(), Stopped: b.Stopped() != Stop{},
		Leaves: order.Quantity, Position: b.Position(), Doubt: b.PositionDoubt(), Profit: g.total.profit,
		Gross: g.total.gross, GrossBefore: g.total.gross, Net: g.total.net(order.Side), NetBefore: g.total.net(order.Side),
		PortRate: sent + 1, SymbolRate: b.Sent() + 1,
	}
	if order.Action == market.Cancel {
		f.Leaves = 0
		return
	}
	old := b.own.Named(order.OrigID)
	f.Malformed = !b.wellFormed(order, old)
	f.WorstPrice, f.Repeats = b.terms.worstPrice(f), b.repeats(order)+1
	b.compare(f, old)
	worst := f.WorstPrice
	if old != nil {
		f.Leaves, f.LeavesBefore = order.Quantity-old.Filled, orders.AtRisk(old)
		worst = max(worst, old.Worst)
	}
	open := b.interests(old)
	f.OtherOpen = open.on(order.Side).shares
	open.on(order.Side).add(max(f.Leaves, f.LeavesBefore), worst)
	after := g.total.swap(b.counted, b.exposure(&open))
	f.Gross, f.Net = after.gross, after.net(order.Side)
	if order.Side != market.Buy {
		f.OpenElsewhere = b.offeredElsewhere()
	}
	if order.Side.IsShort() {
		if f.LocatesTaken = b.locatesTaken(old); b.measured {
			f.Evidence = b.evidence()
		}
	}
}

// compare holds an order against the firm's others in the symbol. One that is
// on its way out is no duplicate of its successor.
func (b *Book) compare(f *Facts, replaced *Working) {
	for i := range b.own.Working {
		switch w := &b.own.Working[i]; {
		case w == replaced:
		case w.Side.SameWay(f.Side):
			leaving := w.Cancels > 0 || w.Withheld != 0 || w.Replaces >= b.gate.rules.ReplacesPerOrder
			f.Duplicate = f.Duplicate || !leaving && w.Type == f.Type && w.Price == f.Price && w.Leaves() == f.Quantity
		case w.Type == market.Limit && f.Side == market.Buy:
			f.OwnContra = min(cmp.Or(f.OwnContra, w.Price), w.Price, cmp.Or(w.Next.Price, w.Price))
		case w.Type == market.Limit:
			f.OwnContra = max(f.OwnContra, w.Price, w.Next.Price)
		}
	}
}

func (b *Book) wellFormed(order *market.Order, old *Working) bool {
	switch {
	case order.ID == "" || len(order.ID) > maxIDLength || b.own.Named(order.ID) != nil,
		order.Side < market.Buy || order.Side > market.SellShortExempt,
		order.Type != market.Limit && order.Type != market.Peg,
		order.Price <= 0 || order.Price > market.MaxPrice,
		order.Quantity <= 0 || order.Quantity > market.MaxShares:
		return false
	case order.Action == market.New:
		return order.OrigID == ""
	}
	return order.Action == market.Replace && old != nil && old.ID == order.OrigID && old.Live() && old.Pending == 0 &&
		old.Type == order.Type && old.Side.SameWay(order.Side) && order.Quantity > old.Filled
}

// asIfNew restates a resting order's facts as though it were being entered, so
// that it is not excused for adding nothing to what is already there.
func (b *Book) asIfNew(f *Facts) {
	open := b.interests(b.own.Named(f.OrigID))
	without := b.gate.total.swap(b.counted, b.exposure(&open))
	f.Malformed = false // it lacks only an id of its own
	f.LeavesBefore, f.GrossBefore, f.NetBefore = 0, without.gross, without.net(f.Side)
}
