package orders

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk/internal/security"
	"github.com/quotekeeper/quotekeeper/risk/internal/trades"
)

// DateIn returns the day that one of the desk's own ids starts with, as in 260310-1-7, or zero.
func DateIn(id market.ClientOrderID) market.Date {
	const digits = len("YYMMDD")
	if len(id) <= digits || id[digits] != '-' || strings.ContainsAny(string(id[:digits]), "+-") {
		return 0
	}
	n, err := strconv.Atoi(string(id[:digits]))
	month, day := time.Month(n/100%100), n%100
	if err != nil || month < time.January || month > time.December || day < 1 || day > 31 {
		return 0
	}
	return market.NewDate(2000+n/10000, month, day)
}

// sharing returns the orders that have any of a report's ids, newest first. One may come twice.
func (t *Table) sharing(r *market.Report) []*Order {
	found := slices.Concat(latest(t.byClientID[r.OrigID]), latest(t.byClientID[r.ID]), latest(t.byVenueID[r.SecondaryOrderID]), latest(t.byVenueID[r.OrderID]))
	slices.Reverse(found)
	return found
}

// Find returns the order of a day that a report is about, or nil. With no day, it may be of any.
func (t *Table) Find(r *market.Report, day market.Date) *Order {
	for _, o := range t.sharing(r) {
		if (day == 0 || o.wasOpenOn(day)) && o.isNamedIn(r) {
			return o
		}
	}
	return nil
}

// wasOpenOn allows for another's order that has lasted for days.
func (o *Order) wasOpenOn(day market.Date) bool {
	return o.Day == day || !o.Own && o.SeenAt != 0 && o.SeenAt.Date() <= day && day < o.Day
}

// Earlier returns the order of an earlier day that a drop copy's report names, if it may still be open, or nil.
func (t *Table) Earlier(r *market.Report, day market.Date) *Order {
	for _, o := range t.sharing(r) {
		if !o.Own && o.Day < day && !o.Ended && o.Gross() > 0 && o.isNamedIn(r) {
			return o
		}
	}
	return nil
}

// Total returns the cumulative quantity that the venue would now state.
func (o *Order) Total() market.Shares { return o.Gross() - o.Lowered() }

// Replaced returns the order that a replace has ended, at a venue that numbers each version afresh.
func (t *Table) Replaced(r *market.Report, day market.Date) *Order {
	if r.Kind != market.Replaced {
		return nil
	}
	for _, o := range slices.Backward(latest(t.byClientID[r.OrigID])) {
		if !o.Own && o.Day == day && !o.Ended && o.isOn(trades.SessionOf(r)) && o.fits(r) {
			return o
		}
	}
	return nil
}

// Kin returns the orders that share an id with a report, where only one of the two is known as the desk's, or only other sessions know the other.
func (t *Table) Kin(r *market.Report, of *Order) (kin []*trades.Account) {
	for _, o := range t.sharing(r) {
		elsewhere := o != of && !o.Own && !o.isOn(trades.SessionOf(r))
		if (o.Own != of.Own || elsewhere) && o.Day == of.Day {
			kin = append(kin, &o.Account)
		}
	}
	return kin
}

func (o *Order) isOn(session trades.Session) bool {
	return o.isCalled(func(n Name) bool { return n.Session == session })
}

func (o *Order) isNamedIn(r *market.Report) bool {
	session := trades.SessionOf(r)
	byClient := func(n Name) bool { return n.ClientID != "" && (n.ClientID == r.ID || n.ClientID == r.OrigID) }
	byVenue := func(n Name) bool { return n.VenueID != "" && n.VenueID == r.OrderID }
	switch {
	case o.Own && session.IsPort():
		return o.isCalled(func(n Name) bool { return byClient(n) || byVenue(n) && n.Session == session })
	case o.Own && o.isCopiedIn(r, o.isCalled(byClient)):
		return true
	case !o.fits(r):
		return false
	}
	return o.isCalled(func(n Name) bool {
		if n.Session != session { // each has numbers of its own, so one alone may be chance
			return byClient(n) && (byVenue(n) || n.VenueID != "" && n.VenueID == r.SecondaryOrderID)
		}
		// A reject with no number is of an order that never had one.
		return byVenue(n) || byClient(n) && (n.VenueID == "" || r.OrderID == "" && r.Kind != market.Rejected)
	})
}

func (o *Order) fits(r *market.Report) bool {
	return (r.Symbol == "" || r.Symbol == o.Ticker) && (r.Side == 0 || o.Side == 0 || r.Side.SameWay(o.Side))
}

// IsCopiedIn reports whether a drop copy's report is about an open order, given whether it has one of the desk's ids for it.
func IsCopiedIn(w *Working, name security.Name, r *market.Report, byClient bool) bool {
	o := Order{Account: trades.Account{Name: name}}
	o.describe(w)
	return o.isCopiedIn(r, byClient)
}

// isCopiedIn lets nothing else differ, since another of the firm's desks may use the same ids.
func (o *Order) isCopiedIn(r *market.Report, byClient bool) bool {
	bothNumbered := o.VenueID != "" && r.OrderID != ""
	byVenue := o.VenueID != "" && (o.VenueID == r.OrderID || o.VenueID == r.SecondaryOrderID)
	couldBeOurID := byClient || r.ID == "" || string(r.ID) == r.OrderID || DateIn(r.ID) == o.Day
	sameWay := r.Side == 0 || r.Side.SameWay(o.Side)
	if bothNumbered {
		return byVenue && couldBeOurID && sameWay
	}
	return byClient && sameWay && r.Symbol == o.Ticker
}
