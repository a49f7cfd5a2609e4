package certify

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/quotekeeper/quotekeeper/market"
)

// Orders rest this many points from the market, and one more after a replace.
const away = 5

// tryBid enters, replaces and cancels a limit order.
func (r *run) tryBid() error {
	bid := r.limit(market.Buy, away)
	if held, err := r.try(newOrder, &bid, market.Accepted); !held {
		for _, a := range []assumption{stated, suffix, replace, cancel, long, remark, short, shortExempt, peg, outlasts} {
			r.skip(a, "the first order was not accepted")
		}
		return err
	}
	if _, sfx := r.Symbol.Split(); sfx == "" {
		r.skip(suffix, "--symbol has no suffix")
	} else {
		r.confirm(suffix, "")
	}
	moved := change(bid, market.Replace)
	moved.Price = r.limit(market.Buy, away+1).Price
	if held, err := r.tryChange(replace, &bid, moved, market.Replaced); err != nil {
		return err
	} else if held {
		bid = *moved
	}
	_, err := r.tryChange(cancel, &bid, change(bid, market.Cancel), market.Canceled)
	r.sweep()
	return err
}

func (r *run) tryChange(a assumption, order, request *market.Order, want market.ReportKind) (held bool, err error) {
	if !r.rests(order) {
		r.skip(a, "the order was no longer open")
		return false, nil
	}
	return r.try(a, request, want)
}

// trySales offers the made-up position, which makes the sales after it short.
func (r *run) trySales() error {
	if !r.holds(newOrder) {
		return nil
	}
	defer r.sweep()
	offer := r.limit(market.Sell, away)
	if _, err := r.try(long, &offer, market.Accepted); err != nil {
		return err
	}
	if _, err := r.try(short, new(r.shortSale(away+1)), market.Accepted); err != nil {
		return err
	}
	r.observe(market.Event{Kind: market.SSROn})
	_, err := r.try(shortExempt, new(r.shortSale(away+2)), market.Accepted)
	if r.observe(market.Event{Kind: market.SSROff}); err != nil {
		return err
	}
	// With those behind it, the position no longer covers the first offer.
	moved := change(offer, market.Replace)
	moved.Price = r.limit(market.Sell, away+3).Price
	if moved.Side = r.gate().Book(r.Symbol).MarkSale(moved.Quantity, offer.ID); !moved.Side.IsShort() {
		r.skip(remark, "no short sale was accepted")
		return nil
	}
	_, err = r.tryChange(remark, &offer, moved, market.Replaced)
	return err
}

func (r *run) tryPeg() error {
	if !r.holds(newOrder) {
		return nil
	}
	defer r.sweep()
	order := r.limit(market.Buy, 0)
	order.Type = market.Peg
	_, err := r.try(peg, &order, market.Accepted)
	return err
}

var lettered = regexp.MustCompile(`^[A-Za-z]:`)

// tryReject cancels an order that never was, which the gate passes and a venue must refuse.
func (r *run) tryReject() error {
	never := r.limit(market.Buy, away)
	never.ID = r.nextID()
	request := change(never, market.Cancel)
	if held, err := r.try(reject, request, market.CancelRejected); !held {
		r.skip(letters, "there was no cancel reject")
		return err
	}
	answer := r.last(func(heard numbered) bool { return heard.ID == request.ID })
	known := answer.Reason == market.ReasonUnknownOrder || answer.Reason == market.ReasonTooLate
	if !known {
		r.refute(reject, describe(&answer.Report), r.orderAdvice(request, &answer.Report))
	}
	switch {
	case answer.Text == "":
		r.skip(letters, "the cancel reject had no text")
	case lettered.MatchString(answer.Text) && known:
		r.confirm(letters, says(answer.Text))
	default:
		r.refute(letters, says(answer.Text), noSetting)
	}
	return nil
}

// last returns the latest report that matches, or a zero one.
func (r *run) last(matches func(numbered) bool) numbered {
	for _, heard := range slices.Backward(r.reports) {
		if matches(heard) {
			return heard
		}
	}
	return numbered{}
}

// tryDisconnect leaves with a bid resting, and comes back as if a report had been missed.
func (r *run) tryDisconnect(ctx context.Context) (err error) {
	bid, entered := r.limit(market.Buy, away+2), false
	if r.holds(newOrder) {
		if entered, err = r.try(newOrder, &bid, market.Accepted); err != nil {
			return err
		}
	}
	// A session reject is not resent, so it would show nothing.
	missed := r.last(func(heard numbered) bool {
		return heard.Kind == market.Accepted || heard.Kind == market.CancelRejected && r.holds(reject)
	})
	r.hangUp()
	nextIn := r.NextIn
	if missed.seq != 0 {
		nextIn = missed.seq
	}
	// An interrupt must not keep the bid from being cancelled.
	if err := r.logOn(context.WithoutCancel(ctx), max(nextIn, 1), r.NextOut); err != nil {
		return err
	}
	if !r.up {
		return r.lostNumbers(ctx)
	}
	switch r.confirm(numbers, ""); {
	case missed.seq == 0:
		r.skip(resend, "there was no report to ask for")
	case r.resent[missed.seq]:
		r.confirm(resend, "")
	default:
		r.refute(resend, fmt.Sprintf("message %d, the answer to %s, was asked for and did not come again", missed.seq, missed.ID), noSetting)
	}
	if entered {
		r.settle(&bid)
	}
	return nil
}

// lostNumbers logs on again from the start, so that what rests can be cancelled.
func (r *run) lostNumbers(ctx context.Context) error {
	words := "the venue did not complete a second logon"
	if r.refusal != nil {
		words = "the logon was refused: " + r.refusal.Text
	}
	r.refute(numbers, words, "none; ask the venue to keep the port's numbers for the day")
	r.skip(resend, "there was no second logon")
	r.skip(outlasts, "there was no second logon")
	return r.logOn(context.WithoutCancel(ctx), 1, r.engine.Sequence(0).Reserved)
}

// settle takes either way in which a port may be set up, as the desk does.
func (r *run) settle(bid *market.Order) {
	if !r.rests(bid) {
		r.confirm(outlasts, "the port cancels on disconnect")
		return
	}
	answer, err := r.ask("to certify: the order is from before a disconnect", change(*bid, market.Cancel))
	switch {
	case err != nil:
		r.refute(outlasts, err.Error(), noSetting)
	case r.rests(bid):
		r.refute(outlasts, describe(&answer), noSetting)
	case answer.Kind == market.Canceled && answer.ID != bid.ID:
		r.confirm(outlasts, "it still rested: the port does not cancel on disconnect")
	default:
		r.confirm(outlasts, "the port cancels on disconnect")
	}
}
