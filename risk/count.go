package risk

import (
	"cmp"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/base/cause"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/orders"
	"github.com/quotekeeper/quotekeeper/risk/internal/position"
	"github.com/quotekeeper/quotekeeper/risk/internal/price"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// Here a report's trades and totals become entries in the position. It is the same for every session.

// moment is when something happened. If that is not known, at is the latest that it can have, and from the earliest.
type moment struct {
	day      market.Date
	at, from market.Time
}

// momentOf goes by the venue's time, unless that is missing or cannot be right.
func (b *Book) momentOf(news *reading) moment {
	g := b.gate
	at, entered := news.Time, news.order.EnteredAt
	if news.Sent < g.day.Date {
		return moment{day: news.Sent, at: cmp.Or(at, g.lastOfHours(news.Sent))}
	}
	var from market.Time
	if at < g.midnight || at > g.clock() || at < entered.Add(-time.Second) {
		at, from = g.positions.Latest(b.Symbol(), g.clock()), max(g.clock().Add(-inFlight), entered)
	}
	return moment{day: g.day.Date, at: min(max(at, entered), g.tomorrowAt-1), from: from}
}

// count takes what a report says has traded. It returns the shares that it adds to the order's total.
func (b *Book) count(news *reading) market.Shares {
	g, o, r := b.gate, news.order, news.Report.Report
	b.addTally(&o.Account, -1)
	if from := news.misfiled; from != nil {
		b.addTally(&from.Account, -1)
		g.orders.Merge(from, o)
		g.trades.Merge(&from.Account, &o.Account)
		b.followSale(from)
	}
	if news.working != nil {
		orders.Link(news.working, o)
	}
	when := b.momentOf(news)
	gross, lowered, keptBack, unseen := o.Gross(), o.Lowered(), o.KeptBack(), o.Unseen()
	if !o.IsKnown() {
		o.SeenAt, o.CumQtyAt, unseen = when.at, cmp.Or(o.EnteredAt, when.at), 0
	}
	if o.Own = o.Own || r.Source == ""; isAmendment(r) {
		b.countAmendment(news, when)
	} else {
		o.Day = max(o.Day, news.Traded)
		g.orders.Name(o, orders.NameIn(r))
		if !o.Own && r.SecondaryOrderID != "" { // which is how a broker gives the exchange's number
			g.orders.Name(o, orders.Name{Session: trades.SessionOf(r), ClientID: r.ID, VenueID: r.SecondaryOrderID})
		}
		b.countTotal(news, when)
	}
	if r.HasCumulative && !o.IsAheadOf(r) {
		o.CumQtyAt = max(o.CumQtyAt, when.at)
	}
	if more := o.Unseen() - unseen; more != 0 {
		seen := min(o.SeenAt.Date(), g.day.Date)
		b.doubtTrade(o, moment{day: seen, at: o.SeenAt}, cause.Unaccounted, o.Side, more)
	}
	if news.working != nil {
		orders.Recount(news.working, lowered)
	}
	b.addTally(&o.Account, 1)
	b.followUnreported(o, keptBack)
	return o.Gross() - gross
}

func (b *Book) addTally(a *trades.Account, sign market.Shares) {
	t := a.Tally(b.gate.day.Date)
	b.tally = trades.Tally{Bought: b.tally.Bought + sign*t.Bought, Sold: b.tally.Sold + sign*t.Sold, Located: b.tally.Located + sign*t.Located}
}

// countTotal takes a fill, or any other report that states a total.
func (b *Book) countTotal(news *reading, when moment) {
	o, r, m := news.order, news.Report.Report, news.match
	since := moment{day: when.day, at: when.at, from: o.CumQtyAt}
	if r.Kind != market.Filled {
		final := r.Kind == market.Canceled || r.Kind == market.Expired
		b.post(o, when.day, o.Side, o.TakeTotal(r, final && (news.working != nil || !o.Own && !o.Ended)), since)
		return
	}
	// Some drops say only "sell". It used a locate if it cannot have been long.
	if !o.Own && o.Side != market.Buy {
		o.Side = cmp.Or(r.Side, o.Side)
		if o.Side == market.Sell && r.LastShares > b.Position() {
			o.Side = market.SellShort
		}
	}
	undecided := o.Undecided()
	change := b.gate.trades.Record(&news.Report, m)
	if change.Unreported.Shares > 0 && undecided > o.Undecided() {
		// The total is ahead of the fills, and by more if a bust has lowered it.
		b.doubtTrade(o, when, cause.Unaccounted, o.Side, undecided-o.Undecided())
	}
	b.post(o, when.day, o.Side, change.Filled, when)
	b.post(o, when.day, o.Side, change.Unreported, since)
	b.value.Cash -= market.Money(o.Side.Signed(1)) * change.Repriced
	if late := when.day < b.gate.day.Date && when.at <= b.gate.lastOfHours(when.day); late && !o.Own && m.Kind == trades.New {
		b.disagree("drop copy %s has a %s of %d shares from an earlier day's hours", r.Source, r.Side, r.LastShares)
	}
	switch forgotten := m.Kind == trades.New && news.Traded <= b.gate.forgotten; {
	case m.Unsure || forgotten:
		b.doubtTrade(o, when, cause.Lookalike, o.Side.Opposite(), r.LastShares)
	case m.Kind == trades.Twin:
		b.doubtTrade(o, when, cause.Lookalike, o.Side, r.LastShares)
	}
}

func (b *Book) countAmendment(news *reading, when moment) {
	g, o, m := b.gate, news.order, news.match
	if m.Kind == trades.AmendsUnknown {
		m = b.presume(news, when)
	}
	t := m.Trade
	// A venue may give the trade's own time again, and not the amendment's.
	if news.Time != 0 && news.Time == t.At {
		when = moment{day: g.day.Date, at: g.positions.Latest(b.Symbol(), g.clock()), from: news.Time}
	}
	change := g.trades.Record(&news.Report, m)
	b.post(o, when.day, o.Side, change.Unreported, moment{day: when.day, at: when.at, from: o.CumQtyAt})
	before, after := change.Before, change.After
	if before == after {
		return
	}
	kept := min(before.Shares, after.Shares)
	b.post(o, t.Day, t.Side.Opposite(), trades.Terms{Shares: before.Shares - kept, Price: before.Price}, when)
	b.post(o, t.Day, t.Side, trades.Terms{Shares: after.Shares - kept, Price: after.Price}, when)
	b.value.Cash -= (after.Price - before.Price).Times(t.Side.Signed(kept))
	if m.More > 0 {
		b.doubtTrade(o, when, cause.Lookalike, t.Side, m.More)
	}
	if m.Fewer > 0 {
		b.doubtTrade(o, when, cause.Lookalike, t.Side.Opposite(), m.Fewer)
	}
	if t.Day < g.day.Date && news.match.Kind != trades.AmendsUnknown {
		b.disagree("the venue %s an earlier day's %s of %d shares", news.Kind, t.Side, before.Shares)
	}
}

// presume enters the trade that a bust says there was. One of today's, or of an order that is
// known, has been counted only if a total showed it. Any other is taken to be in the opening position.
func (b *Book) presume(news *reading, when moment) trades.Match {
	g, o := b.gate, news.order
	inOpening := !news.known && news.Traded != g.day.Date
	if inOpening {
		o.Day = cmp.Or(news.Traded, g.day.Date-1)
		g.orders.Add(o) // under no name, since nothing more is known of it
	} else {
		g.orders.Name(o, orders.NameIn(news.Report.Report))
	}
	news.Traded, o.Price = o.Day, cmp.Or(o.Price, b.value.Mark)
	m, uncounted := g.trades.Presume(&news.Report)
	if inOpening || uncounted.Shares > 0 {
		b.disagree("the venue busted a %s of %d shares that is not among today's fills", o.Side, news.LastShares)
	}
	if inOpening || uncounted.Shares == 0 {
		return m
	}
	traded := moment{day: o.Day, at: max(min(when.at, g.lastOfHours(o.Day)), o.Day.At(0)), from: max(o.EnteredAt, o.Day.At(0))}
	b.post(o, o.Day, o.Side, uncounted, traded)
	if o.Unseen() < uncounted.Shares { // it may have been counted under other ids
		b.doubtTrade(o, when, cause.Lookalike, o.Side.Opposite(), uncounted.Shares)
	}
	return m
}

// post enters shares of a trade that was made on a day.
func (b *Book) post(o *orders.Order, traded market.Date, side market.Side, terms trades.Terms, when moment) {
	if terms.Shares == 0 {
		return
	}
	g, name := b.gate, security.Name{Ticker: o.Ticker, Day: traded}
	t := position.Trade{Name: name, Side: side, Shares: terms.Shares, At: when.at, From: when.from}
	if when.at > g.lastOfHours(when.day) {
		t.Evening = g.rules.NextTradingDay(when.day)
	}
	g.positions.Post(t, when.day)
	wasFlat, moved := !b.marked, b.refigure()
	if today := g.inTodaysShares(name, side.Signed(terms.Shares)); (moved-today).Abs() > 1 || moved == 0 {
		// A statement has included it, and with it any profit or loss.
		b.value.Restate(moved, 0)
		b.disagree("a %s of %d shares at %s is taken to be in the position that was stated since", side, terms.Shares, when.at.Eastern().Format("15:04:05 on 2006-01-02"))
		return
	}
	b.value.Cash -= terms.Price.Times(side.Signed(terms.Shares))
	if traded < g.day.Date {
		terms.Price = 0 // it says nothing of today's market
	}
	b.value.TakeTrade(price.Trade{Price: terms.Price, Own: o.Own, Opens: wasFlat})
	b.marked = true
}

func (g *Gate) inTodaysShares(name security.Name, shares market.Shares) market.Shares {
	_, path := g.positions.Actions.Follow(name, g.day.Date)
	for _, a := range path {
		shares = a.Shares(shares)
	}
	return shares
}

// doubtTrade says that some of an order's shares may have traded on a side, besides those posted.
func (b *Book) doubtTrade(o *orders.Order, when moment, why cause.Set, side market.Side, shares market.Shares) {
	positions := &b.gate.positions
	ticker, path := positions.Actions.Follow(o.Name, when.day)
	for _, a := range path {
		shares = a.SharesUp(shares)
	}
	positions.Doubt(security.Name{Ticker: ticker, Day: when.day}, when.at, why, side, shares)
	if moved := b.refigure(); moved != 0 {
		b.value.Restate(moved, 0) // the day's file has settled it
	}
}

// canCount reports whether a report gives all that is needed to count it. If it does not, what it could affect is in doubt.
func (news *reading) canCount() bool {
	switch o := news.order; {
	case news.match.Kind != trades.AmendsUnknown:
		return o.Ticker != "" && o.Side != 0
	case news.Kind == market.Corrected:
		return false // it gives what the fill now is, and not what it was
	default:
		return o.Ticker != "" && o.Side != 0 && news.LastShares > 0
	}
}

// doubtCorrection bounds the correction of a fill that only its order's total has shown, and reports whether it could.
func (b *Book) doubtCorrection(news *reading) bool {
	o := news.order
	missing := o.Unreported() + o.Unseen()
	if news.Kind != market.Corrected || !news.known || missing == 0 {
		return false
	}
	when := b.momentOf(news)
	b.doubtTrade(o, when, cause.Unaccounted, o.Side.Opposite(), max(missing-news.LastShares, 1))
	b.doubtTrade(o, when, cause.Unaccounted, o.Side, news.LastShares)
	return true
}
