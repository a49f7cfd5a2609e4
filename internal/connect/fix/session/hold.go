package session

import (
	"sync/atomic"
	"time"
)

const (
	askEvery = 5 * time.Millisecond
	// settle is how long the library has to cancel its dial, once it is told to stop.
	settle = 200 * time.Millisecond
)

// Hold keeps a session from dialling. The library sleeps until a whole second
// when it starts, and logs just before each dial, so a session that is held in
// that call has the sleep behind it.
type Hold struct {
	allowed       func() bool
	wake, stopped chan struct{}
	// passed is false before the first dial, and while a later one is held.
	passed atomic.Bool
}

// NewHold returns a hold that lets a session dial and log on only while allowed says so.
func NewHold(allowed func() bool) *Hold {
	return &Hold{allowed: allowed, wake: make(chan struct{}, 1), stopped: make(chan struct{})}
}

// Wake has the hold ask again at once.
func (h *Hold) Wake() {
	select {
	case h.wake <- struct{}{}:
	default:
	}
}

func (h *Hold) allows() bool {
	select {
	case <-h.stopped:
		return false
	default:
		return h.allowed()
	}
}

func (h *Hold) wait() {
	for h.passed.Store(false); !h.allows(); {
		select {
		case <-h.wake:
		case <-time.After(askEvery):
		case <-h.stopped:
			time.Sleep(settle)
			return
		}
	}
	h.passed.Store(true)
}

// stop waits for the library only if there may be a connection to end.
func (h *Hold) stop(library func()) {
	if close(h.stopped); h.passed.Load() {
		library()
	} else {
		go library()
	}
}
