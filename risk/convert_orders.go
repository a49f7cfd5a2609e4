package risk

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// A state with no books has a record for each report of a fill. Here they become orders and trades.

// Execution is a fill as it now stands.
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

// Unreported is shares that the venue says have traded, with no report of the fill.
type Unreported struct {
	Execution
	// Excused says that a person has resumed the symbol since.
	Excused bool `json:"excused,omitempty"`
	// OnDrop says that a drop copy has shown the fill, so that the port's report may be just behind.
	OnDrop bool `json:"on_drop,omitempty"`
}

// OpenSale is a sale of the firm's that is not this desk's.
type OpenSale struct {
	Source  string               `json:"source"`
	ID      market.ClientOrderID `json:"id,omitempty"`
	OrderID string               `json:"order_id,omitempty"`
	Leaves  market.Shares        `json:"leaves"`
}

// An execution's key is its id, then any drop copy or port but the first, then a mark if it is an earlier day's.
const keyMark, dropMark, earlierMark = "\x01", "drop ", "\x01earlier"

func executionKey(s trades.Sighting, earlier bool) market.ExecID {
	key := string(s.ID)
	if s.Drop != "" {
		key += keyMark + dropMark + s.Drop
	} else if s.Port != 0 {
		key += keyMark + strconv.Itoa(s.Port)
	}
	if earlier {
		key += earlierMark
	}
	return market.ExecID(key)
}

// agedExecutions returns the day's executions as the next day keeps them.
func agedExecutions(today map[market.ExecID]Execution) map[market.ExecID]Execution {
	aged := map[market.ExecID]Execution{}
	for key, x := range today {
		if strings.HasSuffix(string(key), earlierMark) {
			continue
		}
		x.Earlier = true
		if x.Amends != "" && !strings.HasSuffix(string(x.Amends), earlierMark) {
			x.Amends += earlierMark
		}
		aged[key+earlierMark] = x
	}
	return aged
}

func agedUnreported(today []Unreported) (aged []Unreported) {
	for _, u := range today {
		if !u.Earlier {
			u.Earlier = true
			aged = append(aged, u)
		}
	}
	return aged
}

type converter struct {
	*Gate
	state  *State
	made   []*orders.Order
	byName map[orderName]*orders.Order
	byKey  map[market.ExecID]*trades.Trade
}

type orderName struct {
	security.Name
	drop, id string
}

func (g *Gate) convertOrders(state *State) []*orders.Order {
	c := &converter{Gate: g, state: state, byName: map[orderName]*orders.Order{}, byKey: map[market.ExecID]*trades.Trade{}}
	// A fill comes before its copies, and those before any amendment.
	rank := func(x Execution) int {
		switch {
		case x.Amends != "":
			return 2
		case x.OwnCopy:
			return 1
		}
		return 0
	}
	for _, key := range slices.SortedFunc(maps.Keys(state.Executions), func(a, b market.ExecID) int {
		x, y := state.Executions[a], state.Executions[b]
		return cmp.Or(rank(x)-rank(y), cmp.Compare(x.Through, y.Through), cmp.Compare(a, b))
	}) {
		if x := state.Executions[key]; x.Amends == "" {
			c.fill(key, &x)
		} else if t := c.byKey[x.Amends]; t != nil {
			c.amendment(key, t)
		}
	}
	for _, o := range c.made {
		restoreAmended(o)
	}
	for i := range state.Holdings {
		c.holding(&state.Holdings[i])
	}
	return c.made
}

func (c *converter) dayOf(earlier bool) market.Date {
	if earlier {
		return c.lastTradingDay
	}
	return c.day.Date
}

func (c *converter) sighting(key market.ExecID, symbol market.Symbol) trades.Sighting {
	rest, earlier := strings.CutSuffix(string(key), earlierMark)
	id, session, _ := strings.Cut(rest, keyMark)
	s := trades.Sighting{ID: market.ExecID(id), Day: c.dayOf(earlier)}
	if name, onDrop := strings.CutPrefix(session, dropMark); onDrop {
		s.Drop = name
	} else if s.Port, _ = strconv.Atoi(session); c.state.Edition == FirstEdition {
		s.Port = PortOf(symbol, len(c.ports)) // it knew a fill by its id alone
	}
	return s
}

