package dryrun

import (
	"github.com/quotekeeper/quotekeeper/agent"
	"github.com/quotekeeper/quotekeeper/internal/record/journal"
	"github.com/quotekeeper/quotekeeper/market"
)

// behind shows items to an observer on a goroutine of its own, in order, a few batches behind the run.
type behind[T any] struct {
	full, empty chan []T
	current     []T
	done        chan struct{}
}

func follow[T any](observe func(*T)) *behind[T] {
	const batches, size = 8, 256
	b := &behind[T]{full: make(chan []T, batches), empty: make(chan []T, batches), current: make([]T, 0, size), done: make(chan struct{})}
	for range batches - 1 {
		b.empty <- make([]T, 0, size)
	}
	go func() {
		defer close(b.done)
		for items := range b.full {
			for i := range items {
				observe(&items[i])
			}
			b.empty <- items[:0]
		}
	}()
	return b
}

// next returns the place for an item. It holds an old one, whose buffers may be reused.
func (b *behind[T]) next() *T {
	if len(b.current) == cap(b.current) {
		b.full <- b.current
		b.current = <-b.empty
	}
	b.current = b.current[:len(b.current)+1]
	return &b.current[len(b.current)-1]
}

// catchUp returns once every item so far has been seen.
func (b *behind[T]) catchUp() {
	b.full <- b.current
	idle := make([][]T, cap(b.empty))
	for i := range idle {
		idle[i] = <-b.empty
	}
	for b.current, idle = idle[0], idle[1:]; len(idle) > 0; idle = idle[1:] {
		b.empty <- idle[0]
	}
}

func (b *behind[T]) stop() {
	b.full <- b.current
	close(b.full)
	<-b.done
}

// reportsBehind returns what stands in for an observer of the venue, and a function that waits for it to see the last.
func reportsBehind(observe func(*market.Report)) (_ func(*market.Report), stop func()) {
	b := follow(observe)
	return func(r *market.Report) { *b.next() = *r }, b.stop
}

// recordCopy outlives the call in which its record was shown.
type recordCopy struct {
	journal.Record
	check  journal.Check
	report journal.Report
	notice agent.Notice
	seal   journal.Seal
}

// recordsBehind is the same for the journal. It copies the common kinds of record, and waits for the rest to be seen.
func recordsBehind(observe func(*journal.Record)) (_ func(*journal.Record), stop func()) {
	b := follow(func(c *recordCopy) { observe(&c.Record) })
	return func(r *journal.Record) {
		c := b.next()
		switch c.Record = *r; r.Kind {
		case journal.KindCheck:
			reasons, findings := c.check.Reasons[:0], c.check.Findings[:0]
			c.check, c.Check = *r.Check, &c.check
			reasons, findings = append(reasons, r.Check.Reasons...), append(findings, r.Check.Findings...)
			c.check.Reasons, c.check.Findings = reasons, findings
		case journal.KindReport:
			c.report, c.Report = *r.Report, &c.report
		case journal.KindNotice:
			c.notice, c.Notice = *r.Notice, &c.notice
		case journal.KindSeal:
			c.seal, c.Seal = *r.Seal, &c.seal
		default:
			b.catchUp()
		}
	}, b.stop
}
