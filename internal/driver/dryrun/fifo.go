package dryrun

import (
	"math"

	"github.com/quotekeeper/quotekeeper/market"
)

const never = market.Time(math.MaxInt64)

// fifo is one direction of a connection: what goes in comes out later, in order.
type fifo[T any] struct {
	items []timed[T]
	head  int
}

type timed[T any] struct {
	at    market.Time
	value T
}

// push returns the place for an item due at that time, or after those before it.
func (f *fifo[T]) push(at market.Time) *T {
	if f.head > len(f.items)/2 {
		f.items, f.head = f.items[:copy(f.items, f.items[f.head:])], 0
	}
	if n := len(f.items); n > f.head {
		at = max(at, f.items[n-1].at)
	}
	f.items = append(f.items, timed[T]{at: at})
	return &f.items[len(f.items)-1].value
}

func (f *fifo[T]) due() market.Time {
	if f.head == len(f.items) {
		return never
	}
	return f.items[f.head].at
}

// pop returns the first item, valid until the next push.
func (f *fifo[T]) pop() *T {
	f.head++
	return &f.items[f.head-1].value
}

func (f *fifo[T]) clear() { f.items, f.head = f.items[:0], 0 }
