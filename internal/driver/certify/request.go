package certify

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

var (
	errDenied     = errors.New("the gate denied the order")
	errUnanswered = errors.New("the venue gave no answer in " + answerWithin.String())
	errDown       = errors.New("the session was lost")
)

// nextID has the day's prefix, a part that no desk and no other run has, and a count.
func (r *run) nextID() market.ClientOrderID {
	r.sent++
	id := market.ClientOrderID(r.gate().IDPrefix() + r.day.Session + "-" + strconv.Itoa(r.sent))
	r.ids[id] = true
	return id
}

// ask gives a request an id, has it checked and journaled, sends it, and returns its answer.
func (r *run) ask(why agent.Why, order *market.Order) (answer market.Report, err error) {
	if r.port == nil || !r.await(logonWithin, func() bool { return r.up }) {
		return answer, errDown
	}
	order.ID = r.nextID()
	approved, failed, err := r.engine.Submit(why, *order)
	switch {
	case err != nil:
		return answer, err
	case failed != 0:
		return answer, fmt.Errorf("%w (%s)", errDenied, failed)
	case !r.port.Send(approved):
		return answer, errDown
	}
	before := len(r.reports)
	answers := func(heard numbered) bool {
		answer = heard.Report
		return heard.ID == order.ID && heard.Kind != market.Stated || heard.ID == order.OrigID && heard.Kind == market.Canceled
	}
	if !r.await(answerWithin, func() bool { return slices.ContainsFunc(r.reports[before:], answers) }) {
		return market.Report{}, errUnanswered
	}
	return answer, nil
}

// try holds the answer to a request against an assumption, and reports whether it
// was the one wanted. An error means that the run cannot go on.
func (r *run) try(a assumption, order *market.Order, want market.ReportKind) (held bool, err error) {
	const replayPause, tries = 500 * time.Millisecond, 10
	why := agent.Why("to certify: " + statements[a])
	answer, err := r.ask(why, order)
	for n := 1; n < tries && answer.Reason == market.ReasonReplaying; n++ {
		time.Sleep(replayPause)
		answer, err = r.ask(why, order)
	}
	switch {
	case errors.Is(err, errDenied) && a == newOrder:
		return false, fmt.Errorf("%w; see --symbol, --price and the limits in %s", err, r.Desk.Source.File)
	case errors.Is(err, errDenied):
		r.skip(a, err.Error())
	case errors.Is(err, errUnanswered):
		r.refute(a, err.Error(), "none is known; ask the venue what its log shows for "+string(order.ID))
	case err != nil:
		return false, err
	case answer.Kind == want:
		r.confirm(a, "")
		r.checkState(order, &answer)
		return true, nil
	case answer.Kind == market.Filled || answer.Reason == market.ReasonTooLate:
		r.skip(a, "the order traded or ended first; see that --price is near the venue's")
	default:
		r.refute(a, describe(&answer), r.orderAdvice(order, &answer))
	}
	return false, nil
}

// checkState holds tags 39, 14 and 151 against the request that they answer.
func (r *run) checkState(order *market.Order, answer *market.Report) {
	status, leaves := market.StatusOpen, order.Quantity-answer.Cumulative
	switch answer.Kind {
	case market.CancelRejected:
		return
	case market.Canceled:
		status, leaves = market.StatusCanceled, 0
	default:
	}
	switch {
	case answer.Status == 0 || !answer.HasCumulative || !answer.HasLeaves:
		r.refute(stated, fmt.Sprintf("the answer to %s lacks one of them", order.ID), noSetting)
	case answer.Status != status || answer.Leaves != leaves:
		r.refute(stated, fmt.Sprintf("%s was %s with the status %s, 14=%d and 151=%d, where %s and 151=%d were due",
			order.ID, answer.Kind, answer.Status, answer.Cumulative, answer.Leaves, status, leaves), noSetting)
	default:
		r.confirm(stated, "")
	}
}

// rests reports whether the ledger still has an order.
func (r *run) rests(order *market.Order) bool {
	r.inbox.drain()
	return slices.ContainsFunc(r.gate().Book(order.Symbol).Orders(), func(w risk.Working) bool { return w.ID == order.ID })
}

func change(order market.Order, action market.Action) *market.Order {
	order.Action, order.OrigID = action, order.ID
	return &order
}

// open returns a cancel for each order in the ledger.
func (r *run) open() (cancels []market.Order) {
	for _, book := range r.gate().Books() {
		for _, w := range book.Orders() {
			cancels = append(cancels, market.Order{
				Action: market.Cancel, OrigID: w.ID, Symbol: book.Symbol(), Side: w.Side, Type: w.Type, Price: w.Price, Quantity: w.Quantity,
			})
		}
	}
	return cancels
}

// sweep cancels whatever may rest, and says what still may.
func (r *run) sweep() {
	const rounds = 3
	r.inbox.drain()
	for range rounds {
		for _, cancel := range r.open() {
			if _, err := r.ask("a certification leaves no order resting", &cancel); errors.Is(err, errDown) {
				r.hangUp() // so that the rest do not each wait for it
			}
		}
	}
	var left []market.ClientOrderID
	for _, cancel := range r.open() {
		left = append(left, cancel.OrigID)
	}
	if len(left) > 0 {
		r.refute(settled, fmt.Sprintf("these may still rest: %s", left), "none; run certify again, or have the venue cancel them")
	} else {
		r.confirm(settled, "")
	}
}
