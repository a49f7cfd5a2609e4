package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
	"github.com/quotekeeper/quotekeeper/risk"
)

// Query says what to list, and how.
type Query struct {
	Kind, Format string
	Filter
	// Follow goes on listing as the journal grows, until the context ends.
	Follow bool
}

// listing is one kind of list.
type listing struct {
	columns []column
	kinds   []journal.Kind
	// start returns what sees each record, and what is called at the end.
	start func(*lister) (see func(*journal.Record), finish func())
}

var listings = map[string]listing{
	"checks": {
		columns("time:35 symbol:7 client_order_id:18 action:7 side:10 type:5 price#:9 quantity#:8 verdict:8 reasons:16 why"),
		[]journal.Kind{journal.KindCheck}, func(l *lister) (func(*journal.Record), func()) { return l.check, nil },
	},
	"short-sales": {
		columns("time:35 symbol:7 client_order_id:18 action:7 marking:17 price#:9 quantity#:8 verdict:8 locate:14 lender:10 bona_fide:9 mmat:8 account"),
		[]journal.Kind{journal.KindCheck}, func(l *lister) (func(*journal.Record), func()) { return l.shortSale, nil },
	},
	"fills": {
		columns("time:35 symbol:7 client_order_id:18 event:9 side:10 price#:9 quantity#:8 exec_id:16 ref_exec_id:11 seq#:7 source"),
		[]journal.Kind{journal.KindReport}, func(l *lister) (func(*journal.Record), func()) { return l.fill, nil },
	},
	"positions": {
		columns("time:35 symbol:7 source:16 event:9 change#:8 position#:8 seq#:7 operator:10 reason:20 detail"),
		nil, func(l *lister) (func(*journal.Record), func()) {
			l.verifier = newVerifier()
			return newPositions(l.verifier, l.move).follow, nil
		},
	},
	"breaches": {
		columns("time:35 symbol:7 side:5 milliseconds#:12 violation:9 ended:5 what:36 cause:38 first_cause"),
		breachKinds, func(l *lister) (func(*journal.Record), func()) {
			b := &breaches{emit: l.breach}
			return func(r *journal.Record) { b.see(r, &l.configs) }, b.finish
		},
	},
	"controls": {
		columns("time:35 action:19 symbol:7 operator:10 reason:30 detail"),
		controlKinds, func(l *lister) (func(*journal.Record), func()) {
			c := &controls{emit: l.control}
			return func(r *journal.Record) { c.see(r, l.current) }, nil
		},
	},
}

type lister struct {
	Filter
	configs
	out *output
	// verifier is set for a list that needs the ledger.
	verifier *verifier
}

// List writes the rows that match a query.
func List(ctx context.Context, disk journal.Disk, q Query, w io.Writer) (err error) {
	listing, ok := listings[q.Kind]
	if !ok {
		return fmt.Errorf("--kind %q is not one of %s", q.Kind, strings.Join(slices.Sorted(maps.Keys(listings)), ", "))
	}
	l := &lister{Filter: q.Filter}
	if err := l.prepare(q.Kind); err != nil {
		return err
	}
	if l.out, err = newOutput(w, q.Format, listing.columns); err != nil {
		return err
	}
	walk, err := newWalk(disk, false, listing.kinds...)
	if err != nil {
		return err
	}
	if q.Follow {
		walk.idle = l.out.flush
	}
	see, finish := listing.start(l)
	err = walk.each(ctx, func(r *journal.Record) error {
		if err := l.take(r); err != nil {
			return walk.Damagef("%v", err)
		}
		see(r)
		return l.out.err
	})
	if finish != nil {
		finish()
	}
	return errors.Join(err, l.out.flush())
}

func (l *lister) take(r *journal.Record) error {
	if l.verifier != nil {
		return l.verifier.see(r)
	}
	return l.see(r)
}

func (l *lister) move(r *journal.Record, m move) {
	if l.matches(r.Time, r.Time, m.symbol, 0) && l.mentions(m.source, m.event, m.operator, m.reason, m.detail) {
		l.out.row(r.Time, m.symbol, m.source, m.event, m.change, m.after, r.Seq, m.operator, m.reason, m.detail)
	}
}

func (l *lister) matchesCheck(r *journal.Record) bool {
	c := r.Check
	return l.matches(r.Time, r.Time, c.Symbol, c.Side) && (l.Verdict == "" || l.Verdict == c.Verdict) && (l.Reason == "" || slices.Contains(c.Reasons, l.Reason))
}

func (l *lister) check(r *journal.Record) {
	if c := r.Check; l.matchesCheck(r) {
		l.out.row(r.Time, c.Symbol, c.ID, c.Action, c.Side, c.Type, c.Price, c.Quantity, c.Verdict, strings.Join(c.Reasons, " "), c.Why)
	}
}

func (l *lister) shortSale(r *journal.Record) {
	if c := r.Check; c.Side.IsShort() && c.Action != market.Cancel && l.matchesCheck(r) {
		l.out.row(r.Time, c.Symbol, c.ID, c.Action, c.Side, c.Price, c.Quantity, c.Verdict, c.Borrow, c.Lender, c.Borrow == risk.BonaFide, c.Trader, c.Account)
	}
}

func (l *lister) fill(r *journal.Record) {
	if f := r.Report; f.IsExecution() && l.matches(r.Time, r.Time, f.Symbol, f.Side) {
		l.out.row(r.Time, f.Symbol, f.ID, f.Kind, f.Side, f.LastPrice, f.LastShares, f.ExecID, f.RefExecID, r.Seq, SourceOf(f))
	}
}

func (l *lister) breach(b *breach) {
	if l.current != nil && (b.length() != 0 || b.open) && l.matches(b.from, b.until, b.symbol, b.side) && l.mentions(b.what, b.cause, b.first) {
		violation := b.length() > time.Duration(l.current.Rulebook.Grace)
		cause := cmp.Or(b.cause, "waiting for its turn, or for the venue")
		l.out.row(b.from, b.symbol, b.side, fmt.Sprintf("%.3f", b.length().Seconds()*1000), violation, !b.open, b.what, cause, cmp.Or(b.first, cause))
	}
}

func (l *lister) control(c control) {
	if l.matches(c.Time, c.Time, c.Symbol, 0) && l.mentions(c.Action, c.Reason, c.Detail) {
		l.out.row(c.Time, c.Action, c.Symbol, c.Operator, c.Reason, c.Detail)
	}
}

// Fills gives each fill, bust and correction after a record number, as it is
// written, until ctx ends. Idle follows each batch.
func Fills(ctx context.Context, disk journal.Disk, after uint64, each func(*journal.Record) error, idle func() error) error {
	w, err := newWalk(disk, false, journal.KindReport)
	if err != nil {
		return err
	}
	w.SkipToRecord(after + 1)
	w.idle = idle
	return w.each(ctx, func(r *journal.Record) error {
		if r.Seq > after && r.Report.IsExecution() {
			return each(r)
		}
		return nil
	})
}