// order returns the record for an execution's order, which it makes if need be.
func (c *converter) order(x *Execution) *orders.Order {
	name, drop := security.Name{Ticker: x.Symbol, Day: c.dayOf(x.Earlier)}, x.Source
	if x.OwnCopy {
		drop = ""
	}
	byVenue, byClient := orderName{name, drop, x.OrderID}, orderName{name, drop, keyMark + string(x.Order)}
	o := c.byName[byVenue]
	if x.OrderID == "" || o == nil && drop == "" {
		o = c.byName[byClient]
	}
	if o == nil {
		o = &orders.Order{Account: trades.Account{Name: name, Own: drop == "", VenueID: x.OrderID, Price: x.Price, UnreportedAt: x.Price}}
		c.made = append(c.made, o)
	}
	c.byName[byVenue], c.byName[byClient] = o, o
	o.ClientID, o.VenueID, o.Side, o.Borrow = x.Order, cmp.Or(o.VenueID, x.OrderID), cmp.Or(x.Side, o.Side), cmp.Or(x.Borrow, o.Borrow)
	called := orders.Name{Session: trades.Session{Drop: drop}, ClientID: x.Order, VenueID: x.OrderID}
	if drop == "" {
		called.Port = PortOf(x.Symbol, len(c.ports))
	}
	// The bust of a fill that was never reported says nothing of its order.
	if presumed := x.Earlier && x.Shares == 0 && x.OrderID == ""; !presumed && !slices.Contains(o.Names, called) {
		o.Names = append(o.Names, called)
	}
	return o
}

func (c *converter) fill(key market.ExecID, x *Execution) {
	o, seen := c.order(x), c.sighting(key, x.Symbol)
	seen.CumQty = x.Through
	i := slices.IndexFunc(o.Trades, func(t *trades.Trade) bool {
		sameID := slices.ContainsFunc(t.Sightings, func(s trades.Sighting) bool { return s.ID == seen.ID })
		return x.OwnCopy && !t.Sightings.On(seen.Session) && (sameID || x.Through != 0 && t.Through == x.Through)
	})
	if i < 0 {
		i, o.Trades = len(o.Trades), append(o.Trades, &trades.Trade{
			Terms: trades.Terms{Shares: x.Shares, Price: x.Price}, Side: o.Side, Borrow: o.Borrow, Day: o.Day, ClientID: x.Order, Through: x.Through, Assumed: true,
		})
	}
	t := o.Trades[i]
	if c.byKey[key] = t; !x.Awaited {
		t.Sightings = append(t.Sightings, seen)
	}
}

// amendment keeps only what the last one left, since no more was kept.
func (c *converter) amendment(key market.ExecID, t *trades.Trade) {
	if len(t.Amendments) == 0 {
		t.Amendments = []trades.Amendment{{Terms: t.Terms}}
	}
	m := &t.Amendments[0]
	if m.Shares == 0 {
		m.Price = 0
	}
	m.Sightings = append(m.Sightings, c.sighting(key, c.state.Executions[c.state.Executions[key].Amends].Symbol))
}

// restoreAmended works out from the totals what amended trades first were, and takes what else the totals show as counted.
func restoreAmended(o *orders.Order) {
	var through, sum market.Shares
	for _, t := range o.Trades {
		if len(t.Amendments) > 0 {
			t.Shares = max(t.Shares, t.Through-through)
			t.Amendments[0].Cut = t.Shares - t.Amendments[0].Shares
		}
		through, sum = t.Through, sum+t.Shares
	}
	o.Before = max(through-sum, 0)
	o.Explained = o.Before
}

func (c *converter) holding(h *Holding) {
	for _, u := range h.Unreported {
		u.Symbol = h.Symbol
		o := c.order(&u.Execution)
		o.Before, o.Explained = 0, 0
		// Those that a drop copy has shown are trades now.
		unreported := max(u.Shares-o.AwaitedOnPort(), 0)
		o.UnreportedAt, o.CumQty = u.Price, max(u.Through, o.Gross()+unreported)
		o.Before = o.Unreported() - unreported
		if o.Explained = o.Before; !u.OnDrop {
			o.PortCumQty = o.CumQty
		}
		if u.Excused || h.Stop.SelfHalt != "" {
			o.Told, o.ToldAwaited = o.KeptBack(), o.AwaitedOnPort()
		}
		if u.Excused {
			o.Excused = o.Told
		}
	}
	filled := func(f Finished) {
		x := Execution{Symbol: h.Symbol, Side: f.Side, Price: f.Price, Borrow: f.Borrow, Order: f.ID, OrderID: f.OrderID}
		if f.Filled > 0 {
			c.order(&x).TakeAsCounted(f.Filled)
		}
	}
	for _, f := range h.Finished {
		filled(f)
	}
	for _, w := range h.Orders {
		filled(Finished{w.ID, w.OrderID, w.Borrow, w.Side, w.Price, w.Filled})
	}
	for _, sale := range h.Elsewhere {
		o := c.order(&Execution{Symbol: h.Symbol, Side: market.Sell, Borrow: Located, Order: sale.ID, OrderID: sale.OrderID, Source: sale.Source})
		o.Leaves = sale.Leaves
	}
}
