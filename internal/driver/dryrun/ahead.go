package dryrun

import (
	"github.com/quotekeeper/quotekeeper/internal/sim"
	"github.com/quotekeeper/quotekeeper/market"
)

// soonEvery is as many events as the exchange and the agent prefetch.
const soonEvery = 64

// ahead reads a tape on a goroutine of its own, a few batches ahead of the run.
type ahead struct {
	full, empty chan *batch
	current     *batch
	taken       int
	// soon is shown the events to come, once in every soonEvery.
	soon func([]market.Event)
}

type batch struct {
	events []market.Event
	err    error // follows the events
}

// readAhead returns the tape, and a function that ends the reading.
func readAhead(tape sim.Tape, soon func([]market.Event)) (_ *ahead, stop func()) {
	const batches, size = 8, 2048
	a := &ahead{soon: soon, full: make(chan *batch, batches), empty: make(chan *batch, batches), current: &batch{events: make([]market.Event, 0, size)}}
	for range batches - 1 {
		a.empty <- &batch{events: make([]market.Event, 0, size)}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		for b := range a.empty {
			n := 0
			for b.events = b.events[:size]; n < size; n++ {
				if b.err = tape.Next(&b.events[n]); b.err != nil {
					break
				}
			}
			b.events = b.events[:n]
			failed := b.err != nil
			if a.full <- b; failed {
				return
			}
		}
	}()
	return a, func() {
		close(a.empty)
		<-done
	}
}

// Next implements [sim.Tape].
func (a *ahead) Next(e *market.Event) error {
	for a.taken == len(a.current.events) {
		if a.current.err != nil {
			return a.current.err
		}
		a.empty <- a.current
		a.current, a.taken = <-a.full, 0
	}
	if a.taken%soonEvery == 0 {
		a.soon(a.current.events[a.taken:])
	}
	*e = a.current.events[a.taken]
	a.taken++
	return nil
}
