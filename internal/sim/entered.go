package sim

import (
	"errors"

	"github.com/quotekeeper/quotekeeper/market"
)

// Quotes that the exchange enters for a member: the proposed Rule 11.21(e),
// which the approved text dropped. They pass none of the member's checks.

const executionsPerRequest = 10

// enteredQuotes is a member's standing request in one security.
type enteredQuotes struct {
	port       *Port
	executions int // left before the member must ask again
	orders     [2]*order
}

// RequestQuotes asks the exchange to quote a security for the member. The
// day's first request must come before 09:00. A later one renews it.
func (p *Port) RequestQuotes(symbol market.Symbol) error {
	x := p.member.exchange
	b := x.book(symbol)
	switch {
	case !x.rules.ExchangeQuotes:
		return errors.New("the rulebook has no exchange-entered quotes")
	case b == nil || p.member.index < 0:
		return errors.New("the member is not registered in the security")
	}
	w := &b.watches[p.member.index]
	if w.entered == nil {
		if x.now.Market >= x.day.Date.At(market.Clock(9, 0)) {
			return errors.New("the request must be made before 09:00")
		}
		w.entered = &enteredQuotes{port: p}
	}
	w.entered.executions = executionsPerRequest
	x.settle(b)
	return nil
}

// refresh enters a round lot, Post Only, on each side that has none.
func (x *Exchange) refresh(b *book, q *enteredQuotes) {
	for i, side := range [...]market.Side{market.Buy, market.Sell} {
		old := q.orders[i]
		if q.executions <= 0 || !x.trading(b) || old != nil && old.leaves >= b.security.RoundLot {
			continue
		}
		if old != nil && old.leaves > 0 {
			x.remove(old, market.Report{Kind: market.Canceled})
		}
		r := Request{PostOnly: true, forMember: true, Order: market.Order{
			ID: market.ClientOrderID(x.id('Q', x.orders)), Action: market.New, Symbol: b.security.Symbol,
			Side: side, Type: market.Peg, Quantity: b.security.RoundLot,
		}}
		if price, no := x.vet(b, &r); no == (refusal{}) {
			q.orders[i] = x.newOrder(q.port, r)
			x.accept(q.orders[i], price)
		}
	}
}
