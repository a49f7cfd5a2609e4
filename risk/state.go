package risk

import (
	"cmp"
	"slices"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/price"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// State is what a gate must not forget in a restart. Store it whole, as JSON.
//
// A program may make one from [Opening] holdings alone, or change a holding's Position or Stop: [Gate.Load] takes its word.
type State struct {
	// Edition is that of the gate which kept it. Zero is the current one.
	Edition  Edition   `json:"edition,omitempty"`
	Stop     Stop      `json:"stop,omitzero"`
	Holdings []Holding `json:"holdings,omitempty"`
	// Executions lists the fills, for reading. Load goes by it only if there are no Books.
	Executions map[market.ExecID]Execution `json:"executions,omitempty"`
	// Books holds the entries, orders and causes that the rest is derived from. Earlier editions kept none.
	Books *books `json:"books,omitempty"`
}

type books struct {
	// Date is the day that they are of, Close when its orders expire, and Since the day before it in the journal.
	Date  market.Date `json:"date"`
	Close market.Time `json:"close,omitempty"`
	Since market.Date `json:"since,omitempty"`
	// Forgotten is the last day whose trades are no longer kept.
	Forgotten market.Date     `json:"forgotten,omitempty"`
	Positions position.Saved  `json:"positions"`
	Orders    []*orders.Order `json:"orders,omitempty"`
	Stops     []stopCause     `json:"stops,omitempty"`
	Followed  []string        `json:"followed,omitempty"`
	// Confirmed has each confirmed price that the prior close is no guide to, since a feed's last sale may be a bad print.
	Confirmed map[market.Symbol]market.Price `json:"confirmed,omitempty"`
}

// Holding is one symbol's part of a [State].
type Holding struct {
	Symbol   market.Symbol `json:"symbol"`
	Position market.Shares `json:"position,omitempty"`
	// Mark is a share's value, or zero if unknown.
	Mark market.Price `json:"mark,omitempty"`
	// Cash is the day's proceeds, less its costs and the opening position's value.
	Cash market.Money `json:"cash,omitempty"`
	// Unvalued is the opening position, while its value is not yet in Cash.
	Unvalued market.Shares `json:"unvalued,omitempty"`
	Orders   []Working     `json:"orders,omitempty"`
	Finished []Finished    `json:"finished,omitempty"`
	Start    DayStart      `json:"start,omitzero"`
	// Unaccounted, Elsewhere and Unreported are read only from a state with no Books.
	Unaccounted Unaccounted  `json:"unaccounted,omitzero"`
	Elsewhere   []OpenSale   `json:"elsewhere,omitempty"`
	Unreported  []Unreported `json:"unreported,omitempty"`
	Stop        Stop         `json:"stop,omitzero"`
	Restriction Restriction  `json:"restriction,omitzero"`
}

// Finished is what is kept of an order that has left the ledger, to know its late reports by.
type Finished struct {
	ID      market.ClientOrderID `json:"id"`
	OrderID string               `json:"order_id,omitempty"`
	Borrow  Borrow               `json:"borrow,omitempty"`
	// The first edition did not keep these, so with no Side they are unknown.
	Side   market.Side   `json:"side,omitempty"`
	Price  market.Price  `json:"price,omitempty"`
	Filled market.Shares `json:"filled,omitempty"`
}

// DayStart is how a symbol began the day.
type DayStart struct {
	// Shares is the opening position.
	Shares market.Shares `json:"shares,omitempty"`
	// Carried, Mark and Restriction are what the journal brought overnight under this symbol.
	Carried     market.Shares `json:"carried,omitempty"`
	Mark        market.Price  `json:"mark,omitempty"`
	Restriction Restriction   `json:"restriction,omitzero"`
	// Valued shares have been charged to the day's cash at Value.
	Valued market.Shares `json:"valued,omitempty"`
	Value  market.Money  `json:"value,omitempty"`
	// Opened says that the market has marked it today. Unexplained is what a gap at
	// that first mark came to, which is no profit or loss until a person says so.
	Opened      bool         `json:"opened,omitempty"`
	Unexplained market.Money `json:"unexplained,omitempty"`

	// The rest is read only from a state with no Books.

	// Action has been applied to the carried position. Close is the action that the prior close needs, and Expected about what it then comes to.
	Action   CorporateAction `json:"action,omitzero"`
	Close    CorporateAction `json:"close,omitzero"`
	Expected market.Price    `json:"expected,omitempty"`
	// Inherited is the doubt that an earlier day left.
	Inherited Unaccounted `json:"inherited,omitzero"`
	// Stated says that a person has given the position, or accepted the file's.
	Stated bool `json:"stated,omitempty"`
	// FileGap is what believing the positions file would add to the position.
	FileGap market.Shares `json:"file_gap,omitempty"`
	// Set is what operators have added, and Overruled how far from Shares the file was when one last did.
	Set       market.Shares `json:"set,omitempty"`
	Overruled market.Shares `json:"overruled,omitempty"`
}

// Opening returns a holding that starts the day. The price may be zero.
func Opening(symbol market.Symbol, shares market.Shares, price market.Price) Holding {
	if price == 0 {
		return Holding{Symbol: symbol, Position: shares, Unvalued: shares, Start: DayStart{Shares: shares}}
	}
	return Holding{Symbol: symbol, Position: shares, Mark: price, Cash: -price.Times(shares), Start: DayStart{Shares: shares}}
}

// State returns a copy of the ledger.
func (g *Gate) State() State {
	saved := &books{
		Date: g.day.Date, Close: g.day.Close, Since: g.since, Forgotten: g.forgotten, Positions: g.positions.Save(),
		Stops: slices.Clone(g.stops.causes), Followed: slices.Clone(g.drops.followed), Confirmed: map[market.Symbol]market.Price{},
	}
	state := State{Edition: g.edition, Stop: g.stops.Stop, Books: saved}
	for _, b := range g.books {
		saved.Stops = append(saved.Stops, b.stops.causes...)
		if m := &b.prices; m.Confirmed != 0 && !price.Agree(m.Confirmed, m.PrevClose) {
			saved.Confirmed[b.Symbol()] = m.Confirmed
		}
		if h := b.holding(); !h.isEmpty() || b.doubt.Causes != 0 || b.tally != (trades.Tally{}) {
			state.Holdings = append(state.Holdings, h)
		}
	}
	for _, o := range g.orders.All() {
		if !o.Own || o.HasTraded() {
			saved.Orders = append(saved.Orders, o.Clone())
		}
	}
	state.Executions = listExecutions(saved)
	return state
}

func (b *Book) holding() Holding {
	v, y := &b.value, &b.yesterday
	h := Holding{Symbol: b.Symbol(), Position: b.Position(), Mark: v.Mark, Cash: v.Cash, Unvalued: v.Unvalued, Orders: b.own.Copy(), Stop: b.stops.Stop}
	h.Start = DayStart{Shares: b.figure.Opening, Carried: y.shares, Valued: v.Valued, Value: v.Worth, Opened: v.Opened, Unexplained: v.Unexplained}
	if y.shares != 0 {
		h.Start.Mark = y.mark
	}
	for _, o := range slices.Backward(b.own.Untraded()) {
		h.Finished = append(h.Finished, Finished{ID: o.ClientID, OrderID: o.VenueID, Borrow: o.Borrow, Side: o.Side, Price: o.Price})
	}
	for _, o := range b.elsewhere {
		h.Elsewhere = append(h.Elsewhere, OpenSale{o.Names[0].Drop, o.ClientID, o.VenueID, o.Leaves})
	}
	if today := b.gate.day.Date; b.restriction.bearsOn(today) || y.restriction.bearsOn(today) {
		h.Restriction, h.Start.Restriction = b.restriction, y.restriction
	}
	return h
}

func (h *Holding) isEmpty() bool {
	lists := len(h.Orders) + len(h.Finished) + len(h.Elsewhere)
	return h.Position == 0 && h.Cash == 0 && lists == 0 && h.Stop == Stop{} && h.Restriction == Restriction{} && h.Start == DayStart{}
}

// Overnight returns what lasts into the next day: positions, at their last marks, stops, short-sale
// restrictions and trades. Orders expire at the close, and one that was not accounted for by then leaves a doubt.
func (s *State) Overnight() State {
	next := State{Edition: s.Edition, Stop: s.Stop, Executions: agedExecutions(s.Executions)}
	for i := range s.Holdings {
		h := &s.Holdings[i]
		// The last mark may be hours old after a restart, so the day's result starts from the prior close.
		carried := Opening(h.Symbol, h.Position, 0)
		if h.Position != 0 { // a flat symbol's mark has not been following the market
			carried.Mark = h.Mark
		}
		if s.Books != nil && s.Books.wasClosed() { // a feed's close on such a day may be from before the last
			carried.Mark = cmp.Or(h.Start.Mark, carried.Mark)
		}
		carried.Stop, carried.Restriction = h.Stop, h.Restriction
		carried.Restriction.Lifted = false
		carried.Start.Carried, carried.Start.Mark, carried.Start.Restriction = h.Position, carried.Mark, carried.Restriction
		if s.Books == nil {
			carried.Start.Inherited, carried.Unreported = h.unsettled(), agedUnreported(h.Unreported)
		}
		next.Holdings = append(next.Holdings, carried)
	}
	if s.Books != nil {
		next.Books = s.Books.overnight(s.Holdings)
	}
	return next
}

// wasClosed reports whether the day was one with no trading.
func (saved *books) wasClosed() bool { return saved.Close <= saved.Date.At(0) }

func (saved books) overnight(holdings []Holding) *books {
	positions := position.Restore(saved.Positions)
	for _, h := range holdings {
		for i := range h.Orders {
			if w := &h.Orders[i]; orders.AtRisk(w) > 0 {
				positions.Doubt(security.Name{Ticker: h.Symbol, Day: saved.Date}, max(saved.Close-1, saved.Date.At(0)), cause.Unaccounted, w.Side, orders.AtRisk(w))
			}
		}
	}
	// Old renames are about to be forgotten, so an old stop takes a later name.
	saved.Stops = slices.Clone(saved.Stops)
	for i, c := range saved.Stops {
		if day := saved.Date - position.KeptDays; c.Day < day {
			saved.Stops[i].Name = security.Name{Ticker: positions.Actions.TickerOn(c.Name, day), Day: day}
		}
	}
	positions.EndDay(saved.Date)
	saved.Since, saved.Positions, saved.Confirmed = saved.Date, positions.Save(), nil
	return &saved
}

// Load gives a new gate its ledger.
func (g *Gate) Load(state State) {
	saved := state.Books
	if saved == nil {
		saved = g.convert(&state)
	}
	g.positions, g.since, g.forgotten = position.Restore(saved.Positions), saved.Since, saved.Forgotten
	g.drops.followed = slices.Clone(saved.Followed)
	for _, c := range saved.Stops {
		g.placeStop(c)
	}
	g.loadStop("", state.Stop)
	for i := range state.Holdings {
		g.open(state.Holdings[i].Symbol).load(&state.Holdings[i])
	}
	for _, o := range saved.Orders {
		g.loadOrder(o, saved.Date)
	}
	for _, b := range g.books {
		b.refigure()
		b.yesterday.from = g.positions.Actions.Before(b.name(), g.since)
	}
	for i := range state.Holdings {
		g.Book(state.Holdings[i].Symbol).takeHolding(&state.Holdings[i])
	}
	for _, b := range g.books {
		b.prices.Confirmed, b.told.loaded = saved.Confirmed[b.Symbol()], b.doubt.Causes != 0
		b.inherit()
		b.recount()
	}
}

func (b *Book) load(h *Holding) {
	g, v, s := b.gate, &b.value, &h.Start
	v.Mark, v.Cash, v.Unvalued = h.Mark, h.Cash, h.Unvalued
	v.Valued, v.Worth, v.Opened, v.Unexplained = s.Valued, s.Value, s.Opened, s.Unexplained
	b.yesterday = yesterday{shares: s.Carried, mark: s.Mark, restriction: s.Restriction}
	b.restriction = h.Restriction.with(b.restriction)
	g.loadStop(h.Symbol, h.Stop)
	b.own = orders.Own{Working: new(orders.Own{Working: h.Orders}).Copy()}
	for i := range b.own.Working {
		w := &b.own.Working[i]
		w.SentAt = orders.LongAgo
		for _, id := range [...]market.ClientOrderID{w.Next.ID, w.CancelID} {
			if id != "" {
				g.unanswered[id] = b
			}
		}
	}
	for _, f := range slices.Backward(h.Finished) {
		if f.Filled == 0 {
			o := &orders.Order{Account: trades.Account{Name: b.name(), Own: true, ClientID: f.ID, VenueID: f.OrderID, Side: f.Side, Borrow: f.Borrow, Price: f.Price}}
			g.orders.Name(o, orders.Name{Session: trades.Session{Port: b.port}, ClientID: f.ID, VenueID: f.OrderID})
			g.orders.Retire(&b.own, o)
		}
	}
}

// loadStop takes a stop that is given only in words, or whose words are not those of its causes.
func (g *Gate) loadStop(symbol market.Symbol, stop Stop) {
	s := g.stopsOn(symbol)
	if s.Stop == stop {
		return
	}
	var causes []stopCause
	name := security.Name{Ticker: symbol, Day: g.since}
	if stop.Killed != "" {
		causes = append(causes, stopCause{name, cause.Killed, stop.Killed})
	}
	if stop.SelfHalt != "" {
		causes = append(causes, stopCause{name, causeInWords(stop.SelfHalt), stop.SelfHalt})
	}
	s.set(causes)
}

// loadOrder keeps an order through the trading day after the last word of it, and through the journal's next day.
func (g *Gate) loadOrder(saved *orders.Order, savedOn market.Date) {
	today, heard := g.day.Date, saved.LastHeard()
	if heard < savedOn && heard < g.lastTradingDay && savedOn < today {
		g.forgotten = max(g.forgotten, saved.Day)
		return
	}
	o := saved.Clone()
	g.orders.Add(o)
	g.trades.Add(&o.Account)
	if o.Day < today {
		o.Leaves = 0 // one that outlasts the night is restated in the morning
		return
	}
	b := g.open(o.Ticker)
	if i := slices.IndexFunc(b.own.Working, func(w Working) bool { return o.Is(&w) }); i >= 0 {
		orders.Link(&b.own.Working[i], o)
	}
	b.addTally(&o.Account, 1)
	b.followSale(o)
	b.followUnreported(o, 0)
}

// takeHolding takes a position that the entries do not give as the word of whoever made the state.
func (b *Book) takeHolding(h *Holding) {
	g, off := b.gate, h.Position-b.Position()
	switch {
	case off == 0:
		return
	case b.figure.Stated:
		g.positions.State(b.name(), h.Position, g.clock(), g.clock())
	default:
		g.positions.Open(b.name(), g.positions.AtStart(b.name())+off)
	}
	b.refigure()
	b.value.Reopen(b.Position() - h.Position) // it may have lacked the evening's trades
}

func listExecutions(saved *books) map[market.ExecID]Execution {
	executions := map[market.ExecID]Execution{}
	for _, o := range saved.Orders {
		for _, t := range o.Trades {
			if len(t.Sightings) == 0 {
				continue
			}
			first := t.Sightings[max(slices.IndexFunc(t.Sightings, trades.Sighting.IsPort), 0)]
			standing, earlier := t.Standing(), t.Day < saved.Date
			executions[executionKey(first, earlier)] = Execution{
				Symbol: o.Ticker, Side: t.Side, Price: cmp.Or(standing.Price, t.Price), Shares: standing.Shares, Borrow: t.Borrow,
				Order: t.ClientID, OrderID: o.VenueID, Through: first.CumQty, Earlier: earlier, Source: first.Drop,
			}
		}
	}
	return executions
}
